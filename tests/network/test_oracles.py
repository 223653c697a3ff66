"""The kernel against SimPy and Ciw on the same jobs, and against queueing formulas."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st
from network_oracles import ciw_replay, itineraries, simpy_network
from oracles import erlang_c
from sbbd_network.arrays import FINISHED
from sbbd_network.cuts import out_of_reach

import sbbd


def exponential(mean):
    return {"distribution": "exponential", "mean": mean}


@st.composite
def networks(draw, jobs=60):
    """A study with any of the features, and a design for it."""
    pools, design = [], {}
    for name in "PQRS"[: draw(st.integers(1, 4))]:
        pools.append({"name": name, "servers": {"max": 5}})
        design[f"{name}.servers"] = draw(st.integers(1, 5))
        if draw(st.integers(0, 2)) == 2:
            pools[-1]["buffer"] = {"max": 3}
            design[f"{name}.buffer"] = draw(st.integers(0, 3))
    a_pool = st.sampled_from([pool["name"] for pool in pools])
    names = list("abcde"[: draw(st.integers(1, 5))])
    onward = st.dictionaries(st.sampled_from(names), st.sampled_from([0.2, 0.45]), max_size=2)
    steps = []
    for name in names:
        step = {"name": name, "service": exponential(draw(st.sampled_from([0.5, 1, 2])))}
        step |= {"next": draw(onward), "pool": draw(st.one_of(a_pool, a_pool, st.none()))}
        if draw(st.integers(0, 3)) == 3:
            step["patience"] = exponential(2)
        if draw(st.integers(0, 3)) == 3:
            step["take"] = draw(a_pool)
        steps.append(step)
    for taken in sorted({step["take"] for step in steps if "take" in step}):
        if draw(st.booleans()):
            draw(st.sampled_from(steps))["release"] = taken
    classes = [
        {
            "name": name,
            "arrivals": exponential(draw(st.sampled_from([0.7, 2]))),
            "first": draw(st.sampled_from(names)),
            "priority": draw(st.integers(-1, 1)),
            "next": draw(st.dictionaries(st.sampled_from(names), onward, max_size=1)),
        }
        for name in "xyz"[: draw(st.integers(1, 3))]
    ]
    study = {"model": "network", "jobs": jobs, "seed": draw(st.integers(0, 999))}
    study |= {"warmup": draw(st.sampled_from([0, 10])), "target": {"on_time": 0.9, "within": 3}}
    return study | {"classes": classes, "pools": pools, "steps": steps}, design


def plain_metrics(study, design, jobs, results, pools):
    """Every metric that has jobs to measure, straight from the contract's words."""
    counted, metrics = range(study["warmup"], len(jobs)), {}
    groups = {"": counted} | {
        f"{job_class['name']}.": [job for job in counted if jobs[job][1] == kind]
        for kind, job_class in enumerate(study["classes"])
    }
    for prefix, members in groups.items():
        through = [job for job in members if results[job][1] is not None]
        stays = np.array([results[job][0] - jobs[job][0] for job in through])
        if members:
            metrics[f"{prefix}lost"] = 1 - len(through) / len(members)
            metrics[f"{prefix}on_time"] = (stays <= 3).sum() / len(members)
        if through:
            metrics[f"{prefix}mean_system_time"] = stays.mean()
        for index, step in enumerate(study["steps"]):
            if waits := [w for job in through for at, w in results[job][1] if at == index]:
                metrics[f"{prefix}mean_wait.{step['name']}"] = np.mean(waits)
    start, end = jobs[study["warmup"]][0], max(left for left, _ in results.values())
    for name, pool in pools.items():
        used = sum(max(until, start) - max(since, start) for since, until in pool.used)
        metrics[f"utilisation.{name}"] = used / (end - start) / design[f"{name}.servers"]
    return metrics


CROWDED = {
    "model": "network",
    "jobs": 1500,
    "warmup": 0,
    "target": {"on_time": 0.9, "within": 3},
    "classes": [{"name": "x", "arrivals": exponential(0.01)}],
    "pools": [{"name": "P", "servers": {"max": 200}, "buffer": 20}],
    "steps": [
        {"name": "a", "service": exponential(1), "next": "b"},
        {"name": "b", "pool": "P", "service": exponential(2), "patience": exponential(1)},
    ],
}


@given(networks())
@example((CROWDED, {"P.servers": 120}))
@settings(max_examples=max(settings.default.max_examples, 200))
def test_a_plain_simpy_model_gives_the_same_times_and_metrics(case):
    study, design = case
    problem = sbbd.load(study)
    run, jobs = sbbd.simulate(problem, design), itineraries(problem)
    results, pools = simpy_network(study, design, jobs)
    record, gone = run.outcome.record, sorted(results)
    assert np.flatnonzero(record.fates >= FINISHED).tolist() == gone
    assert run.times[record.left[gone]] == pytest.approx([results[j][0] for j in gone], abs=1e-8)
    if len(gone) < len(jobs):
        assert run.metrics["deadlocked"] == pytest.approx(1 - len(gone) / len(jobs))
        assert problem.targets[0].excess(run.metrics) > 0
        return
    expected = plain_metrics(study, design, jobs, results, pools)
    assert {name: run.metrics[name] for name in expected} == pytest.approx(expected, abs=1e-8)


@given(networks())
def test_a_recorded_run_satisfies_its_constraints(case):
    study, design = case
    run = sbbd.simulate(sbbd.load(study), design)
    events = run.to_networkx()
    for tail, head, edge in events.edges(data=True):
        slack = run.times[head] - run.times[tail] - edge["delay"]
        assert slack >= -1e-9
        assert not edge["critical"] or slack <= 1e-9
    for metric, value in run.metrics.items():
        assert all(math.isfinite(slope) for slope in run.slopes(metric).values())
        if metric not in run.approximate and (weights := run.weights(metric)) is not None:
            assert weights @ run.times == pytest.approx(value, abs=1e-8)
            core = sbbd.RecordedTrajectory.slopes(run, metric)
            assert run.slopes(metric) == pytest.approx(core, abs=1e-8)


@given(networks())
def test_what_a_run_achieves_is_never_called_out_of_reach(case):
    study, design = case
    problem = sbbd.load(study)
    achieved = [
        sbbd.Target(name, **{"at_least" if name.endswith("on_time") else "at_most": value})
        for name, value in sbbd.simulate(problem, design).metrics.items()
        if math.isfinite(value)
    ]
    assert not list(out_of_reach(problem.simulator, achieved))


@given(networks(jobs=30))
@settings(max_examples=settings.default.max_examples // 2)
def test_the_graph_dual_equals_the_lps(case):
    study, design = case
    problem = sbbd.load(study | {"target": {"mean_system_time": 3}})
    assume(math.isfinite(sbbd.simulate(problem, design).metrics["mean_system_time"]))
    only = {name: sbbd.Decision(size, size) for name, size in design.items()}
    validation = sbbd.validate(replace(problem, decisions=only), jobs=30)
    assert validation.ok, validation
    made = {check.name for check in validation.checks if not check.skipped}
    assert {"constraints", "LP objective", "duals"} <= made


@pytest.mark.parametrize("seed", range(4))
def test_ciw_agrees_on_blocking_and_priorities(seed):
    study = {
        "model": "network",
        "jobs": 600,
        "seed": seed,
        "target": {"lost": 0.5},
        "classes": [
            {"name": "low", "arrivals": exponential(1.2), "first": "a"},
            {"name": "high", "arrivals": exponential(3), "first": {"a": 0.5, "b": 0.5}},
        ],
        "pools": [
            {"name": "A", "servers": 3, "buffer": 4},
            {"name": "B", "servers": 2, "buffer": seed},
            {"name": "C", "servers": 2, "buffer": 1},
            {"name": "D", "servers": 1},
        ],
        "steps": [
            {"name": "a", "pool": "A", "service": exponential(2), "next": {"b": 0.6, "c": 0.4}},
            {"name": "b", "pool": "B", "service": exponential(2), "next": {"c": 0.7}},
            {"name": "c", "pool": "C", "service": exponential(1.5), "next": {"d": 0.4}},
            {"name": "d", "pool": "D", "service": exponential(1), "next": {"c": 0.3}},
        ],
    }
    study["classes"][1]["priority"] = 1
    problem = sbbd.load(study)
    run = sbbd.simulate(problem, {})
    record = run.outcome.record
    ours = np.where(record.fates == FINISHED, run.times[record.left], np.nan)
    assert 0 < run.metrics["lost"] < 0.5
    assert (run.waited_for[run.waited_for >= 0] % 2).sum() > 50  # jobs were blocked
    assert ours == pytest.approx(ciw_replay(study, itineraries(problem)), abs=1e-8, nan_ok=True)


def assert_within_sampling_error(study, expected):
    problem = sbbd.load({"model": "network", "jobs": 200_000, "warmup": 2000, **study})
    run = sbbd.simulate(problem, {})
    for metric, value in expected.items():
        error = np.std(run.batches(metric)[1], ddof=1) / math.sqrt(20)
        assert abs(run.metrics[metric] - value) < 3.5 * error < 0.12 * value, metric


def queue_wait(servers, rate, mean):
    return erlang_c(servers, rate * mean) * mean / (servers - rate * mean)


def test_jackson():
    study = {
        "target": {"mean_system_time": 99},
        "classes": [{"name": "all", "arrivals": exponential(1), "first": "a"}],
        "pools": [{"name": n, "servers": count} for n, count in (("A", 2), ("B", 3), ("C", 1))],
        "steps": [
            {"name": "a", "pool": "A", "service": exponential(1), "next": {"b": 0.6, "c": 0.3}},
            {"name": "b", "pool": "B", "service": exponential(2.5), "next": {"a": 0.4}},
            {"name": "c", "pool": "C", "service": exponential(1), "next": {"c": 0.2}},
        ],
    }
    a = 1 / (1 - 0.6 * 0.4)
    queues = {"a": (2, a, 1), "b": (3, 0.6 * a, 2.5), "c": (1, 0.3 * a / 0.8, 1)}
    expected = {f"mean_wait.{name}": queue_wait(*queue) for name, queue in queues.items()}
    expected["mean_system_time"] = sum(q[1] * (q[2] + queue_wait(*q)) for q in queues.values())
    assert_within_sampling_error(study, expected | {"utilisation.B": 0.6 * a * 2.5 / 3})


def test_cobham():
    rates, means = [0.2, 0.3, 0.1], [1.0, 0.8, 2.5]
    study = {
        "target": {"mean_system_time": 99},
        "classes": [
            {"name": f"c{k}", "arrivals": exponential(1 / rate), "first": f"s{k}", "priority": -k}
            for k, rate in enumerate(rates)
        ],
        "pools": [{"name": "one", "servers": 1}],
        "steps": [
            {"name": f"s{k}", "pool": "one", "service": {"distribution": "gamma", **shape}}
            for k, shape in enumerate({"mean": mean, "sd": 0.5} for mean in means)
        ],
    }
    residual = sum(rate * (mean**2 + 0.25) / 2 for rate, mean in zip(rates, means, strict=True))
    free = 1 - np.cumsum([0, *np.multiply(rates, means)])
    waits = {f"c{k}.mean_wait.s{k}": residual / (free[k] * free[k + 1]) for k in range(3)}
    assert_within_sampling_error(study, waits)


def test_erlang_a():
    servers, mean, patience = 5, 5.0, 4.0
    study = {
        "target": {"lost": 0.5},
        "classes": [{"name": "calls", "arrivals": exponential(1)}],
        "pools": [{"name": "agents", "servers": servers}],
        "steps": [{"name": "talk", "pool": "agents", "service": exponential(mean)}],
    }
    study["steps"][0]["patience"] = exponential(patience)
    present = np.arange(200)
    queue = np.maximum(present - servers, 0)
    leaving = np.minimum(present, servers) / mean + queue / patience
    chances = np.cumprod([1, *(1 / leaving[1:])])
    lost = chances @ queue / patience / chances.sum()
    assert_within_sampling_error(study, {"lost": lost, "utilisation.agents": 1 - lost})
