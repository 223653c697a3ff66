"""A run outweighs a promise, a cut and a master. What they got wrong proves nothing."""

import math

import pytest
from oracles import optimal_cost
from small_studies import Counting

import sbbd

DECISIONS = {"a": sbbd.Decision(1, 12, 2), "b": sbbd.Decision(1, 12, 3)}


def waiting(a, b):
    return 12 / a + 8 / b


def problem_of(targets, **changes):
    metrics = {"wait": waiting} | changes.pop("metrics", {})
    return sbbd.Problem(DECISIONS, targets, Counting(**metrics), **changes)


class CallsEverythingImpossible(sbbd.MasterProblem):
    def add(self, cut):
        pass

    def solve(self, seconds=None):
        return sbbd.Proposal(None, math.inf)

    def admits(self, design):
        return True


def test_a_master_that_calls_a_design_in_hand_impossible_proves_nothing():
    problem = problem_of([sbbd.Target("wait", at_most=5)])
    result = sbbd.solve(problem, master=CallsEverythingImpossible)
    assert (result.status, result.cost) == ("feasible", optimal_cost(problem))
    assert result.lower_bound < result.cost
    assert any("the master or a cut marked valid is wrong" in text for text in result.warnings)


class ClaimsTooMuch(sbbd.CutGenerator):
    def initial(self, problem):
        yield sbbd.Cut(10, {"a": 1}, valid=True)

    def generate(self, problem, trajectory):
        return ()


def test_a_cut_that_removes_a_design_in_hand_is_withdrawn():
    problem = problem_of([sbbd.Target("wait", at_most=5)], cut_generators=[ClaimsTooMuch()])
    result = sbbd.solve(problem, start={"a": 5, "b": 5})
    assert result.status == "feasible"
    assert result.lower_bound <= optimal_cost(problem) <= result.cost <= 25
    assert not any(cut.valid for cut in result.cuts if cut.linear)


def told(problem, *designs):
    search = sbbd.Search(problem)
    for a, b in designs:
        search.tell({"a": a, "b": b})
    return search


def test_two_runs_that_contradict_monotonicity_reopen_what_it_had_closed():
    problem = problem_of(
        [sbbd.Target("wait", at_most=5)],
        metrics={"wait": lambda a, b: 9.0 if (a, b) == (8, 8) else waiting(a, b)},
    )
    assert told(problem, (8, 8)).rules_out({"a": 5, "b": 4})
    search = told(problem, (8, 8), (7, 7))
    assert not search.rules_out({"a": 5, "b": 4})
    while (design := search.ask()) is not None:
        search.tell(design)
    result = search.result()
    assert (result.status, result.locally_optimal) == ("feasible", True)
    assert result.cost <= 21
    assert any("a = 8, b = 8" in text for text in result.warnings)


@pytest.mark.parametrize(("design", "is_closed"), [((1, 2), True), ((10, 1), False)])
def test_a_contradiction_withdraws_the_cuts_of_its_own_target_only(design, is_closed):
    targets = [sbbd.Target("wait", at_most=12), sbbd.Target("clutter", at_most=20)]
    problem = problem_of(targets, metrics={"clutter": lambda a, b: a + b})
    search = told(problem, (1, 3), (12, 12))
    assert search.rules_out(dict(zip("ab", design, strict=True))) == is_closed
