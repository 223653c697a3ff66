"""`optimize` on a noisy function."""

import itertools
import math
import shutil
import time
from collections import defaultdict

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sbbd

STAFF = {"nurses": sbbd.Decision(1, 12, cost=30), "doctors": sbbd.Decision(1, 8, cost=90)}
DESIGNS = [
    {"nurses": nurses, "doctors": doctors}
    for nurses, doctors in itertools.product(range(1, 13), range(1, 9))
]


def wait(design):
    return 12 / design["nurses"] + 8 / design["doctors"]


def cost(design):
    return 30 * design["nurses"] + 90 * design["doctors"]


class Noisy:
    """10% noise, the same for all designs if `common`. It keeps each design's seeds."""

    def __init__(self, common=True):
        self.common, self.seeds = common, defaultdict(list)

    def __call__(self, design, seed):
        self.seeds[tuple(design.values())].append(seed)
        return self.value(design, seed)

    def value(self, design, seed):
        random = np.random.default_rng([seed, *(() if self.common else design.values())])
        return wait(design) * (1 + 0.1 * random.standard_normal())

    @property
    def calls(self):
        return [(design, seed) for design, seeds in self.seeds.items() for seed in seeds]


def solved(run, **options):
    return sbbd.optimize(
        run, STAFF, **{"at_most": 5, "monotone": True, "replications": 10} | options
    )


def test_designs_share_seeds_and_the_answer_is_checked_on_fresh_ones():
    result = solved(run := Noisy())
    of_answer = run.seeds.pop(tuple(result.design.values()))
    common, fresh = of_answer[:10], of_answer[10:]
    assert all(seeds == common[: len(seeds)] for seeds in run.seeds.values())
    assert len(set(of_answer)) == 20 and all(0 <= seed < 2**31 for seed in of_answer)
    assert result.simulations == len(run.calls) + 10

    def mean(design):
        return np.mean([run.value(design, seed) for seed in common])

    assert result.metrics["value"] == pytest.approx(mean(result.design))
    assert result.cost == min(cost(design) for design in DESIGNS if mean(design) <= 5)
    values = [run.value(result.design, seed) for seed in fresh]
    (interval,) = result.confidence.intervals
    expected = stats.t.interval(0.95, 9, np.mean(values), stats.sem(values))
    assert (interval.low, interval.high) == pytest.approx(expected)
    assert (result.confidence.count, result.confidence.simulations) == (10, 10)
    assert solved(Noisy()).history == result.history != solved(Noisy(), seed=1).history


def test_clear_misses_get_few_seeds_and_the_reason_says_so():
    result = solved(run := Noisy(), monotone=False, replications=30)
    spent = {design: len(seeds) for design, seeds in run.seeds.items()}
    assert max(count for (n, d), count in spent.items() if 12 / n + 8 / d > 8) <= 6
    assert all(spent[tuple(s.design.values())] >= 30 for s in result.history if s.feasible)
    dropped = sum(count < 30 for count in spent.values())
    assert f"{dropped} did so clearly" in result.reason and "was not shown" in result.reason
    assert "promise" not in result.reason


def test_an_outcome_that_often_repeats_is_not_dropped_for_that():
    seen = defaultdict(list)

    def on_time(design, seed):
        seen[design["vans"]].append(seed)
        return float(len(seen[design["vans"]]) > 4)

    result = sbbd.optimize(on_time, {"vans": sbbd.Decision(1, 3)}, at_least=0.5, replications=10)
    assert result.design == {"vans": 1}


def test_a_constant_on_the_target_meets_it():
    result = solved(lambda design, seed: 0.1, at_most=0.1, replications=7)
    assert (result.cost, result.confidence.verdict) == (120, "holds")


def test_breaches_of_monotonicity_within_the_noise_do_not_derail_the_search():
    fine = {"nurses": sbbd.Decision(1, 120, cost=3), "doctors": sbbd.Decision(1, 80, cost=9)}
    results = [
        sbbd.optimize(Noisy(False), fine, at_most=0.5, monotone=True, replications=10, seed=seed)
        for seed in range(4)
    ]
    assert any("within their noise" in result.reason for result in results)
    for result in results:
        assert result.cost <= 450 and len(result.history) <= 120
        assert (result.status == "optimal") == ("contradict" not in result.reason)


def test_confidence_rejects_a_design_that_narrowly_misses():
    narrowly = {"at_most": 0.99 * wait({"nurses": 5, "doctors": 3})}
    seeds = [seed for seed in range(10) if solved(Noisy(), seed=seed, **narrowly).cost < 450]
    assert seeds
    for seed in seeds[:3]:
        result = solved(run := Noisy(), seed=seed, confidence=0.95, **narrowly)
        assert wait(result.design) <= narrowly["at_most"] and result.confidence.verdict == "holds"
        assert result.confidence.count == 10 * 2 ** (result.confidence.rounds - 1)
        calls = result.simulations + result.confidence.simulations
        assert calls == len(run.calls) == len(set(run.calls))


@pytest.mark.parametrize("kind", [dict, pd.Series])
def test_several_metrics(kind):
    def run(design, length=1, *, seed):
        return kind({"wait": wait(design), "served": 1 - 1 / design["doctors"], "note": "fine"})

    targets = [sbbd.Target("wait", at_most=5), sbbd.Target("served", at_least=0.8)]
    result = sbbd.optimize(run, STAFF, targets=targets, monotone=True, replications=4)
    assert (result.status, result.design) == ("optimal", {"nurses": 4, "doctors": 5})
    assert list(result.metrics) == ["wait", "served"]
    assert [interval.metric for interval in result.confidence.intervals] == ["wait", "served"]


def test_what_was_not_shown_is_said():
    once = sbbd.optimize(wait, STAFF, at_most=5, monotone=True)
    assert once.confidence is None and "your promise" in once.reason
    assert str(once).count("Nothing was checked on fresh samples") == 1
    assert "Nothing was checked" not in str(solved(Noisy()))
    assert "your promise" in sbbd.optimize(wait, STAFF, at_most=1, monotone=True).reason


def test_limits_apply_between_the_calls_of_one_design():
    result = solved(run := Noisy(), max_simulations=25)
    assert (result.status, result.stopped_by) == ("feasible", "the simulation limit")
    assert result.simulations == len(run.calls) - 10 == 25

    def slow(design, seed):
        time.sleep(0.01)
        return wait(design)

    result = solved(slow, replications=5000, time_limit=0.2)
    assert (result.status, result.stopped_by) == ("unknown", "the time limit")
    assert result.simulations <= 21


@pytest.mark.parametrize("fails_at", [14, -3])
def test_a_failure_names_the_seed_and_a_resume_repeats_no_call(fails_at, tmp_path):
    whole, run = solved(unbroken := Noisy()), Noisy()
    is_broken = True

    def flaky(design, seed):
        if is_broken and len(run.calls) == fails_at % len(unbroken.calls):
            return math.nan
        return run(design, seed)

    with pytest.raises(sbbd.SimulationError, match=r"with seed \d+, 'value' is nan") as caught:
        solved(flaky, checkpoint=tmp_path / "runs.json")
    assert caught.value.result.design
    is_broken = False
    resumed = solved(flaky, checkpoint=tmp_path / "runs.json")
    assert sorted(run.calls) == sorted(unbroken.calls)
    for part in ("history", "confidence", "reason", "simulations"):
        assert getattr(resumed, part) == getattr(whole, part)


@pytest.mark.parametrize("name", ["function", "function_enumerated"])
def test_a_version_1_checkpoint_serves_its_runs(name, root, tmp_path):
    stored = sbbd.Result.load(root / f"tests/fixtures/v1/{name}.result.json")
    path = shutil.copy(root / f"tests/fixtures/v1/{name}.checkpoint.json", tmp_path)

    def only_new(design):
        assert design not in [step.design for step in stored.history]
        return wait(design)

    only_new.__qualname__ = "wait"
    result = sbbd.optimize(only_new, STAFF, at_most=5, monotone=name == "function", checkpoint=path)
    assert (result.status, result.design) == ("optimal", stored.design)


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (wait, {}, "must take two arguments"),
        (Noisy(), {"replications": None}, "give replications"),
        (wait, {"replications": None, "confidence": 0.9}, "confidence needs fresh samples"),
        (Noisy(), {"replications": 1}, "replications must"),
        (Noisy(), {"confidence": 95}, "such as 0.95"),
        (Noisy(), {"seed": 0.5}, "seed must"),
        (Noisy(), {"max_simulations": 9}, "one design needs 10"),
        (Noisy(), {"workers": 0}, "workers must"),
        (Noisy(), {"trace": "ciw"}, "Unknown trace"),
        (Noisy(), {"maximize": True}, "maximize needs"),
        (Noisy(), {"targets": [sbbd.Target("wait", 5)]}, "not both"),
        (Noisy(), {"at_most": None, "targets": {"wait": 5}}, "targets must be a list"),
        (lambda design, seed: {"wait": 1}, {}, "say which of wait has a target"),
        (
            lambda design, seed: {"wait": 1},
            {"at_most": None, "targets": [sbbd.Target("wiat", 5)]},
            "Did you mean 'wait'",
        ),
        (
            Noisy(),
            {"at_most": None, "targets": [sbbd.Target("wait", 5), sbbd.Target("lost", 1)]},
            "must return a dict with wait, lost",
        ),
    ],
)
def test_bad_arguments_are_named(function, options, message):
    with pytest.raises(sbbd.InputError, match=message):
        solved(function, **options)
