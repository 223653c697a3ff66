"""Small studies and Hypothesis strategies for them."""

import numpy as np
from hypothesis import assume
from hypothesis import strategies as st

import sbbd


def exponential(mean):
    return {"distribution": "exponential", "mean": mean}


def line(**changes):
    """Two stages and three decisions on 2,000 jobs."""
    return {
        "model": "sap",
        "jobs": 2000,
        "seed": 1,
        "arrivals": exponential(1),
        "target": {"mean_system_time": 8},
        "stages": [
            {"name": "a", "service": exponential(3), "servers": {"max": 10, "cost": 2}},
            {
                "name": "b",
                "service": exponential(4),
                "servers": {"max": 11, "cost": 3.5},
                "buffer": {"max": 4, "cost": 0.25},
            },
        ],
    } | changes


LINE_TOML = """\
model = "sap"
jobs = 2000
seed = 1
arrivals = { distribution = "exponential", mean = 1 }

[target]
mean_system_time = 8

[[stages]]
name = "a"
service = { distribution = "exponential", mean = 3 }
servers = { max = 10, cost = 2 }

[[stages]]
name = "b"
service = { distribution = "exponential", mean = 4 }
servers = { max = 11, cost = 3.5 }
buffer = { max = 4, cost = 0.25 }
"""


class Counting(sbbd.Simulator):
    """A monotone function as a simulator that keeps its calls."""

    monotone = True

    def __init__(self, **metrics):
        self.functions, self.calls = metrics, []

    def simulate(self, design):
        self.calls.append(design)
        return sbbd.Trajectory(design, {n: f(**design) for n, f in self.functions.items()})


@st.composite
def durations(draw, jobs):
    """Whole numbers with many ties and zeros, or numbers without any."""
    if draw(st.booleans()):
        return np.array(draw(st.lists(st.integers(0, 4), min_size=jobs, max_size=jobs)), float)
    return np.random.default_rng(draw(st.integers(0, 10**6))).exponential(2, jobs)


@st.composite
def lines(draw, most_jobs=25, most_servers=6):
    """A line on given times, with every server and finite buffer a decision."""
    jobs = draw(st.integers(1, most_jobs))
    costs = st.sampled_from([1, 1, 2, 0.1, 0.3, 3.7, 0])
    stages = []
    for index in range(draw(st.integers(1, 3))):
        servers = {"min": 1, "max": most_servers, "cost": draw(costs)}
        stages.append({"name": f"s{index}", "service": draw(durations(jobs)), "servers": servers})
        if index and draw(st.booleans()):
            stages[-1]["buffer"] = {"min": 0, "max": 2, "cost": draw(costs)}
    arrivals = np.cumsum(draw(durations(jobs))) / 2
    return {
        "model": "sap",
        "arrivals": arrivals,
        "stages": stages,
        "target": {"mean_system_time": 1},
    }


def designs(problem):
    return st.fixed_dictionaries(
        {n: st.integers(d.min, d.max) for n, d in problem.decisions.items()}
    )


@st.composite
def graphs(draw):
    """Any runnable event graph: forks, joins, feedback, zero-lag cycles, closed loops."""
    jobs = draw(st.integers(1, 12))
    graph = sbbd.EventGraph()
    source = graph.source("source", np.cumsum(draw(durations(jobs))))
    names = [graph.event(f"e{index}") for index in range(draw(st.integers(1, 5)))]
    for index, head in enumerate(names):
        for tail in draw(
            st.lists(st.sampled_from([source, *names[:index]]), min_size=1, max_size=2)
        ):
            kind = draw(st.sampled_from(["plain", "plain", "fixed", "service", "overtaking"]))
            if kind in ("plain", "fixed"):
                graph.arc(tail, head, delay=1.5 * (kind == "fixed"))
            else:
                graph.service(tail, head, draw(durations(jobs)), overtaking=kind == "overtaking")
    for index in range(draw(st.integers(0, 4))):
        tail, head = draw(st.sampled_from(names)), draw(st.sampled_from(names))
        lag = graph.capacity(f"k{index}", sbbd.Decision(draw(st.integers(0, 1)), 3))
        graph.arc(tail, head, lag=lag, delay=draw(st.sampled_from([0, 0, 0.5])))
    graph.mean_time("time", names[-1], since=source)
    try:
        simulator = sbbd.GraphSimulator(graph)
    except sbbd.InputError as error:
        assume("Deadlock" not in str(error))
        raise
    return sbbd.Problem(graph.decisions, [sbbd.Target("time", at_most=1)], simulator)
