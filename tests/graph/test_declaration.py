import numpy as np
import pytest
from hypothesis import given
from oracles import all_designs
from small_studies import graphs

import sbbd


def press():
    graph = sbbd.EventGraph()
    graph.source("order", [0, 1, 2])
    graph.arc("order", graph.event("load"))
    graph.service("load", graph.event("unload"), [3, 1, 2])
    graph.mean_time("lead time", "unload", since="order")
    return graph


def dies(graph):
    return graph.capacity("dies", sbbd.Decision(1, 2))


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda g: g.arc("unload", "load"), "Deadlock.*load -> unload -> load. Give one"),
        (
            lambda g: g.arc("unload", "load", lag=g.capacity("dies", sbbd.Decision(0, 2))),
            "Deadlock.*Make 'dies' at least 1",
        ),
        (
            lambda g: [g.capacity("dies", 1), g.arc("unload", "load", lag="dyes")],
            "unknown decision 'dyes'.*Did you mean 'dies'",
        ),
        (lambda g: g.arc("unlod", "load"), "unknown event 'unlod'. Did you mean 'unload'"),
        (lambda g: g.service("load", "unload", [1, 2]), "load -> unload.* 2 times.*'order' has 3"),
        (lambda g: g.service("load", "unload", [1, -2, 1]), "time number 2 is -2"),
        (lambda g: g.arc("load", "unload", delay=float("nan")), "time number 1 is nan"),
        (lambda g: g.arc("load", "order"), "'order' is a source"),
        (lambda g: g.arc("unload", "load", lag=-1), "lag of the arc unload -> load"),
        (lambda g: g.arc("unload", "load", lag=2 * dies(g)), "'dies' is the name of a capacity"),
        (lambda g: g.arc("unload", "load", lag=dies(g) + 1), "allows no arithmetic"),
        (lambda g: g.service("load", "unload", np.ones(3) / dies(g)), "not a number.*savings"),
        (lambda g: g.service("load", "unload", np.ones(3) * dies(g)), "not a number.*savings"),
        (lambda g: g.arc("unload", "load", lag=np.array([1, 2, 1])), "not an array"),
        (lambda g: g.arc("unload", "load", lag=[1, 2, 1]), "not an array"),
        (lambda g: g.arc("load", "unload", delay=dies(g)), "'dies' is a capacity, not a time"),
        (lambda g: g.arc("load", "unload", delay=1, savings={dies(g): 0.6}), "would be negative"),
        (lambda g: g.arc("load", "unload", savings={"dies": 0}), "unknown decision 'dies'"),
        (lambda g: g.arc("load", "unload", savings=[1]), "give a dict"),
        (lambda g: g.event("load"), "'load' is declared twice"),
        (lambda g: g.event("inspect"), "No arc leads to the event 'inspect'"),
        (lambda g: g.throughput("rate", "unload", warmup=3), "warmup of 'rate'"),
    ],
)
def test_a_mistake_is_named_in_the_authors_words(mistake, message):
    with pytest.raises(sbbd.InputError, match=message):
        graph = press()
        mistake(graph)
        sbbd.GraphSimulator(graph)


def test_a_simulator_is_unaffected_by_later_declarations():
    graph = press()
    simulator = sbbd.GraphSimulator(graph)
    graph.arc("unload", "load", lag=1)
    assert simulator.simulate({}).metrics == {"lead time": 2.0}
    assert sbbd.GraphSimulator(graph).simulate({}).metrics["lead time"] == pytest.approx(10 / 3)


@pytest.mark.parametrize("second_pool", ["doctors", "nurses"])
def test_one_capacity_for_the_servers_of_two_stages_is_warned_of(second_pool):
    graph = sbbd.EventGraph()
    previous = graph.source("arrive", [0, 1, 2])
    for pool in dict.fromkeys(["doctors", second_pool]):
        graph.capacity(pool, sbbd.Decision(1, 3))
    for step, pool in (("see", "doctors"), ("treat", second_pool)):
        start, end = graph.event(f"{step}.start"), graph.event(f"{step}.end")
        graph.arc(previous, start)
        graph.arc(end, start, lag=pool)
        graph.service(start, end, [3, 1, 2], overtaking=True)
        previous = end
    target = sbbd.Target(graph.mean_time("time", previous, since="arrive"), at_most=5)
    result = sbbd.solve(sbbd.Problem(graph.decisions, [target], sbbd.GraphSimulator(graph)))
    warned = [text for text in result.warnings if "'doctors'" in text and "`network`" in text]
    assert len(warned) == (second_pool == "doctors")


def doubt(graph, target):
    return sbbd.GraphSimulator(graph).why_not_monotone(target)


def test_jobs_that_pass_each_other_with_their_own_times_are_not_monotone():
    graph = press()
    graph.arc("unload", "load", lag=graph.capacity("dies", sbbd.Decision(1, 3)))
    assert "'unload' may go back in time" in doubt(graph, sbbd.Target("lead time", at_most=5))


def test_metrics_that_capacity_can_worsen_are_not_monotone():
    graph = press()
    graph.throughput("rate", "unload", warmup=1)
    graph.mean_time("inside", "unload", since="load")
    assert doubt(graph, sbbd.Target("lead time", at_most=5)) is None
    assert "away from" in doubt(graph, sbbd.Target("lead time", at_least=5))
    assert "warm-up" in doubt(graph, sbbd.Target("rate", at_least=1))
    assert "from 'load'" in doubt(graph, sbbd.Target("inside", at_most=1))


@given(graphs())
def test_a_graph_that_is_called_monotone_is(problem):
    if problem.simulator.why_not_monotone(problem.targets[0]):
        return
    values = {
        tuple(design.values()): problem.simulator.simulate(design).metrics["time"]
        for design in all_designs(problem)
    }
    for row, value in values.items():
        for axis in range(len(row)):
            raised = (*row[:axis], row[axis] + 1, *row[axis + 1 :])
            assert values.get(raised, value) <= value + 1e-12
