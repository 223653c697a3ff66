"""`optimize(trace="simpy")`, and the slopes that it fits to a metric that it cannot see into."""

from functools import cache, partial

import numpy as np
import pytest
from hospital import BOUNDS, COSTS, department

import sbbd
from sbbd.search.prediction.attribution import fitted_slopes

DECISIONS = {name: sbbd.Decision(*BOUNDS[name], cost=cost) for name, cost in COSTS.items()}
STAY = sbbd.Target("stay", at_most=105)
short_day = partial(department, patients=300)


def queues(waits):
    """One unit more would halve each queue's waiting, at the margin."""
    return {
        name: {"requests": count, "finished": count, "waited": total, "slopes": {name: -total / 2}}
        for name, count, wait in zip("abc", (100, 100, 10), waits, strict=True)
        for total in [count * wait]
    }


WAITS = np.array([[1, 1, 2], [9, 2, 30], [3, 12, 4], [2, 5, 50], [14, 3, 3], [6, 6, 20]], float)


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
@pytest.mark.parametrize("weights", [(1, 1, 0), (0, 0, 3), (1, 1, 0.1), (0.2, 1, 0.5)])
def test_a_sum_of_waits_gets_its_slopes_in_any_unit(weights, scale):
    values = scale * (40 + WAITS @ weights)
    found = fitted_slopes(list(map(queues, WAITS)), "abc", values, 20 * scale)
    true = -WAITS * weights / 2
    assert np.linalg.norm(found / scale - true) < 0.1 * np.linalg.norm(true)


def test_the_longest_wait_has_most_of_the_slope():
    found = fitted_slopes(list(map(queues, WAITS)), "abc", WAITS.max(axis=1), 10)
    assert (found.argmin(axis=1) == WAITS.argmax(axis=1)).all()
    assert found.sum(axis=1) == pytest.approx(-WAITS.max(axis=1) / 2, rel=0.1)


def test_slopes_are_unknown_where_the_queues_tell_nothing():
    runs, values = list(map(queues, WAITS)), 40 + WAITS.sum(axis=1)
    runs[1], values[2] = {}, np.inf
    found = fitted_slopes(runs, "abcd", values, 20)
    assert np.isnan(found[:, 3]).all()
    assert np.isnan(found[:, 0]).tolist() == [False, True, True, False, False, False]
    assert np.isnan(fitted_slopes([queues([0, 0, 0])], "abc", np.ones(1), 1)).all()


@pytest.mark.parametrize(
    "target", [STAY, sbbd.Target("within_150", at_least=0.8), sbbd.Target("worst_wait", at_most=6)]
)
def test_tracing_finds_a_cheaper_design_in_its_first_runs(target):
    wide = {name: sbbd.Decision(1, 2 * one.max, one.cost) for name, one in DECISIONS.items()}

    def cost(trace):
        options = {"method": "guided", "max_simulations": 6, "trace": trace}
        return sbbd.optimize(short_day, wide, targets=[target], **options).cost

    assert cost("simpy") < 0.9 * cost(None)


@cache
def replicated(**options):
    options = {"method": "guided", "max_simulations": 14, "trace": "simpy"} | options
    return sbbd.optimize(short_day, DECISIONS, targets=[STAY], replications=2, **options)


def test_workers_trace_too_and_take_the_same_steps():
    assert replicated(workers=2).history == replicated().history
    assert replicated().history != replicated(trace=None).history
    assert not any("Not traced" in warning for warning in replicated(workers=2).warnings)


def test_a_checkpoint_keeps_the_traces(tmp_path):
    replicated(checkpoint=tmp_path / "runs.json", max_simulations=8)
    assert replicated(checkpoint=tmp_path / "runs.json").history == replicated().history


def test_a_decision_that_is_no_capacity_is_named_and_still_searched():
    def run(design):
        staff = {"clerks": 2, "beds": 30, "doctors": 8, "scanners": 4, "analysers": 5}
        return short_day(staff | design | {"scanners": 2 * design["pairs"]})["stay"]

    decisions = {"nurses": sbbd.Decision(2, 6, cost=4), "pairs": sbbd.Decision(1, 4, cost=12)}
    options = {"at_most": 92, "method": "guided"}
    result = sbbd.optimize(run, decisions, trace="simpy", **options)
    assert any("searched by value: pairs." in warning for warning in result.warnings)
    assert result.cost == sbbd.optimize(run, decisions, at_most=92).cost
