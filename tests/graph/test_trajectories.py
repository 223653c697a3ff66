"""The compiled simulator against statements of the dynamics that share nothing with it."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import ciw_line, erlang_system_time
from small_studies import designs, exponential, graphs, line, lines

import sbbd


@given(lines(), st.data())
def test_a_line_satisfies_the_papers_constraints(study, data):
    """Equations (11) to (16), written out without the graph declaration."""
    problem = sbbd.load(study)
    design = data.draw(designs(problem))
    run = sbbd.simulate(problem, design)
    stages, jobs = study["stages"], len(study["arrivals"])
    starts = [run.times(f"{stage['name']}.start") for stage in stages]
    departs = [run.times(f"{stage['name']}.depart") for stage in stages]
    for s, stage in enumerate(stages):
        servers, places = design[f"s{s}.servers"], design.get(f"s{s + 1}.buffer")
        completions = sorted(starts[s] + stage["service"])
        for i in range(jobs):
            arrived = departs[s - 1][i] if s else study["arrivals"][i]
            server_free = departs[s][i - servers] if i >= servers else 0
            assert starts[s][i] == max(arrived, server_free)
            has_room = starts[s + 1][i - places] if places is not None and i >= places else 0
            assert departs[s][i] == max(completions[i], has_room)
    expected = (departs[-1].sum() - study["arrivals"].sum()) / jobs
    assert run.metrics["mean_system_time"] == pytest.approx(expected, abs=1e-12)


def plain_times(graph, design):
    """The definition itself: from 'never', lower every event to what its arcs ask, until still."""
    times = {family: np.full(graph.jobs, np.inf) for family in graph.families} | graph.sources
    lags = [design.get(arc.lag, arc.lag) for arc in graph.arcs]
    instant = {
        (a.tail, a.head)
        for a, lag in zip(graph.arcs, lags, strict=True)
        if not lag and not a.takes_time
    }
    for _ in graph.families:
        instant |= {(a, d) for a, b in instant for c, d in instant if b == c}
    while True:
        before = dict(times)
        for family in set(graph.families) - set(graph.sources):
            together = {family} | {a for a, b in instant if b == family and (b, a) in instant}
            earliest = np.zeros(graph.jobs)
            for arc, lag in zip(graph.arcs, lags, strict=True):
                if arc.head in together and (lag or arc.tail not in together) and lag < graph.jobs:
                    delays = np.broadcast_to(arc.delay, graph.jobs)
                    asked = times[arc.tail][: graph.jobs - lag] + delays[lag:]
                    asked = np.sort(asked) if arc.overtaking else asked
                    earliest[lag:] = np.maximum(earliest[lag:], asked)
            times[family] = earliest
        if all(np.array_equal(before[family], times[family]) for family in times):
            return times


@given(graphs(), st.data())
def test_any_graph_matches_the_plain_definition(problem, data):
    design = data.draw(designs(problem))
    run = sbbd.simulate(problem, design)
    for family, expected in plain_times(run.graph, design).items():
        np.testing.assert_array_equal(run.times(family), expected)


@pytest.mark.parametrize("servers", [3, 70])
@pytest.mark.parametrize("cards", [1, 2, 4, 7, 100, 150])
def test_a_closed_loop_with_fewer_cards_than_servers(cards, servers):
    """No fixed schedule can run this: each stage would wait for starts that never come."""
    random, graph = np.random.default_rng(cards), sbbd.EventGraph()
    names = [graph.event(name) for name in ("start1", "end1", "start2", "end2")]
    for start, end in (names[:2], names[2:]):
        graph.arc(end, start, lag=servers)
        graph.service(start, end, random.integers(0, 9, 300), overtaking=True)
    graph.arc("end1", "start2")
    graph.arc("end2", "start1", lag=cards)
    graph.throughput("rate", "end2")
    run = sbbd.GraphSimulator(graph).simulate({})
    np.testing.assert_array_equal(run.times("end2"), plain_times(graph, {})["end2"])


@pytest.mark.parametrize(
    ("servers", "buffers"),
    [
        ((4, 5, 3), (None, 2, None)),
        ((5, 5, 2), (None, 0, 0)),
        ((64, 65, 90), (None, 1, 0)),
        ((300, 200, 70), (None, None, 4)),
    ],
)
def test_ciw_agrees_on_the_same_numbers(servers, buffers):
    random = np.random.default_rng(5)
    arrivals = random.exponential(1, 1200).cumsum()
    services = [random.exponential(0.85 * count, 1200) for count in servers]
    stages = [
        {"name": f"s{index}", "service": services[index], "servers": count}
        | ({} if places is None else {"buffer": places})
        for index, (count, places) in enumerate(zip(servers, buffers, strict=True))
    ]
    run = sbbd.simulate(sbbd.load(line(jobs=None, arrivals=arrivals, stages=stages)), {})
    expected = ciw_line(arrivals, services, servers, buffers)
    np.testing.assert_allclose(run.times("s2.depart"), expected, rtol=0, atol=1e-8)


def test_erlang_c_agrees_within_sampling_error():
    study = line(
        jobs=50_000, warmup=1000, stages=[{"name": "a", "service": exponential(4), "servers": 6}]
    )
    means = [
        sbbd.simulate(sbbd.load(study, seed=seed), {}).metrics["mean_system_time"]
        for seed in range(20)
    ]
    error = np.std(means, ddof=1) / np.sqrt(len(means))
    assert error < 0.02
    assert abs(np.mean(means) - erlang_system_time(6, 4)) < 3.5 * error


def test_times_survive_later_runs_that_reuse_memory():
    problem = sbbd.load(line(jobs=60_000))
    kept = sbbd.simulate(problem, problem.largest).times("b.depart")[10:]
    copy = kept.copy()
    for _ in range(3):
        sbbd.simulate(problem, problem.smallest).slopes("mean_system_time")
    np.testing.assert_array_equal(kept, copy)


def test_waits_add_up_to_the_time_beyond_service():
    problem = sbbd.load(line())
    run = sbbd.simulate(problem, {"a.servers": 4, "b.servers": 5, "b.buffer": 1})
    waits = run.details()["waits"]
    assert set(waits) == set(problem.decisions) and min(waits.values()) > 0
    service = problem.simulator.ideal("mean_system_time")
    assert service + sum(waits.values()) == pytest.approx(run.metrics["mean_system_time"])
