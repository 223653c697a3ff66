import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog
from small_studies import designs, graphs, line, lines

import sbbd
from sbbd.validation.graph_checks import GraphChecks

METRIC = "mean_system_time"


@given(st.one_of(lines().map(sbbd.load), graphs()), st.data())
def test_the_graph_duals_match_the_lp_dual(problem, data):
    checks = GraphChecks(problem, [data.draw(designs(problem))])
    assert "keep all" in checks.constraints()
    assert "gives the same value" in checks.lp_objective()
    assert "equal" in checks.duals()
    assert "the same cut" in checks.cuts()


@given(st.integers(0, 10**6), st.integers(1, 4), st.integers(1, 4), st.integers(1, 3))
def test_flows_equal_the_duals_of_an_lp_built_from_the_export(seed, first, second, places):
    stages = line()["stages"]
    stages = [stage | {"servers": {"min": 1, "max": 4}} for stage in stages]
    problem = sbbd.load(line(jobs=30, stages=stages), seed=seed)
    run = sbbd.simulate(problem, {"a.servers": first, "b.servers": second, "b.buffer": places})
    events = run.to_networkx()
    edges = list(events.edges(keys=True, data="delay"))
    rows = -nx.incidence_matrix(events, edgelist=[edge[:3] for edge in edges], oriented=True).T
    bounds = [
        (t, t) if node[0] == "arrival" else (0, None) for node, t in events.nodes(data="time")
    ]
    costs = [(node[0] == "b.depart") / 30 for node in events]
    lp = linprog(costs, rows, [-edge[3] for edge in edges], bounds=bounds)
    flows = [run.dual(METRIC)(arc)[head[1]] for _, head, arc, _ in edges]
    np.testing.assert_allclose(flows, -lp.ineqlin.marginals, atol=1e-9)


def test_critical_flows_evaluates_an_unmarked_graph():
    events = nx.MultiDiGraph()
    events.add_node("late", time=9.0)
    events.add_edge("a", "b", "fast", delay=1)
    events.add_edge("a", "b", "slow", delay=4)
    events.add_edges_from([("b", "c"), ("b", "late")], delay=2)
    flows = sbbd.critical_flows(events, {"b": 0.5, "c": 1.0, "late": 1.0})
    assert flows == {("a", "b", "slow"): 1.5, ("b", "c", 0): 1.0}


def test_critical_flows_names_a_cycle():
    with pytest.raises(sbbd.InputError, match="cycle: a -> b"):
        sbbd.critical_flows(nx.DiGraph([("a", "b"), ("b", "a")]), {"a": 1.0})


@pytest.mark.parametrize("fixed_d", [None, 0.7])
def test_the_papers_cut_is_equation_21(fixed_d):
    problem = sbbd.load(line())
    design = {"a.servers": 4, "b.servers": 5, "b.buffer": 2}
    run = sbbd.simulate(problem, design)
    (cut,) = sbbd.PaperCut(fixed_d).generate(problem, run)
    mean_gap = np.diff(run.times("arrival")).mean()
    for stage in "ab":
        name, departs = f"{stage}.servers", run.times(f"{stage}.depart")
        m, u = design[name], run.dual(METRIC)([arc.lag for arc in run.graph.arcs].index(name))
        g = sum(
            u[i] * (fixed_d or min(departs[i - m + 1] - departs[i - m], mean_gap))
            for i in range(m, 2000)
        )
        assert g > 0
        assert (cut.linear[name], cut.steps[name, m]) == pytest.approx((g, -g * m))
    assert cut.at_least == pytest.approx(run.metrics[METRIC] - 8)
    assert not cut.valid


def test_slopes_lie_near_the_simulated_differences():
    problem = sbbd.load(line(jobs=50_000))
    design = {"a.servers": 6, "b.servers": 7, "b.buffer": 4}
    run = sbbd.simulate(problem, design)
    for name in ("a.servers", "b.servers"):
        less, more = (
            sbbd.simulate(problem, design | {name: design[name] + step}).metrics[METRIC]
            for step in (-1, 1)
        )
        assert (
            run.metrics[METRIC] - less
            < run.slopes(METRIC)[name]
            < 0.5 * (more - run.metrics[METRIC])
        )


def test_a_whole_solve_runs_on_the_networkx_dual(monkeypatch):
    problem = sbbd.load(line(jobs=300))
    compiled = sbbd.solve(problem, "paper", replications=0)
    monkeypatch.delattr("sbbd.graph._kernels.sweep")
    plain = sbbd.solve(problem, "paper", dual="networkx", replications=0)
    assert len(plain.history) > 1
    assert [step.design for step in plain.history] == [step.design for step in compiled.history]
