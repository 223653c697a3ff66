"""`verify` against wrong masters, wrong cuts, wrong provers and the release's wrong proofs."""

import math
from dataclasses import replace
from functools import partial

import pytest
from hypothesis import given, settings
from master_cases import box, cases, make, true_cost
from small_studies import Counting

import sbbd
from sbbd.masters.array import ArrayMaster
from sbbd.provers import Evidence, Prover
from sbbd.validation.verifying import boxes, neighbours
from sbbd.validation.verifying.cut_table import CutTable


def failed(outcome):
    return {check.name for check in outcome.checks if not check.ok}


def clinic(simulator=None, **changes):
    """The optimum is 450, with 6 nurses and 3 doctors."""
    decisions = {"nurses": sbbd.Decision(1, 12, 30), "doctors": sbbd.Decision(1, 8, 90)}
    simulator = simulator or Counting(wait=wait)
    return sbbd.Problem(decisions, [sbbd.Target("wait", at_most=5)], simulator, **changes)


def wait(nurses, doctors):
    return 12 / nurses + 8 / doctors


def claiming(problem, result, design, **changes):
    cost, metrics = problem.cost(design), sbbd.simulate(problem, design).metrics
    fields = {"design": design, "cost": cost, "lower_bound": cost, "metrics": metrics}
    return replace(result, **fields | changes)


@pytest.fixture
def too_large(monkeypatch):
    monkeypatch.setattr(boxes, "open_designs", partial(boxes.open_designs, most_work=0))


@settings(max_examples=settings().max_examples * 2)
@given(cases())
def test_plain_arithmetic_finds_exactly_the_open_designs(case):
    decisions, rules, prices, cuts = case
    problem = make(decisions, rules, prices)
    costs = {tuple(d.values()): true_cost(problem, cuts, d) for d in box(problem)}
    finite = sorted(cost for cost in costs.values() if cost < math.inf)
    for below in [math.inf, *map(float, finite[len(finite) // 2 :][:1])]:
        found = {tuple(d.values()) for d in boxes.open_designs(CutTable(problem, cuts), below)}
        assert found >= {key for key, cost in costs.items() if cost < below * (1 - 1e-13)}
        assert found <= {key for key, cost in costs.items() if cost < below * (1 + 1e-9)}


@pytest.mark.parametrize("name", ["tiny_cost", "small_price", "decimal_weights"])
def test_a_wrong_proof_of_the_first_release_is_rejected(root, name):
    result = sbbd.Result.load(root / f"tests/fixtures/v1_wrong/{name}.json")
    outcome = sbbd.verify(sbbd.load(root / f"tests/cases/search/{name}.toml"), result)
    assert result.status == "optimal"
    assert failed(outcome) >= {"neighbours", "cover"}


class Blind(ArrayMaster):
    """Never sees a design with fewer than 6 doctors."""

    def __init__(self, problem):
        super().__init__(problem)
        self.add(sbbd.Cut(6, {"doctors": 1}))


def far_from_the_optimum():
    """A local optimum at 4 nurses and 6 doctors, which the blind master takes for the best."""
    problem = clinic(Counting(wait=lambda nurses, doctors: 9 - 5 * meets(nurses, doctors)))
    missed = [{"nurses": 3, "doctors": 8}, {"nurses": 10, "doctors": 5}]
    design = {"nurses": 4, "doctors": 6}
    return problem, claiming(problem, sbbd.solve(problem), design, certificate=missed)


def meets(nurses, doctors):
    return nurses >= 11 or (nurses >= 4 and doctors >= 6)


def test_the_master_of_the_solve_is_not_asked():
    outcome = sbbd.verify(*far_from_the_optimum(), master=Blind)
    assert failed(outcome) == {"cover"}
    assert "doctors = 1 open" in str(outcome)


def test_a_second_program_catches_the_master_where_the_designs_are_many(too_large):
    assert failed(sbbd.verify(*far_from_the_optimum(), master=Blind)) == {"second opinion"}
    assert failed(sbbd.verify(*far_from_the_optimum())) == {"cover"}


@pytest.mark.parametrize("limit", [3, 6, None])
@pytest.mark.parametrize("prices", [{}, {"wait": 70}])
def test_a_true_bound_is_confirmed_twice_where_the_designs_are_many(too_large, prices, limit):
    problem = clinic(prices=prices, stable={"nurses": 3, "doctors": 2})
    result = sbbd.solve(problem, max_simulations=limit)
    outcome = sbbd.verify(problem, result)
    assert outcome.ok and not any(check.skipped for check in outcome.checks)
    assert result.lower_bound == 120 or outcome.checks[-1].name == "second opinion"


def any_nine():
    """Nine people will do, so only moving one to a cheaper place improves on nine."""
    return Counting(wait=lambda nurses, doctors: 14 - nurses - doctors)


class Overreaching(sbbd.CutGenerator):
    def generate(self, problem, trajectory):
        return []

    def initial(self, problem):
        return [sbbd.Cut(4, {"doctors": 1}, valid=True)]


def test_neighbours_are_simulated_whatever_the_cuts_say():
    problem = clinic(any_nine(), cut_generators=[Overreaching()])
    honest = sbbd.solve(clinic(any_nine()))
    missed = [{"nurses": 4, "doctors": 4}, {"nurses": 3, "doctors": 5}]
    wrong = claiming(problem, honest, {"nurses": 5, "doctors": 4}, certificate=missed)
    wrong = replace(wrong, cuts=Overreaching().initial(problem))
    assert failed(sbbd.verify(problem, wrong)) == {"neighbours"}
    assert "it removes nurses" in str(sbbd.verify(problem, replace(honest, cuts=wrong.cuts)))


@pytest.mark.parametrize("most_moves", [300, 0])
def test_a_false_local_optimum_is_rejected(monkeypatch, most_moves):
    monkeypatch.setattr(neighbours, "MOST_MOVES", most_moves)
    problem = clinic(any_nine())
    problem.simulator.monotone = False
    result = sbbd.solve(problem, "guided")
    assert (result.status, result.locally_optimal) == ("feasible", True)
    assert sbbd.verify(problem, result).ok
    dearer = claiming(problem, result, {"nurses": 5, "doctors": 4}, lower_bound=120)
    assert failed(sbbd.verify(problem, dearer)) == {"neighbours"}
    assert sbbd.verify(problem, replace(dearer, locally_optimal=False)).ok


def test_without_monotonicity_every_cheaper_design_must_have_been_run():
    problem = clinic()
    problem.simulator.monotone = False
    result = sbbd.solve(problem, "enumerate")
    assert result.status == "optimal" and sbbd.verify(problem, result).ok
    short = [design for design in result.certificate if design != {"nurses": 2, "doctors": 1}]
    assert failed(sbbd.verify(problem, replace(result, certificate=short))) == {"cover"}


class Slow(sbbd.CutGenerator):
    """Its first cut is all that a search had time for."""

    drawn = 0

    def generate(self, problem, trajectory):
        self.drawn += 1
        return []

    def initial(self, problem):
        yield sbbd.Cut(2, {"doctors": 1}, valid=True)
        self.drawn += 1


def test_stored_cuts_say_when_to_stop_drawing_and_are_not_believed():
    slow = Slow()
    problem, first = clinic(cut_generators=[slow]), next(slow.initial(None))
    result = replace(sbbd.solve(clinic()), status="feasible", lower_bound=210, cuts=[first])
    assert sbbd.verify(problem, result).ok and slow.drawn == 0
    assert sbbd.verify(problem, replace(result, certificate=[], cuts=[])).ok
    forged = replace(result, certificate=[], cuts=[replace(first, at_least=3)], lower_bound=300)
    assert failed(sbbd.verify(problem, forged)) == {"cover"}


class Doctors(Prover):
    """Shows that a number of doctors is too few, however many nurses there are."""

    kind = "doctors"

    def work(self, standing):
        yield replace(self.check({"too_few": 1}), proof={"too_few": 1})

    def check(self, proof):
        if 8 / proof["too_few"] <= 5:
            raise sbbd.InputError("so many doctors may do")
        return Evidence([sbbd.Cut(proof["too_few"] + 1, {"doctors": 1}, valid=True)])


@pytest.mark.parametrize(
    ("proofs", "faults"),
    [
        ({"doctors": {"too_few": 1}}, set()),
        ({}, {"cover"}),
        ({"doctors": {"too_few": 3}}, {"doctors proof", "cover"}),
        ({"doctors": {}}, {"doctors proof", "cover"}),
        ({"doctors": {"too_few": 1}, "magic": {}}, {"magic proof"}),
    ],
)
def test_each_stored_proof_is_derived_again(proofs, faults):
    problem = clinic()
    problem.simulator.provers = lambda problem: [Doctors()]
    result = replace(sbbd.solve(problem), status="feasible", lower_bound=210, certificate=[])
    assert failed(sbbd.verify(problem, replace(result, proofs=proofs))) == faults


@pytest.mark.parametrize("bound", [math.nan, 451, None])
def test_a_bound_that_is_no_number_or_above_the_cost_is_rejected(bound):
    result = replace(sbbd.solve(clinic()), status="feasible", lower_bound=bound)
    assert not sbbd.verify(clinic(), result).ok
