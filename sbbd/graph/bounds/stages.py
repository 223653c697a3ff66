"""A graph cut into stages that each hand one family of events to the next, with no blocking."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from sbbd.graph import structure
from sbbd.graph.bounds._kernels import run_queues
from sbbd.graph.bounds.pieces import Piece, flow_order, upstream
from sbbd.graph.declaration import Arc, EventGraph, Measure
from sbbd.problem import Decision

_LONGEST_QUEUE = 200
# A lane of the kernel for queues takes about this share of the time of an ordinary run.
_QUEUE_SHARE = 1 / 15


class Stage:
    """A piece from the family `inlet`, whose times are given, to the family `outlet`."""

    def __init__(
        self,
        graph: EventGraph,
        arcs: Sequence[Arc],
        ends: tuple[str, str],
        bounds: Mapping[str, Decision],
    ) -> None:
        self._inlet, self._outlet = ends
        self._piece = piece = Piece(graph, arcs, bounds)
        piece.graph.sources.setdefault(self._inlet, np.zeros(graph.jobs))
        self.decisions = piece.decisions
        self._queue = self._as_queue(arcs)

    @property
    def effort(self) -> float:
        """The time of one run, as a number of events of an ordinary one."""
        graph = self._piece.graph
        return graph.jobs * len(graph.families) * (_QUEUE_SHARE if self._queue else 1)

    def least_time(self, warmup: int) -> float:
        """No design takes the jobs after the warm-up through in less, on average."""
        measure = Measure(self._outlet, self._inlet, warmup, is_rate=False)
        return structure.time_without_waiting(self._piece.graph, measure) or 0.0

    def lower(
        self,
        earliest: np.ndarray,
        into: np.ndarray,
        inlets: np.ndarray,
        rows: np.ndarray,
        levels: Mapping[str, int],
    ) -> None:
        """Lower each `earliest[into[k]]` to the outlet's times, given `inlets[rows[k]]`."""
        piece = self._piece
        if self._queue:
            design, (freeing, service) = piece.design(levels), self._queue
            servers = structure.lags(piece.graph, design)[freeing]
            if servers <= _LONGEST_QUEUE:
                times = np.broadcast_to(structure.delay_at(service, design), piece.graph.jobs)
                run_queues(inlets, rows, times.copy(), servers, earliest, into)
                return
        for row, target in zip(rows, into, strict=True):
            piece.graph.sources[self._inlet] = inlets[row].copy()  # a view would keep them all
            record = piece.run(levels)
            times = record.times[record.layout.row(self._outlet)]
            np.minimum(earliest[target], times, out=earliest[target])

    def _as_queue(self, arcs: Sequence[Arc]) -> tuple[int, Arc] | None:
        """If the stage is a queue and nothing else: the arc that frees servers, and the service."""
        timed = [arc for arc in arcs if arc.takes_time]
        if len(arcs) != 3 or len(timed) != 1 or timed[0].head != self._outlet or timed[0].lag:
            return None
        service, links = timed[0], [(arc.tail, arc.head, arc.lag == 0) for arc in arcs]
        joining, freeing = (self._inlet, service.tail, True), (self._outlet, service.tail, False)
        if joining not in links or freeing not in links:
            return None
        index = links.index(freeing)
        return (index, service) if service.overtaking or arcs[index].lag == 1 else None


def stages_of(graph: EventGraph, measure: Measure, bounds: Mapping[str, Decision]) -> list[Stage]:
    """The stages from a metric's source to its family. Arcs between two stages are dropped.

    A stage ends after a delay that every job's way passes.
    """
    on_the_way = upstream(graph, measure.family) - graph.sources.keys()
    order = [family for family in flow_order(graph) if family in on_the_way]
    if measure.since is None or order[-1:] != [measure.family]:
        return []
    flow = [arc for arc in graph.arcs if arc.lag == 0 and {arc.tail, arc.head} <= on_the_way]
    delayed = {arc.head for arc in graph.arcs if arc.lag == 0 and arc.takes_time}
    stages, inlet, inside = [], measure.since, set[str]()
    for family in order:
        inside.add(family)
        leaving = {arc.tail for arc in flow if arc.tail in inside and arc.head not in inside}
        if family == measure.family or (family in delayed and leaving == {family}):
            tails = {inlet, *inside, *graph.sources}
            arcs = [arc for arc in graph.arcs if arc.head in inside and arc.tail in tails]
            if not any(arc.head == family for arc in arcs):
                return []
            stages.append(Stage(graph, arcs, (inlet, family), bounds))
            inlet, inside = family, set()
    return stages
