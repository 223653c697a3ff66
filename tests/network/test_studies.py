"""The rules of a network on jobs few enough to follow, its bad input, and its commands."""

import json
import math
import pickle
import tomllib

import numpy as np
import pandas as pd
import pytest
from sbbd_network import Network

import sbbd
from sbbd import plots

STARTER = tomllib.loads(Network.starter) | {"jobs": 3000, "warmup": 100}


def study(arrivals, steps, pools, **keys):
    classes = [{"name": "all", "arrivals": arrivals}]
    pools = [{"name": name, **sizes} for name, sizes in pools.items()]
    steps = [{"name": name, **step} for name, step in steps.items()]
    target = {"mean_system_time": 99, "lost": 0.5}
    return {
        "model": "network",
        "classes": classes,
        "pools": pools,
        "steps": steps,
        "target": target,
    } | keys


def run(*parts, **keys):
    return sbbd.simulate(sbbd.load(study(*parts, **keys)), {})


def test_a_blocked_job_keeps_its_server_and_an_arrival_is_turned_away():
    steps = {"a": {"pool": "A", "service": 1, "next": "b"}, "b": {"pool": "B", "service": 5}}
    pools = {name: {"servers": 1, "buffer": 0} for name in "AB"}
    # The second job is blocked from 3 to 6, so the third finds A full; the fourth comes just after.
    found = run([0, 2, 5, 6], steps, pools).metrics
    assert (found["lost"], found["mean_system_time"]) == (0.25, (6 + 9 + 10) / 3)
    assert (found["mean_wait.b"], found["utilisation.A"]) == ((0 + 3 + 4) / 3, 10 / 16)


def test_a_bed_is_kept_across_steps():
    steps = {
        "a": {"take": "beds", "pool": "A", "service": 1, "next": "b"},
        "b": {"service": 4, "release": "beds", "next": "c"},
        "c": {"service": 10},
    }
    found = run([0, 0], steps, {"A": {"servers": 2}, "beds": {"servers": 1}})
    assert (found.metrics["mean_wait.a"], found.metrics["mean_system_time"]) == (2.5, 17.5)
    assert found.details()["waits"] == {"A.servers": 0, "beds.servers": 2.5}
    assert found.details()["utilisation"] == {"A.servers": 0.05, "beds.servers": 0.5}


def test_a_lost_job_is_not_on_time_and_is_left_out_of_the_means():
    steps = {"a": {"pool": "A", "service": 0.3, "patience": 0.2}}
    target = {"on_time": 0.5, "within": 0.5}
    # The third is served at the last moment, and is through at the last moment.
    found = run([0, 0, 0.1], steps, {"A": {"servers": 1}}, target=target).metrics
    assert (found["lost"], found["on_time"]) == (1 / 3, 2 / 3)
    assert found["mean_wait.a"] == pytest.approx(0.1)


def test_losing_every_job_meets_no_mean():
    steps = {"a": {"pool": "A", "service": 1, "patience": 1}}
    problem = sbbd.load(study([0], steps, {"A": {"servers": 0}}, target={"mean_wait": {"a": 5}}))
    assert sbbd.simulate(problem, {}).metrics["mean_wait.a"] == math.inf
    assert "lost = 0.02" in problem.warnings[0]


def test_a_log_with_a_row_a_job_keeps_each_jobs_own_times():
    log = pd.DataFrame({"at": [1, 0, 2], "type": list("xxy"), "a": [3, 4, 1], "b": [None, None, 7]})
    steps = {name: {"pool": "A", "service": {"column": name}} for name in "ab"}
    classes = [
        {"name": "y", "where": {"type": "y"}, "priority": 1, "next": {"a": "b"}},
        {"name": "x"},
    ]
    classes = [job_class | {"arrivals": {"column": "at"}} for job_class in classes]
    found = run(None, steps, {"A": {"servers": 1}}, classes=classes, log=log).metrics
    assert (found["y.mean_system_time"], found["x.mean_system_time"]) == (10, (4 + 14) / 2)


def test_listed_appointments_mix_with_drawn_arrivals():
    classes = [
        {"name": "walk-in", "arrivals": 2},
        {"name": "booked", "arrivals": [3, 4, 99], "priority": 1},
    ]
    steps = {"a": {"pool": "A", "service": 1}}
    found = run(None, steps, {"A": {"servers": 1}}, classes=classes, jobs=5).metrics
    assert (found["booked.mean_wait.a"], found["walk-in.mean_wait.a"]) == (0, 1 / 3)


def test_demand_follows_the_time_of_day():
    problem = sbbd.load(STARTER | {"jobs": 20_000})
    jobs = problem.simulator.system.jobs
    hours, days = jobs.arrivals[jobs.classes == 1] / 60 % 24, jobs.arrivals[-1] / 1440
    by_day = np.count_nonzero((hours >= 8) & (hours < 20))
    assert (by_day / days, (len(hours) - by_day) / days) == pytest.approx((120, 48), rel=0.05)


def test_a_longer_sample_begins_with_the_shorter_and_travels():
    problem = pickle.loads(pickle.dumps(sbbd.load(STARTER)))
    short, long, other = (
        p.simulator.system.jobs for p in (problem, problem.resample(0, 2), problem.resample(1, 1))
    )
    assert all(map(np.array_equal, short, long.head(3000)))
    assert not np.array_equal(short.steps[:99], other.steps[:99])


@pytest.mark.parametrize("metric", ["mean_system_time", "on_time", "lost", "mean_wait.consult"])
def test_slopes_are_near_the_change_from_one_unit(metric):
    problem = sbbd.load(STARTER | {"jobs": 20_000})
    design = dict(zip(problem.decisions, (3, 3, 1, 12), strict=True))
    below, at, above = (
        sbbd.simulate(problem, design | {"doctors.servers": count}) for count in (2, 3, 4)
    )
    changes = at.metrics[metric] - below.metrics[metric], above.metrics[metric] - at.metrics[metric]
    assert min(changes) <= at.slopes(metric)["doctors.servers"] <= max(changes)


def test_turning_jobs_away_has_slopes_as_in_erlang_b():
    exponential = {"distribution": "exponential", "mean": 1}
    steps = {"a": {"pool": "A", "service": exponential | {"mean": 5}}}
    pools = {"A": {"servers": {"max": 9}, "buffer": {"max": 9}}}
    problem = sbbd.load(study(exponential, steps, pools, jobs=50_000))
    at = sbbd.simulate(problem, design := {"A.servers": 6, "A.buffer": 1})
    for name, slope in at.slopes("lost").items():
        more = sbbd.simulate(problem, design | {name: design[name] + 1})
        assert slope == pytest.approx(more.metrics["lost"] - at.metrics["lost"], rel=0.2)


@pytest.mark.parametrize(
    ("target", "patience", "status"),
    [
        ({"on_time": 0.6, "within": 0.3}, None, "infeasible"),
        ({"on_time": 0.5, "within": 0.3}, None, "optimal"),  # 0.1 + 0.2 is within 0.3
        ({"mean_system_time": 2.6}, None, "infeasible"),
        ({"mean_system_time": 2.65}, None, "optimal"),
        ({"mean_system_time": 2.6, "lost": 0.5}, 0, "optimal"),  # by losing the long job
    ],
)
def test_a_target_beyond_the_steps_own_times_is_refuted_at_once(target, patience, status):
    steps = {
        "a": {"pool": "A", "service": [0.1, 4.8], "patience": patience, "next": "b"},
        "b": {"service": 0.2},
    }
    problem = sbbd.load(study([0, 0], steps, {"A": {"servers": {"max": 4000}}}, target=target))
    result = sbbd.solve(problem, explain=False, max_simulations=5000 if status == "optimal" else 5)
    assert result.status == status
    assert any("even if nobody waited" in w for w in result.warnings) == (status == "infeasible")
    assert sbbd.verify(problem, result).ok


DEADLOCKING = """
model = "network"
jobs = 500
target = { on_time = 0.01, within = 1e6, lost = 0.99 }
classes = [{ name = "all", arrivals = { distribution = "exponential", mean = 1 } }]
pools = [
  { name = "A", servers = { max = 20 }, buffer = 0 },
  { name = "B", servers = 1, buffer = 0 },
]
steps = [
  { name = "a", pool = "A", service = 0.5, next = "b" },
  { name = "b", pool = "B", service = 0.3, next = { a = 0.3 } },
]
"""


def test_a_deadlock_misses_the_targets_and_says_so(command, tmp_path):
    (tmp_path / "stuck.toml").write_text(DEADLOCKING)
    problem = sbbd.load(tmp_path / "stuck.toml")
    stuck = sbbd.simulate(problem, {"A.servers": 1})
    assert all(target.excess(stuck.metrics) > 0 for target in problem.targets)
    assert "2 of 500 jobs wait for ever for 'A', 'B'" in stuck.details()["deadlock"]
    assert "deadlock" in command("simulate", "stuck.toml", "--at", "A.servers=1").stdout
    result = sbbd.solve(problem, replications=0)
    assert result.design["A.servers"] > 1
    assert result.metrics["deadlocked"] == 0


def changed(path, value):
    """The starter with one value replaced; None removes it."""
    whole = table = json.loads(json.dumps(STARTER))
    *keys, last = (int(key) if key.isdigit() else key for key in path.split("."))
    for key in keys:
        table = table[key]
    table[last] = value
    if value is None:
        del table[last]
    return whole


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ("steps.0.pool", "nurse", r"steps\[triage\].pool: there is no pool 'nurse'. Did you"),
        ("steps.1.take", "cots", r"steps\[stabilise\].take: there is no pool 'cots'"),
        ("steps.0.release", "xray", r"steps\[triage\].release: no step takes from 'xray'"),
        ("steps.0.next", "x-ray", r"steps\[triage\].next: there is no step 'x-ray'"),
        ("steps.0.next", {"xray": 0.7, "consult": 0.4}, r"\[triage\].next: .* add up to 1.1"),
        ("steps.0.next", {"xray": 1.5}, r"steps\[triage\].next.xray"),
        ("steps.0.next", {"xray": -0.5}, r"steps\[triage\].next.xray"),
        ("steps.0.next", {"xray": True}, r"steps\[triage\].next.xray"),
        ("steps.0.next", ["xray"], r"steps\[triage\].next: give a step's name"),
        ("steps.4.next", "xray", r"\].next: .* never ends, but goes round xray -> review -> xray"),
        ("steps.4.next", {"xray": 1 - 1e-7}, "jobs: .* past the limit of 20,000,000"),
        ("steps.0.service", None, r"steps\[triage\].service: this key is required"),
        ("steps.1.name", "triage", "two steps have the name 'triage'"),
        ("classes.0.next", {"discharge": "xray"}, r"\[urgent\].next.discharge: .* never ends"),
        ("classes.0.first", "door", r"classes\[urgent\].first: there is no step 'door'"),
        ("classes.0.first", {"xray": 0.5}, r"classes\[urgent\]: .* must add up to 1"),
        ("classes.0.arrivals", None, r"classes\[urgent\]: give arrivals or demand"),
        ("classes.1.arrivals", 5, r"classes\[walk-in\]: give arrivals or demand, not both"),
        ("classes.0.where", {"a": 1}, r"classes\[urgent\].where: this needs arrivals from a log"),
        ("classes.0.target", {"mean_wait": {"x": 1}}, r"\[urgent\].target.mean_wait: there is no"),
        ("classes", [], "classes: give at least one"),
        ("target.within", None, "target: on_time needs `within`"),
        ("target.on_time", 95, "target.on_time: should be less than or equal to 1"),
        ("target.utilisation", {"x": 0.8}, "target.utilisation: there is no pool 'x'"),
        ("best", "ontime", "best: there is no metric 'ontime'. Did you mean 'on_time'"),
        ("time_unit", None, "time_unit"),
        ("warmup", 3000, "warmup: 3,000 leaves none"),
        ("pools", [{"name": f"p{n}", "servers": 1} for n in range(101)], "pools: .* at most 100"),
    ],
)
def test_bad_input_names_its_field(path, value, message):
    with pytest.raises(sbbd.InputError, match=message):
        sbbd.load(changed(path, value))


def test_the_starter_is_solved_and_reported(command, tmp_path):
    assert command("init", "network").returncode == 0
    done = command("solve", "network.toml", "--json", "--report", "report.html")
    result = json.loads(done.stdout)
    assert (done.returncode, result["status"], result["warnings"]) == (0, "feasible", [])
    assert result["locally_optimal"]
    assert result["details"]["utilisation"].keys() == result["design"].keys()


def test_the_picture_shows_pools_and_routes():
    figure = plots.event_graph(sbbd.load(changed("classes.0.next", {"review": "discharge"})))
    texts = {text.get_text() for text in figure.axes[0].texts + figure.legends[0].texts}
    assert {"triage\n(nurses)\n10% leave", "walk-in: 30%", "beds: 1 to 30 servers"} <= texts
