"""Callers who hang up: Erlang A, and patience fitted from a log."""

import math
import tomllib

import numpy as np
import pandas as pd
import pytest
from roster_studies import logged, shift, steady
from sbbd_staffing.patience import FittedPatience
from scipy import stats

import sbbd

HUNG_UP = {"where": {"outcome": "hang"}, "waited": "waited"}


def erlang_a(servers, per_second, service, patience):
    """The share who hang up, from the balance equations of M/M/n+M."""
    present = np.arange(1, 5 * servers + 500)
    queued = np.maximum(present - servers, 0)
    odds = np.cumprod(per_second / ((present - queued) / service + queued / patience))
    return odds @ queued / (1 + odds.sum()) / patience / per_second


def export(calls, **keys):
    """`calls` are (minute, talk, waited, outcome), all on one day."""
    log = pd.DataFrame(calls, columns=["at", "talk", "waited", "outcome"]).assign(day="2026-01-05")
    return logged([(0, 0, 0)], [shift("a", 0, 24, {"max": 9})], log=log, abandoned=HUNG_UP) | keys


@pytest.mark.parametrize(
    ("per_hour", "staff", "patience"), [(200, 12, 120), (200, 7, 600), (20, 1, 30), (4000, 190, 60)]
)
def test_steady_demand_agrees_with_erlang_a(per_hour, staff, patience):
    source = {"distribution": "exponential", "mean": patience}
    problem = sbbd.load(steady(per_hour, staff, patience=source, days=80_000 // per_hour))
    metrics, lost = (
        sbbd.simulate(problem, {}).metrics,
        erlang_a(staff, per_hour / 3600, 180, patience),
    )
    assert metrics["abandoned"] == pytest.approx(lost, rel=0.05)
    assert metrics["mean_wait"] == pytest.approx(lost * patience, rel=0.05)
    assert problem.simulator.erlang.per_call(np.array([staff]))[2] == pytest.approx(lost, rel=0.05)


def test_a_caller_is_answered_at_the_last_moment_of_their_patience():
    calls = [(0, 480, 10, 0), (0, 481, 5, 8), (0, 482, 5, 8)]
    study = logged(calls, [shift("a", 8, 9, 1)], patience={"column": "patience"})
    metrics = sbbd.simulate(
        sbbd.load(study | {"target": {"abandoned": 1, "within": 9}}), {}
    ).metrics
    assert (metrics["abandoned"], metrics["service_level"]) == pytest.approx((1 / 3, 2 / 3))


def test_the_fit_is_kaplan_meier():
    random = np.random.default_rng(1)
    waits, hung_up = random.integers(0, 30, 300).astype(float), random.random(300) < 0.3
    fitted = FittedPatience(waits, hung_up)
    expected = stats.ecdf(stats.CensoredData.right_censored(waits, ~hung_up)).sf
    assert fitted.survival == pytest.approx(expected.evaluate(fitted.times))


@pytest.mark.parametrize("shape", [1, 3])
def test_patience_is_recovered_though_most_callers_were_answered(shape):
    random = np.random.default_rng(2)
    true, offered = random.gamma(shape, 4 / shape, 20_000), random.exponential(1.5, 20_000)
    outcome = np.where(true < offered, "hang", "ok")
    calls = zip(np.linspace(0, 1439, 20_000), outcome == "ok", np.minimum(true, offered), outcome)  # noqa: B905
    study = export([(at, float(talk), *rest) for at, talk, *rest in calls])
    drawn = sbbd.load(study).simulator.calls.patience / 60
    assert np.mean(true[outcome == "hang"]) < 2.5  # what ignoring the answered calls would give
    for minutes in (0.5, 2, 4):
        assert np.mean(drawn > minutes) == pytest.approx(np.mean(true > minutes), abs=0.025)
    assert drawn[outcome == "hang"] == pytest.approx(true[outcome == "hang"], abs=1e-9)
    assert (drawn >= offered - 1e-9)[outcome == "ok"].all()


@pytest.mark.parametrize("talk", [0, None])
def test_a_caller_who_hung_up_takes_an_answered_calls_service_time(talk):
    calls = [(1, 3, 0, "ok"), (2, 7, 1, "ok"), *[(at, talk, 2, "hang") for at in range(3, 40)]]
    problem = sbbd.load(export(calls))
    assert set(problem.simulator.calls.services[2:] / 60) == {3, 7}
    assert problem.warnings == []


def test_a_log_without_hang_ups_is_warned_of_and_keeps_its_proof():
    problem = sbbd.load(export([(1, 30, 0, "ok"), (2, 30, 1, "ok")]))
    assert "abandoned.where matches no call" in problem.warnings[0]
    assert problem.simulator.monotone


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"abandoned": HUNG_UP | {"where": {"outcome": ["ok", "hang"]}}}, "none was answered"),
        ({"abandoned": HUNG_UP | {"waited": "queue"}}, "queue"),
        ({"abandoned": {"where": {"outcome": "hang"}}}, "either waited"),
        ({"patience": 5}, "either waited"),
        ({"abandoned": None, "target": {"abandoned": 0.1}}, "target.abandoned: nobody hangs up"),
        ({"target": {"abandoned": 5}}, "target.abandoned"),
    ],
)
def test_bad_input_names_its_field(keys, message):
    with pytest.raises(sbbd.InputError, match=message):
        sbbd.load(export([(1, 3, 0, "ok"), (2, 0, 1, "hang")], **keys))


def test_the_bank_week_with_its_hang_ups(cases):
    folder, _ = cases
    study = tomllib.loads((folder / "bank_week.toml").read_text())
    study |= {"log": str(folder / study["log"]), "where": {"outcome": {"not": "PHANTOM"}}}
    assert any("service time of 0" in text for text in sbbd.load(study).warnings)
    problem = sbbd.load(study | {"abandoned": {"where": {"outcome": "HANG"}, "waited": "q_time"}})
    assert not any("service time of 0" in text for text in problem.warnings)
    result = sbbd.solve(problem, explain=False)
    assert (result.status, result.locally_optimal) == ("feasible", True)
    assert result.metrics["service_level"] >= 0.8
    assert 0 < result.metrics["abandoned"] < 0.2
    assert math.isfinite(result.cost)
