from dataclasses import replace

import numpy as np
import pytest
from recorded_systems import Pools, problem_of, random_jobs

import sbbd
import sbbd.testing


def test_a_recording_model_conforms():
    sbbd.testing.check_conformance(problem_of(Pools(random_jobs(5, 100))), examples=4)
    with pytest.raises(AssertionError, match="FAIL constraints"):
        sbbd.testing.check_conformance(problem_of(ExtraUnit(random_jobs(5, 100))), examples=4)


def test_a_sound_model_passes_the_four_checks_of_its_graph():
    outcome = sbbd.validate(problem_of(Pools(random_jobs(6, 200)), "waiting"), jobs=60)
    assert outcome.ok
    assert {c.name for c in outcome.checks if c.skipped} == {"monotonicity", "whole DEO MILP"}
    assert "DEO (discrete event optimisation)" in str(outcome)
    assert "2 of 9 checks did not apply" in str(outcome)


class ExtraUnit(Pools):
    def units(self, design):
        return design | {"a": design["a"] + 1}


class IdleUnit(Pools):
    def units(self, design):
        return design | {"a": max(design["a"] - 1, 1)}


def spoiled(change):
    class Spoiled(Pools):
        def simulate(self, design):
            run = super().simulate(design)
            return replace(run, **change(run))

    return Spoiled


@pytest.mark.parametrize(
    ("simulator", "check", "words"),
    [
        (ExtraUnit, "constraints", "takes a unit of 'a' while all 1 are in use"),
        (IdleUnit, "constraints", "waited for 'a' although a unit was free"),
        (spoiled(lambda run: {"delays": run.delays * 1.001}), "constraints", "after its cause"),
        (spoiled(lambda run: {"ready": run.ready + 10**6}), "constraints", "does not exist"),
        (
            spoiled(lambda run: {"ready": np.where(run.ready < 0, -1, run.times.argmax())}),
            "constraints",
            "ends a wait before it began",
        ),
        (
            spoiled(lambda run: {"releases": {n: r[::-1] for n, r in run.releases.items()}}),
            "constraints",
            "not in order",
        ),
        (
            spoiled(lambda run: {"metrics": run.metrics | {"time": run.metrics["time"] * 0.999}}),
            "LP objective",
            "its weighted event times add up to",
        ),
        (spoiled(lambda run: {"approximate": ()}), "LP objective", "'late' is"),
        (
            spoiled(lambda run: {"_dual_solver": lambda _, weights: weights}),
            "duals",
            "the simulator's dual of 'time' differs",
        ),
    ],
)
def test_a_wrong_simulator_fails(simulator, check, words):
    outcome = sbbd.validate(problem_of(simulator(random_jobs(6, 40, "ab")), pools="ab"))
    assert words in {c.name: c.detail for c in outcome.checks if not c.ok}[check]
