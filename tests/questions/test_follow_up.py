import json
import time
from dataclasses import replace

import numpy as np
import pytest
from small_studies import Counting, line

import sbbd

CLERKS = {"clerks": sbbd.Decision(1, 40, cost=10)}


def flattering(streams, stream=0, scale=1):
    """The true wait is 100 / clerks. The search's sample shows four fifths of it."""
    factor = 1 + 0.02 * np.random.default_rng(stream).standard_normal() if stream else 0.8

    def wait(clerks):
        streams.setdefault(clerks, set()).add(stream)
        return factor * 100 / clerks

    target = sbbd.Target("wait", at_most=9.5)
    resample = lambda stream, scale: flattering(streams, stream, scale)  # noqa: E731
    return sbbd.Problem(CLERKS, [target], Counting(wait=wait), resample=resample, currency="EUR")


def test_the_safer_design_is_confirmed_on_samples_that_did_not_choose_it():
    streams = {}
    result = sbbd.solve(flattering(streams))
    assert (result.design, result.confidence.verdict) == ({"clerks": 9}, "fails")
    safer = json.loads(result.to_json())["details"]["safer"]
    assert (safer["design"], safer["extra_cost"]) == ({"clerks": 11}, 20)
    seen_by_others = set().union(*(used for clerks, used in streams.items() if clerks != 11))
    assert len(streams[11] - seen_by_others) == safer["confidence"]["count"] == 20
    assert "The safer choice is 11 clerks: EUR 110, which is EUR 20 more." in str(result)


def test_a_safer_design_keeps_to_the_constraints():
    problem = replace(flattering({}), constraints=[sbbd.Constraint({"clerks": 1}, at_most=10)])
    result = sbbd.solve(problem)
    assert "safer" not in result.details and "was shown to hold" in str(result)


def test_on_given_times_the_safer_design_is_not_called_confirmed():
    draw = np.random.default_rng(3).exponential
    stage = {"name": "a", "service": draw(3, 2000), "servers": {"max": 12}}
    study = line(arrivals=np.cumsum(draw(1, 2000)), stages=[stage])
    exact = sbbd.simulate(sbbd.load(study), {"a.servers": 4}).metrics["mean_system_time"]
    result = sbbd.solve(sbbd.load(study | {"target": {"mean_system_time": exact}}))
    assert result.details["safer"]["design"]["a.servers"] > result.design["a.servers"] == 4
    assert "There is no other sample to confirm that on." in str(result)


def test_today_may_lie_outside_the_bounds_and_is_compared():
    today = {"a.servers": 12, "b.servers": 6, "b.buffer": 0}
    problem = sbbd.load(line(today=today, currency="EUR"))
    result = sbbd.solve(problem, replications=0)
    assert result.design == today | {"a.servers": 6}
    assert result.details["today"]["metrics"] == problem.simulator.simulate(today).metrics
    assert "6 fewer servers at a, and saves EUR 12 of EUR 45 (27%)" in str(result)
    fewer = sbbd.simulate(problem, result.design | {"a.servers": 5})
    assert result.details["one_fewer"]["a.servers"] == fewer.metrics


@pytest.mark.parametrize(
    ("today", "fault"),
    [({"clerk": 3}, "no decision 'clerk'"), ({}, "'clerks' has none"), ({"clerks": 1.5}, "whole")],
)
def test_a_bad_today_is_refused_before_any_run(today, fault):
    streams = {}
    with pytest.raises(sbbd.InputError, match=fault):
        sbbd.solve(replace(flattering(streams), today=today))
    assert not streams


def test_of_200_decisions_only_the_dearest_get_extra_runs():
    decisions = {f"s{index}": sbbd.Decision(1, 3, cost=1 + index) for index in range(200)}
    simulator = Counting(wait=lambda **design: 1 / sum(design.values()))
    problem = sbbd.Problem(decisions, [sbbd.Target("wait", at_most=1)], simulator)
    result = sbbd.solve(problem, explain=True, start=problem.smallest)
    assert list(result.details["one_more"]) == [f"s{index}" for index in range(176, 200)]


def test_no_follow_up_run_begins_that_would_end_long_after_the_time_limit(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(time, "perf_counter", lambda: now[0])

    def wait(clerks):
        now[0] += 5
        return 100 / clerks

    problem = sbbd.Problem(CLERKS, [sbbd.Target("wait", at_most=9.5)], Counting(wait=wait))
    problem = replace(problem, resample=lambda stream, scale: problem, today={"clerks": 33})
    result = sbbd.solve(problem, time_limit=9, explain=True, start={"clerks": 20})
    assert result.design and now[0] == 10
    assert "Nothing was checked on fresh samples" in str(result)


def test_a_search_leaves_room_within_its_time_limit_for_the_check(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(time, "perf_counter", lambda: now[0])

    def wait(clerks):
        now[0] += 1
        return 1000 / clerks

    clerks = {"clerks": sbbd.Decision(1, 999)}
    problem = sbbd.Problem(clerks, [sbbd.Target("wait", at_most=1000 / 990)], Counting(wait=wait))
    problem.simulator.find_before_enumerating, problem.simulator.monotone = True, False
    problem = replace(problem, resample=lambda stream, scale: problem)
    result = sbbd.solve(problem, "enumerate", time_limit=100, replications=5, explain=False)
    assert (result.stopped_by, result.confidence.count) == ("the time limit", 5)
    assert 99 <= now[0] <= 101


def test_a_failed_run_for_the_report_does_not_lose_the_answer():
    simulator = Counting(wait=lambda clerks: 100 / clerks / (clerks != 2))
    problem = sbbd.Problem(CLERKS, [sbbd.Target("wait", at_most=100)], simulator)
    result = sbbd.solve(problem, "enumerate", explain=True)
    assert result.design == {"clerks": 1} and "failed at clerks = 2" in result.warnings[-1]
