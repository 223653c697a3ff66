import math
import runpy

import numpy as np
import pytest

import sbbd

STAFF = {"nurses": sbbd.Decision(1, 12, cost=30), "doctors": sbbd.Decision(1, 8, cost=90)}


def wait(design):
    return 12 / design["nurses"] + 8 / design["doctors"]


def test_at_most_and_at_least_give_the_same_proven_answer():
    low = sbbd.optimize(wait, decisions=STAFF, at_most=5.0, monotone=True)
    high = sbbd.optimize(lambda design: -wait(design), STAFF, at_least=-5.0, monotone=True)
    assert (low.status, low.cost) == (high.status, high.cost) == ("optimal", 450)


def test_table_1s_first_row_takes_at_most_15_runs_and_none_twice(root):
    table1 = runpy.run_path(str(root / "examples/paper/table1.py"))
    counts = []
    for seed in range(6):
        problem, calls = table1["problem"](table1["published"](20_000)[0], seed), []

        def run(design, problem=problem, calls=calls):
            calls.append(tuple(design.values()))
            return sbbd.simulate(problem, design).metrics["mean_system_time"]

        result = sbbd.optimize(run, problem.decisions, at_most=61, monotone=True)
        assert result.cost == sbbd.solve(problem, "enumerate", replications=0).cost
        assert result.simulations == len(calls) == len(set(calls))
        counts.append(len(calls))
    assert np.mean(counts) <= 15


def test_infinity_is_a_value_like_any_other(tmp_path):
    def unstable(design):
        return math.inf if design["doctors"] < 5 else wait(design)

    result = sbbd.optimize(unstable, STAFF, at_most=5.0, monotone=True)
    assert (result.status, result.design) == ("optimal", {"nurses": 4, "doctors": 5})
    result.save(tmp_path / "result.json")
    assert sbbd.Result.load(tmp_path / "result.json") == result


def test_a_contradiction_withdraws_the_proof():
    def crowded(design):
        return wait(design) + (2.5 if design == {"nurses": 12, "doctors": 8} else 0)

    result = sbbd.optimize(crowded, STAFF, at_most=5.0, monotone=True)
    assert result.status == "feasible"
    assert "contradict monotonicity" in result.reason
    assert "nurses = 12, doctors = 8" in result.warnings[0]
    assert result.lower_bound == 120


def test_without_the_flag_only_enumeration_proves():
    def bumpy(design):
        return 0 if design == {"nurses": 2, "doctors": 2} else wait(design)

    result = sbbd.optimize(bumpy, STAFF, at_most=1.0)
    assert (result.status, result.cost) == ("optimal", 240)
    stopped = sbbd.optimize(bumpy, STAFF, at_most=1.0, max_simulations=3)
    assert stopped.status == "unknown" and stopped.lower_bound <= 240
    early = sbbd.optimize(wait, STAFF, at_most=5.0, max_simulations=8)
    assert early.status == "feasible" and early.cost <= 510


@pytest.mark.parametrize("failure", [lambda: math.nan, lambda: None, lambda: "3", lambda: 1 / 0])
def test_a_failure_names_the_design_and_keeps_the_work(failure, tmp_path):
    calls, broken = [], True

    def flaky(design):
        calls.append(design)
        return failure() if broken and len(calls) == 4 else wait(design)

    options = {"at_most": 5.0, "monotone": True, "checkpoint": tmp_path / "runs.json"}
    with pytest.raises(sbbd.SimulationError) as caught:
        sbbd.optimize(flaky, STAFF, **options)
    error = caught.value
    assert error.design == calls[3]
    assert f"nurses = {calls[3]['nurses']}, doctors = {calls[3]['doctors']}" in str(error)
    assert [step.design for step in error.result.history] == calls[:3]
    assert error.result.status == "feasible"
    broken = False
    assert sbbd.optimize(flaky, STAFF, **options).cost == 450
    assert not any(design in calls[:3] for design in calls[4:])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sbbd.optimize(wait, STAFF), "one of at_most and at_least"),
        (lambda: sbbd.optimize(wait, STAFF, at_most=math.nan), "finite number"),
        (lambda: sbbd.optimize(wait, {"nurses": (1, 3)}, at_most=1), "'nurses' must be"),
        (lambda: sbbd.optimize(wait, STAFF, at_most=1, time_limit=-1), "time_limit must be"),
        (lambda: sbbd.Decision(5, 2), r"min \(5\) is above max"),
        (lambda: sbbd.Decision(1, 2.5), "max must be a whole number"),
        (lambda: sbbd.Decision(1, 2, cost=-1), "cost must be"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(sbbd.InputError, match=message):
        call()
