"""An interval that may miss the long-run value comes with a warning, and others with none."""

import numpy as np
import pytest
from scipy import stats
from small_studies import exponential, line

import sbbd


def ten_servers(load, jobs, seed, basis, warmup=0):
    given = np.random.default_rng(seed).exponential(1, jobs).cumsum()
    study = line(
        jobs=jobs,
        warmup=warmup,
        arrivals=given if basis == "batches" else exponential(1),
        stages=[{"name": "desk", "service": exponential(10 * load), "servers": 10}],
        target={"mean_system_time": 1000},
    )
    result = sbbd.solve(sbbd.load(study, seed=seed))
    assert result.confidence.basis == basis
    return result


@pytest.mark.parametrize(
    ("basis", "remedy"), [("replications", "jobs"), ("batches", "a longer log")]
)
@pytest.mark.parametrize("warmup", [0, 200])
def test_a_short_sample_of_a_busy_queue_gets_a_warning_with_a_remedy(basis, remedy, warmup):
    for seed in range(8):
        result = ten_servers(0.95, 2000 + warmup, seed, basis, warmup)
        (warning,) = result.warnings
        assert remedy in warning and "warmup" in warning and warning in str(result)


@pytest.mark.parametrize("basis", ["replications", "batches"])
def test_a_long_sample_of_a_quiet_queue_gets_none(basis):
    assert [ten_servers(0.5, 50_000, seed, basis).warnings for seed in range(8)] == [[]] * 8


class InBatches(sbbd.Simulator):
    """A model of the user's own, which gives batches and nothing finer."""

    monotone = True

    def __init__(self, values):
        self.values = values

    def simulate(self, design):
        values = self.values

        class Run(sbbd.Trajectory):
            def batches(self, metric):
                return "batches", list(values)

        return Run(design, {"wait": values.mean()})


def problem_of(values, limit, resample=None):
    desks, targets = {"desks": sbbd.Decision(1, 1)}, [sbbd.Target("wait", at_most=limit)]
    return sbbd.Problem(desks, targets, InBatches(values), resample=resample)


def test_correlated_batches_widen_the_interval_and_shuffled_ones_do_not():
    rising = 10 + np.linspace(-3, 3, 20) + np.resize([0.3, -0.3], 20)
    shuffled = np.random.default_rng(0).permutation(rising)
    wide, plain = (sbbd.solve(problem_of(v, 11.5), explain=True) for v in (rising, shuffled))
    long_batches = rising.reshape(4, 5).mean(axis=1)
    for result, values in (plain, rising), (wide, long_batches):
        (interval,) = result.confidence.intervals
        expected = stats.t.interval(0.95, len(values) - 1, 10, stats.sem(values))
        assert (interval.low, interval.high) == pytest.approx(expected)
    assert (plain.confidence.verdict, plain.warnings) == ("holds", [])
    assert wide.confidence.verdict == "too close to call" and "widened" in wide.warnings[0]


def test_a_target_that_only_the_empty_start_meets_does_not_hold():
    def sample(stream, scale):
        noise = np.random.default_rng(stream).normal(0, 0.2, 20)
        return problem_of(np.minimum(np.arange(20.0), 10) + noise, 8, sample)

    result = sbbd.solve(sample(0, 1), explain=False)
    (interval,) = result.confidence.intervals
    assert interval.mean < 8 < 10 <= interval.high
    assert interval.verdict == "too close to call" and "warming up" in result.warnings[0]
