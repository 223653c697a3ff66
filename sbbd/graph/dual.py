"""The subproblem's dual, read off the event graph instead of solved as an LP.

Each event keeps the arc that set its time, which gives a forest. An event's weight in the
objective flows back along it to a root, and the flow on an arc is the dual of its constraint.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any

import networkx as nx
import numpy as np

from sbbd.errors import InputError
from sbbd.graph import measures
from sbbd.graph.structure import measure_of
from sbbd.graph.trajectory import Flows, GraphTrajectory

MAX_NETWORKX_EVENTS = 5_000_000


def critical_flows(events: nx.DiGraph, weights: Mapping[Any, float]) -> dict[Any, float]:
    """The dual of "minimise the weighted event times" on any event graph, by edge.

    An edge means `head >= tail + delay`. Edges marked `critical` are taken as the forest. If
    none is marked, the graph must be acyclic, and it is evaluated here from each node's earliest
    `time` (default 0). Edges without flow are left out.

    >>> events = nx.DiGraph()
    >>> events.add_edge("order", "ship", delay=1)
    >>> events.add_edge("order", "build", delay=3)
    >>> events.add_edge("build", "ship", delay=2)
    >>> critical_flows(events, {"ship": 1.0})
    {('build', 'ship'): 1.0, ('order', 'build'): 1.0}
    """
    edges = (
        events.edges(keys=True, data=True) if events.is_multigraph() else events.edges(data=True)
    )
    if any("critical" in edge[-1] for edge in edges):
        cause = {edge[1]: edge[:-1] for edge in edges if edge[-1].get("critical")}
    else:
        cause = _latest_edges(events, edges)
    forest = nx.DiGraph(edge[:2] for edge in cause.values())
    through = dict(weights)
    flows = {}
    for event in reversed(_in_order(forest)):
        if event in cause and through.get(event):
            tail = cause[event][0]
            flows[cause[event]] = through[event]
            through[tail] = through.get(tail, 0.0) + through[event]
    return flows


def _latest_edges(events: nx.DiGraph, edges: Any) -> dict[Hashable, tuple[Any, ...]]:
    position = {event: index for index, event in enumerate(_in_order(events))}
    times = dict(events.nodes(data="time", default=0.0))
    cause: dict[Hashable, tuple[Any, ...]] = {}
    for edge in sorted(edges, key=lambda edge: position[edge[1]]):
        head, time = edge[1], times[edge[0]] + edge[-1].get("delay", 0.0)
        if time > times[head] or (time == times[head] and head not in cause):
            times[head], cause[head] = time, edge[:-1]
    return cause


def _in_order(events: nx.DiGraph) -> list[Hashable]:
    try:
        return list(nx.topological_sort(events))
    except nx.NetworkXUnfeasible:
        cycle = " -> ".join(str(edge[0]) for edge in nx.find_cycle(events))
        raise InputError(f"The events wait for each other in a cycle: {cycle}.") from None


def check_size(events: int) -> None:
    """Refuse a run whose export to NetworkX would fill the memory."""
    if events > MAX_NETWORKX_EVENTS:
        raise InputError(
            f"The NetworkX dual takes at most {MAX_NETWORKX_EVENTS:,} events. "
            "Use fewer jobs, or the compiled dual."
        )


def networkx_dual(trajectory: GraphTrajectory, metric: str) -> Flows:
    """The dual by `critical_flows` on the exported trajectory."""
    graph = trajectory.graph
    check_size(graph.jobs * len(graph.families))
    weights: dict[tuple[str, int], float] = {}
    for family, jobs, weight in measures.weights(measure_of(graph, metric), graph.jobs):
        for job in range(jobs.start, jobs.stop):
            weights[family, job] = weights.get((family, job), 0.0) + weight
    flows = np.zeros((len(graph.arcs), graph.jobs))
    for (_, (_, job), arc), flow in critical_flows(trajectory.to_networkx(), weights).items():
        flows[arc, job] = flow
    return flows.__getitem__
