import numpy as np
import pytest
from oracles import erlang_system_time
from scipy import stats
from small_studies import exponential, line

import sbbd

METRIC = "mean_system_time"


def queue(target, **changes):
    stages = [{"name": "desk", "service": exponential(8), "servers": {"max": 30}}]
    return line(stages=stages, target={METRIC: target}, warmup=300, **changes)


def test_the_interval_is_students_on_independent_samples_counted_apart():
    problem = sbbd.load(line())
    result, bare = sbbd.solve(problem), sbbd.solve(problem, replications=0)
    values = [
        sbbd.simulate(problem.resample(k, 1), result.design).metrics[METRIC] for k in range(1, 11)
    ]
    assert len({*values, result.metrics[METRIC]}) == 11
    (interval,) = result.confidence.intervals
    expected = stats.t.interval(0.95, 9, np.mean(values), stats.sem(values))
    assert (interval.low, interval.high) == pytest.approx(expected)
    assert (result.confidence.basis, result.confidence.simulations) == ("replications", 10)
    assert (bare.confidence, bare.simulations) == (None, result.simulations)


def test_each_verdict_occurs_and_fits_its_interval():
    verdicts = set()
    for seed in range(25):
        found = sbbd.solve(sbbd.load(queue(9.2), seed=seed), replications=30).confidence
        low, high = found.intervals[0].low, found.intervals[0].high
        assert found.verdict == (
            "holds" if high <= 9.2 else "fails" if low > 9.2 else "too close to call"
        )
        verdicts.add(found.verdict)
    on_the_edge = sbbd.load(queue(erlang_system_time(11, 8)))
    assert verdicts | {sbbd.solve(on_the_edge).confidence.verdict} == {
        "holds",
        "fails",
        "too close to call",
    }


def test_given_times_are_judged_by_batches_and_cannot_be_grown():
    arrivals = np.random.default_rng(1).exponential(1, 2000).cumsum()
    problem = sbbd.load(line(arrivals=arrivals))
    result = sbbd.solve(problem)
    assert (result.confidence.basis, result.confidence.count) == ("batches", 20)
    assert result.confidence.intervals[0].mean == pytest.approx(result.metrics[METRIC])
    assert "20 batches" in str(result)
    with pytest.raises(sbbd.InputError, match="needs fresh samples"):
        sbbd.solve(problem, confidence=0.95)


def test_a_warm_up_leaves_the_first_jobs_out():
    run = sbbd.simulate(sbbd.load(queue(9)), {"desk.servers": 9})
    spans = run.times("desk.depart") - run.times("arrival")
    assert run.metrics[METRIC] == pytest.approx(spans[300:].mean())


def test_growing_the_sample_avoids_a_design_that_narrowly_misses():
    target = erlang_system_time(10, 8) * 0.99
    problems = [sbbd.load(queue(target), seed=seed) for seed in range(12)]
    assert min(sbbd.solve(problem, replications=0).cost for problem in problems) <= 10
    for problem in problems:
        result = sbbd.solve(problem, confidence=0.95)
        assert result.cost >= 11
        assert result.confidence.verdict == "holds"
        assert result.study["scale"] == 2 ** (result.confidence.rounds - 1)
        assert sbbd.verify(problem, result).ok


def test_repeated_looks_share_the_risk():
    problem = sbbd.load(queue(8.9), seed=3)
    one, many = (sbbd.solve(problem, confidence=0.9, rounds=n).confidence for n in (1, 10))
    assert one.rounds == many.rounds == 1
    widths = [found.intervals[0].high - found.intervals[0].low for found in (one, many)]
    assert widths[1] / widths[0] == pytest.approx(stats.t.ppf(0.995, 9) / stats.t.ppf(0.95, 9))


def test_a_spent_budget_is_said():
    results = [
        sbbd.solve(
            sbbd.load(queue(erlang_system_time(10, 8)), seed=seed), confidence=0.99, rounds=1
        )
        for seed in range(6)
    ]
    for result in results:
        assert (result.confidence.verdict != "holds") == any(
            "ran out" in w for w in result.warnings
        )
    assert any(result.warnings for result in results)
