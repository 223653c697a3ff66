from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from small_studies import Counting, line, lines

import sbbd
import sbbd.testing
from sbbd.graph.compiled_dual import compiled_dual
from sbbd.validation import deo


@pytest.fixture(scope="module")
def problem():
    stages = line()["stages"]
    return sbbd.load(line(stages=[stages[0], stages[1] | {"buffer": 2}]))


def failed(problem, **options):
    return {
        check.name for check in sbbd.validate(problem, jobs=200, **options).checks if not check.ok
    }


def test_a_sound_model_passes_every_check(problem):
    outcome = sbbd.validate(problem, jobs=200)
    assert outcome.ok
    assert len(outcome.checks) == 10
    assert not any(check.skipped for check in outcome.checks)


class ExtraServer(sbbd.GraphSimulator):
    def simulate(self, design):
        return super().simulate(design | {"a.servers": design["a.servers"] + 1})


class LateJob(sbbd.GraphSimulator):
    def simulate(self, design):
        run = super().simulate(design)
        run.times("b.depart")[-1] += 1
        return run


class WrongMetric(sbbd.GraphSimulator):
    def simulate(self, design):
        run = super().simulate(design)
        return replace(run, metrics={name: 0.999 * value for name, value in run.metrics.items()})


@pytest.mark.parametrize(
    ("simulator", "check"),
    [(ExtraServer, "constraints"), (LateJob, "constraints"), (WrongMetric, "LP objective")],
)
def test_a_wrong_simulator_fails(problem, simulator, check):
    assert check in failed(replace(problem, simulator=simulator(problem.simulator.graph)))


@pytest.mark.parametrize("spoil", [lambda flows: 1.01 * flows, lambda flows: np.roll(flows, 1)])
def test_a_wrong_dual_fails(problem, spoil):
    def dual(run, metric):
        return lambda arc: spoil(compiled_dual(run, metric)(arc))

    simulator = sbbd.GraphSimulator(problem.simulator.graph, dual=dual)
    assert {"duals", "cuts from duals"} <= failed(replace(problem, simulator=simulator))


class Overclaiming(sbbd.CutGenerator):
    def generate(self, problem, trajectory):
        return [
            replace(cut, valid=True) for cut in sbbd.PaperCut(0.05).generate(problem, trajectory)
        ]


def test_a_wrong_cut_fails(problem):
    assert "cut audit" in failed(problem, cuts=[Overclaiming()])
    with pytest.raises(AssertionError, match="FAIL cut audit"):
        sbbd.testing.check_conformance(problem, cuts=[Overclaiming()], examples=5)


def test_an_overstated_optimality_cut_fails():
    class Doubling(sbbd.CutGenerator):
        def generate(self, problem, run):
            yield sbbd.Cut.estimate_at_least("m", 2 * run.metrics["m"], run.design, valid=True)

    priced = sbbd.Problem(
        {"x": sbbd.Decision(1, 9)}, [], Counting(m=lambda x: 9 / x), prices={"m": 1}
    )
    assert not failed(priced)
    assert "cut audit" in failed(priced, cuts=[Doubling()])


def test_the_audit_lists_what_each_cut_removes():
    class AtLeastSix(sbbd.CutGenerator):
        def generate(self, problem, trajectory):
            yield sbbd.Cut(6, {"x": 1})

    problem = sbbd.Problem(
        {"x": sbbd.Decision(1, 9)}, [sbbd.Target("m", at_least=4)], Counting(m=lambda x: x)
    )
    outcome = sbbd.validate(problem, cuts=[AtLeastSix()])
    entry = next(check for check in outcome.checks if check.name == "cut audit").data[0]
    assert (entry["removed"], entry["feasible_removed"]) == (5, [{"x": 4}, {"x": 5}])
    assert outcome.ok  # the cut says that it is approximate


def test_false_promises_of_a_hand_written_simulator_fail():
    def problem_of(function):
        return sbbd.Problem({"x": sbbd.Decision(1, 9)}, [sbbd.Target("m", 2)], Counting(m=function))

    assert "monotonicity" in failed(problem_of(lambda x: abs(x - 5)))
    noise = np.random.default_rng(0)
    assert "determinism" in failed(problem_of(lambda x: 9 / x + noise.random() / 100))


@settings(max_examples=15)
@given(lines(most_jobs=5))
def test_the_whole_deo_model_has_the_enumerated_optimum(study):
    assert "has the enumerated optimal cost" in deo.check_whole_model(sbbd.load(study))


def test_the_whole_deo_model_catches_a_wrong_simulator(problem):
    wrong = replace(problem, simulator=ExtraServer(problem.simulator.graph))
    assert "whole DEO MILP" in failed(wrong)
