"""Results and problems of every kind that a report must show, each built once."""

import math
import tomllib
from dataclasses import replace
from importlib.resources import files

import pytest

import sbbd

MARKUP = "<img src=x onerror=\"document.title=1\"><script>document.title=2</script> & 'q'"
FORMULA = r"_$\nonsense{$ 検査 Ωж"
LONG = "first" + "x" * 400 + "last"


def starter(plugin, **changes):
    study = tomllib.loads(files(plugin).joinpath("starter.toml").read_text("utf-8"))
    return study | changes


def line(names, limit=None, **stage):
    """A line of equal stages. `stage` holds more keys for all but the first."""
    stages = [
        {"name": name, "service": {"distribution": "exponential", "mean": 2}, "servers": {"max": 9}}
        | (stage if index else {})
        for index, name in enumerate(names)
    ]
    target = {"mean_system_time": 2.5 * len(names) if limit is None else limit}
    return sbbd.load(starter("sbbd_sap", jobs=1000, stages=stages, target=target))


@pytest.fixture(scope="session")
def six_stages():
    return line("abcdef", buffer={"min": 0, "max": 5})


@pytest.fixture(scope="session")
def odd_line():
    return line([MARKUP, FORMULA], buffer=0)


@pytest.fixture(scope="session")
def fork_join():
    """Two branches that join, under a limit on the jobs in the whole line."""
    graph, times = sbbd.EventGraph(), [1.0, 2.0, 1.5]
    order, release = graph.source("order", [0.0, 1.0, 2.0]), graph.event("release")
    graph.arc(order, release)

    def stage(name, previous, servers=1):
        start, depart = graph.event(f"{name}.start"), graph.event(f"{name}.depart")
        for family in previous:
            graph.arc(family, start)
        graph.arc(depart, start, lag=servers)
        graph.service(start, depart, times, overtaking=servers != 1)
        return start, depart

    _, frame = stage("frame", [release], graph.capacity("frame.servers", sbbd.Decision(1, 3)))
    _, wheels = stage("wheels", [release])
    start, done = stage("assemble", [frame, wheels])
    graph.arc(start, wheels, lag=graph.capacity("rack", 2))
    graph.arc(done, release, lag=graph.capacity("cards", sbbd.Decision(1, 12)), delay=0.5)
    graph.arc(release, release, lag=1, delay=0.25)
    target = sbbd.Target(graph.mean_time("lead_time", done, since=order), at_most=9)
    return sbbd.Problem(graph.decisions, [target], sbbd.GraphSimulator(graph))


@pytest.fixture(scope="session")
def shop():
    return sbbd.solve(sbbd.load(starter("sbbd_sap", jobs=2000)), replications=3)


@pytest.fixture(scope="session")
def odd_names(odd_line):
    """Markup in one stage's name; a formula, an underscore and other scripts in the other's."""
    result = sbbd.solve(odd_line, replications=2)
    return replace(result, warnings=[MARKUP], study=result.study | {"file": MARKUP})


@pytest.fixture(scope="session")
def long_names():
    return sbbd.solve(line([LONG, "bell\x07 " + "many words " * 9]), replications=2)


@pytest.fixture(scope="session")
def unproven(thirty_decisions):
    doubts = {"lower_bound": 50.0, "locally_optimal": False, "reason": "Not proven."}
    return replace(thirty_decisions, status="feasible", **doubts)


@pytest.fixture(scope="session")
def infeasible():
    return sbbd.solve(line(["cut", "weld"], limit=1))


@pytest.fixture(scope="session")
def unknown():
    return sbbd.solve(line(["cut", "weld"], limit=4.1), "enumerate", max_simulations=4)


@pytest.fixture(scope="session")
def one_decision():
    return sbbd.solve(line(["cut"]), replications=0)


@pytest.fixture(scope="session")
def no_decisions():
    stage = {"name": "cut", "service": {"distribution": "exponential", "mean": 2}, "servers": 5}
    return sbbd.solve(sbbd.load(starter("sbbd_sap", jobs=1000, stages=[stage])), replications=2)


@pytest.fixture(scope="session")
def thirty_decisions(shop):
    names = [f"stage {index}.servers" for index in range(30)]
    gains = {name: {"mean_system_time": 11 - index / 100} for index, name in enumerate(names)}
    return replace(
        shop,
        decisions=dict.fromkeys(names, sbbd.Decision(1, 9)),
        design=dict.fromkeys(names, 4),
        cost=120.0,
        lower_bound=120.0,
        history=[],
        details={"waits": dict.fromkeys(names, 0.5), "one_more": gains},
    )


@pytest.fixture(scope="session")
def clinic():
    """`optimize`, whose answer is 6 nurses and 3 doctors at a cost of 450."""
    staff = {"nurses": sbbd.Decision(1, 12, cost=30), "doctors": sbbd.Decision(1, 12, cost=90)}
    return sbbd.optimize(
        lambda design: 12 / design["nurses"] + 8 / design["doctors"],
        staff,
        at_most=5.0,
        monotone=True,
    )


@pytest.fixture(scope="session")
def thousands_of_steps():
    decisions = {"a": sbbd.Decision(1, 90), "b": sbbd.Decision(1, 90)}
    return sbbd.optimize(lambda design: design["a"] * design["b"], decisions, at_least=1100)


@pytest.fixture(scope="session")
def hourly_targets():
    demand = [
        {"start": f"{hour:02}:00", "end": f"{hour + 1:02}:00", "per_hour": 30 - 2 * abs(hour - 13)}
        for hour in range(24)
    ]
    shifts = [
        {"name": name, "start": start, "end": end, "staff": {"min": 0, "max": 9}}
        for name, start, end in [("night", "00:00", "24:00"), ("day", "08:00", "19:00")]
    ]
    target = {"service_level": 0.8, "within": 20, "every_period": True}
    study = starter("sbbd_staffing", days=3, demand=demand, shifts=shifts, target=target)
    return sbbd.solve(sbbd.load(study), replications=2)


@pytest.fixture(scope="session")
def week():
    """Shifts from a pattern, with hang-ups and shrinkage, and a roster for each weekday."""
    study = starter(
        "sbbd_staffing",
        days=7,
        by_weekday=True,
        shrinkage=0.25,
        patience={"distribution": "exponential", "mean": 120},
        demand=[{"start": "08:00", "end": "14:00", "per_hour": 20}],
        shifts=[{"pattern": "3 hours, starting every 3 hours from 08:00 to 11:00"}],
    )
    return sbbd.solve(sbbd.load(study), "guided", replications=0, max_simulations=5)


@pytest.fixture(scope="session")
def priced():
    study = starter("sbbd_staffing", days=2, wait_cost=0.01)
    del study["target"]
    return sbbd.solve(sbbd.load(study))


@pytest.fixture(scope="session")
def unbounded(shop):
    """Infinities wherever a result can hold them."""
    details = {
        "waits": {"check.servers": math.inf, "repair.buffer": 2.0},
        "one_more": {"check.servers": {"mean_system_time": math.inf}},
    }
    history = [replace(step, lower_bound=math.inf) for step in shop.history]
    return replace(shop, details=details, history=history)
