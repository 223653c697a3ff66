"""`optimize` beyond the cheapest proven design: gaps, budgets, today and a safer design."""

import itertools

import numpy as np
import pytest

import sbbd

STAFF = {"nurses": sbbd.Decision(1, 12, cost=30), "doctors": sbbd.Decision(1, 8, cost=90)}


def wait(design):
    return 12 / design["nurses"] + 8 / design["doctors"]


@pytest.fixture
def run():
    def noisy(design, seed):
        noisy.calls.append((tuple(design.values()), seed))
        return wait(design) * (1 + 0.1 * np.random.default_rng(seed).standard_normal())

    noisy.calls = []
    return noisy


def test_guided_stops_at_a_local_optimum_long_before_enumeration_does():
    guided = sbbd.optimize(wait, STAFF, at_most=5, method="guided")
    assert (guided.status, guided.cost, guided.locally_optimal) == ("feasible", 450, True)
    assert 3 * guided.simulations < sbbd.optimize(wait, STAFF, at_most=5).simulations
    assert "promise" not in guided.reason


@pytest.mark.parametrize("monotone", [True, False])
def test_a_gap_ends_the_search_and_a_bound_from_the_promise_says_so(monotone):
    result = sbbd.optimize(wait, STAFF, at_most=5, gap=0.3, monotone=monotone)
    assert (result.status, result.stopped_by) == ("feasible", "the gap limit")
    assert 0 < result.gap <= 0.3 and result.lower_bound <= 450
    assert ("your promise" in result.reason) == monotone


def test_a_budget_with_noise_is_checked_on_fresh_seeds_and_counts_its_calls(run):
    result = sbbd.optimize(run, STAFF, budget=500, monotone=True, replications=6)
    designs = itertools.product(range(1, 13), range(1, 9))
    best = min((12 / n + 8 / d, n, d) for n, d in designs if 30 * n + 90 * d <= 500)
    assert (result.status, *result.design.values()) == ("optimal", *best[1:])
    assert result.details["best"]["interval"]["count"] == result.details["simulations"] == 6
    assert len(run.calls) == len(set(run.calls)) == result.simulations + 6


def test_a_metric_that_should_be_high_needs_maximize_and_a_warning_says_so():
    def served(design):
        return {"served": 1 / wait(design), "wait": wait(design)}

    question = {"budget": 500, "best": "served"}
    assert "maximize=True" in sbbd.optimize(served, STAFF, **question).warnings[0]
    result = sbbd.optimize(served, STAFF, maximize=True, **question)
    assert (result.design, result.warnings) == ({"nurses": 7, "doctors": 3}, [])


def test_the_frontier_does_not_depend_on_the_workers(run):
    options = {"monotone": True, "replications": 3, "to_cost": 300}
    here, there = (sbbd.frontier(run, STAFF, workers=n, **options) for n in (1, 2))
    assert (here.points, here.simulations) == (there.points, there.simulations)
    assert [point.cost for point in here] == list(range(120, 301, 30))


def test_designs_whose_metrics_are_shown_get_every_seed_although_they_miss(run):
    options = {"monotone": True, "replications": 10}
    result = sbbd.optimize(run, STAFF, at_most=5, today={"nurses": 1, "doctors": 1}, **options)
    today = result.details["today"]["metrics"]["value"]
    assert today / 20 == pytest.approx(result.metrics["value"] / wait(result.design))
    result = sbbd.optimize(run, STAFF, at_most=0.1, **options)
    assert (result.status, result.simulations) == ("infeasible", 10)


def test_a_limit_that_leaves_today_out_is_named(run):
    today = {"nurses": 1, "doctors": 1}
    result = sbbd.optimize(run, STAFF, at_most=5, replications=10, today=today, max_simulations=20)
    assert "Today's design was not simulated within the limits." in result.warnings


def test_explain_offers_a_safer_design_and_counts_its_calls(run):
    options = {"at_most": 4.8, "monotone": True, "replications": 10}
    plain = sbbd.optimize(run, STAFF, **options)
    assert plain.confidence.verdict != "holds" and "safer" not in plain.details
    run.calls.clear()
    result = sbbd.optimize(run, STAFF, explain=True, **options)
    assert result.design == plain.design and wait(result.details["safer"]["design"]) < 4.5
    counts = result.simulations, result.confidence.simulations, result.details["simulations"]
    assert sum(counts) == len(run.calls)


def test_a_margin_claims_no_bound_from_the_tightened_target(run):
    options = {"method": "guided", "replications": 4, "confidence": 0.9, "rounds": 2}
    results = [
        sbbd.optimize(run, STAFF, at_most=4.67, monotone=True, seed=seed, **options)
        for seed in range(4)
    ]
    cautious = [result for result in results if result.confidence.rounds == 2]
    assert any(result.cost > 450 for result in cautious)
    for result in cautious:
        assert (result.status, result.lower_bound, result.certificate) == ("feasible", 120, [])
        assert result.targets == [sbbd.Target("value", at_most=4.67)]
        assert "safety margin" in result.reason and not result.locally_optimal
        assert all(step.feasible == (step.metrics["value"] <= 4.67) for step in result.history)


def test_numpy_integers_serve_as_counts(run):
    result = sbbd.optimize(run, STAFF, at_most=5, replications=np.int64(4), workers=np.int64(1))
    assert '"replications": 4' in result.to_json()


@pytest.mark.parametrize("budget", [-1, "500", float("nan")])
def test_a_bad_budget_is_named(budget):
    with pytest.raises(sbbd.InputError, match="budget must be"):
        sbbd.optimize(wait, STAFF, budget=budget)
