"""What follows from a declaration without running it: order, deadlock and monotonicity."""

from __future__ import annotations

import contextlib
import copy
import graphlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from sbbd.errors import InputError, suggestion
from sbbd.graph.declaration import Arc, EventGraph, Measure
from sbbd.problem import Target

MAX_EVENTS = 110_000_000
MAX_ARCS = 2_000


def check(graph: EventGraph) -> None:
    """Refuse a declaration that cannot be run at every design within its bounds."""
    if not graph.jobs:
        raise InputError("The graph holds no array of times, so the number of jobs is unknown.")
    if not graph.measures:
        raise InputError("The graph has no metric. Declare one with mean_time or throughput.")
    if graph.jobs * len(graph.families) > MAX_EVENTS or len(graph.arcs) > MAX_ARCS:
        raise InputError(
            f"The graph is too large: at most {MAX_EVENTS:,} events (jobs times families) "
            f"and {MAX_ARCS:,} arcs."
        )
    heads = {arc.head for arc in graph.arcs}
    for family in graph.families:
        if family not in heads and family not in graph.sources:
            raise InputError(f"No arc leads to the event '{family}', so nothing sets its time.")
    for name, measure in graph.measures.items():
        if measure.warmup >= graph.jobs:
            raise InputError(
                f"The warmup of '{name}' ({measure.warmup:,}) leaves none of the "
                f"{graph.jobs:,} jobs."
            )
    simultaneous_groups(graph, lags(graph, {n: d.min for n, d in graph.decisions.items()}))


def lags(graph: EventGraph, design: Mapping[str, int]) -> list[int]:
    """The lag of each arc at a design."""
    sizes = {n: design[n] if not isinstance(c, int) else c for n, c in graph.capacities.items()}
    return [sizes[arc.lag] if isinstance(arc.lag, str) else arc.lag for arc in graph.arcs]


def delay_at(arc: Arc, design: Mapping[str, float]) -> np.ndarray | float:
    """An arc's delay after the savings of a design."""
    if not arc.savings:
        return arc.delay
    saved = sum(design[name] * saving for name, saving in arc.savings.items())
    delay = np.maximum(arc.delay - saved, 0.0)
    return delay if isinstance(arc.delay, np.ndarray) else float(delay)


def largest(graph: EventGraph) -> dict[str, int]:
    """Every decision at its maximum."""
    return {name: decision.max for name, decision in graph.decisions.items()}


def measure_of(graph: EventGraph, metric: str) -> Measure:
    """The declared metric of that name."""
    if metric not in graph.measures:
        raise InputError(
            f"The graph has no metric '{metric}'. {suggestion(metric, graph.measures)}"
        )
    return graph.measures[metric]


def simultaneous_groups(graph: EventGraph, arc_lags: Sequence[int]) -> list[list[str]]:
    """The families in an order that zero-lag arcs respect; those on a cycle share a group."""
    same_job = [arc for arc, lag in zip(graph.arcs, arc_lags, strict=True) if lag == 0]
    tails = {f: [arc.tail for arc in same_job if arc.head == f] for f in graph.families}
    with contextlib.suppress(graphlib.CycleError):
        return [[family] for family in graphlib.TopologicalSorter(tails).static_order()]

    import networkx as nx  # slow to import, and most graphs have no such cycle

    order = nx.DiGraph(tails).reverse()
    groups = nx.condensation(order)
    group_of = groups.graph["mapping"]
    for arc in same_job:
        if arc.takes_time and group_of[arc.tail] == group_of[arc.head]:
            raise _deadlock([arc.tail, *nx.shortest_path(order, arc.head, arc.tail)], same_job)
    return [
        sorted(groups.nodes[group]["members"], key=graph.families.index)
        for group in nx.topological_sort(groups)
    ]


def _deadlock(cycle: list[str], arcs: Sequence[Arc]) -> InputError:
    on_cycle = [arc for arc in arcs if (arc.tail, arc.head) in pairwise(cycle)]
    empty = [f"'{arc.lag}'" for arc in on_cycle if isinstance(arc.lag, str)]
    remedy = f"Make {' or '.join(empty)} at least 1." if empty else "Give one of these arcs a lag."
    return InputError(f"Deadlock: a job waits for itself in {' -> '.join(cycle)}. {remedy}")


def window_arcs(graph: EventGraph, service: Arc) -> list[int]:
    """The arcs whose lag caps how many jobs are in an overtaking service at once."""
    return [
        index
        for index, arc in enumerate(graph.arcs)
        if (arc.tail, arc.head) == (service.head, service.tail)
    ]


def shared_server_warnings(graph: EventGraph) -> list[str]:
    """A capacity that frees the servers of several services is a separate pool at each."""
    services: dict[str, list[str]] = {}
    for service in graph.arcs:
        if service.lag == 0 and service.takes_time:
            for lag in {graph.arcs[index].lag for index in window_arcs(graph, service)}:
                if isinstance(lag, str):
                    services.setdefault(lag, []).append(str(service))
    return [
        f"'{name}' counts the servers of {len(stages)} stages ({', '.join(stages)}). Each stage "
        "gets that many servers of its own, and the cost is counted once: they are not one shared "
        "pool. For servers who divide their time between steps, use the `network` model."
        for name, listed in services.items()
        if len(stages := list(dict.fromkeys(listed))) > 1
    ]


def ordered_families(graph: EventGraph) -> set[str]:
    """The families whose times provably never decrease from one job to the next."""
    ordered = {
        family
        for family in graph.families
        if family not in graph.sources or (np.diff(graph.sources[family]) >= 0).all()
    }
    # A maximum of ordered sequences is ordered: assume all are, and strike out until stable.
    while True:
        broken = {
            arc.head
            for arc in graph.arcs
            if not arc.overtaking and (arc.tail not in ordered or isinstance(arc.delay, np.ndarray))
        }
        if broken & ordered:
            broken -= _chained_families(graph)
        if not broken & ordered:
            return ordered
        ordered -= broken


def _chained_families(graph: EventGraph) -> set[str]:
    """Families that wait for their own previous event: a cycle of fixed lags that sum to 1."""
    import networkx as nx

    fixed = [
        (arc, lag)
        for arc, lag in zip(graph.arcs, lags(graph, dict.fromkeys(graph.decisions, 0)), strict=True)
        if not arc.overtaking and arc.lag not in graph.decisions
    ]
    two_jobs = nx.DiGraph()
    two_jobs.add_nodes_from((family, job) for family in graph.families for job in (0, 1))
    two_jobs.add_edges_from(
        ((arc.tail, job), (arc.head, job + lag)) for arc, lag in fixed for job in range(2 - lag)
    )
    return {f for f in graph.families if nx.has_path(two_jobs, (f, 0), (f, 1))}


def why_not_monotone(graph: EventGraph, target: Target, ordered: set[str]) -> str | None:
    """Raising a lag only relaxes an arc whose tail is ordered; then no event gets later."""
    measure = measure_of(graph, target.metric)
    if measure.is_rate == (target.sign > 0):
        return f"more capacity moves '{target.metric}' away from a target of {target}"
    if measure.is_rate and measure.warmup:
        return f"'{target.metric}' is measured from the end of a warm-up, which capacity moves too"
    if measure.since is not None and measure.since not in graph.sources:
        return f"'{target.metric}' is measured from '{measure.since}', which capacity moves too"
    for arc in graph.arcs:
        if arc.lag in graph.decisions and arc.tail not in ordered:
            return (
                f"'{arc.tail}' may go back in time from one job to the next, "
                f"so raising '{arc.lag}' can delay '{arc.head}'"
            )
    return None


def time_without_waiting(graph: EventGraph, measure: Measure) -> float | None:
    """A mean time with every capacity unlimited: the longest path of mean delays."""
    if measure.is_rate or measure.since not in graph.sources:
        return None
    reach = {measure.since: 0.0}
    flow = [arc for arc in graph.arcs if arc.lag == 0]
    for group in simultaneous_groups(graph, [int(arc.lag != 0) for arc in graph.arcs]):
        for arc in flow:
            if arc.head in group and arc.tail in reach:
                delays = np.broadcast_to(delay_at(arc, largest(graph)), graph.jobs)
                length = reach[arc.tail] + float(delays[measure.warmup :].mean())
                reach[arc.head] = max(reach.get(arc.head, 0.0), length)
    return reach.get(measure.family)


def shortened(graph: EventGraph, jobs: int) -> EventGraph:
    """The same declaration on its first `jobs` jobs; warm-ups shrink in proportion."""

    def first(times: Any) -> Any:
        return times[:jobs] if isinstance(times, np.ndarray) else times

    short = copy.copy(graph)
    short.jobs = min(jobs, graph.jobs)
    short.sources = {name: times[:jobs] for name, times in graph.sources.items()}
    short.arcs = [
        replace(arc, delay=first(arc.delay), savings={n: first(s) for n, s in arc.savings.items()})
        for arc in graph.arcs
    ]
    short.measures = {
        name: replace(measure, warmup=measure.warmup * short.jobs // graph.jobs)
        for name, measure in graph.measures.items()
    }
    return short
