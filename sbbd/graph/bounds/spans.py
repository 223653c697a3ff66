"""A graph's decisions in the order of the flow, and the piece that a span of them governs."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from sbbd.graph.bounds import segments
from sbbd.graph.bounds.pieces import Piece, flow_order, reached, upstream
from sbbd.graph.declaration import Arc, EventGraph
from sbbd.problem import Problem, Target

# A run in segments takes about this share of the time of an ordinary one.
_SEGMENTS_SHARE = 1 / 40
_LEAST_EFFORT = 3000


def in_flow_order(graph: EventGraph, names: Sequence[str]) -> list[str]:
    place = {family: number for number, family in enumerate(flow_order(graph))}
    middles = {
        name: place[arc.tail] + place[arc.head]
        for arc in graph.arcs
        for name in (arc.lag, *arc.savings)
    }
    return sorted((name for name in names if name in middles), key=middles.__getitem__)


class SpanTest:
    """Whether the piece around the decisions `names` misses a throughput target by itself.

    The lags of the `others` are dropped, and any other decision is at its max. `effort` counts
    the events of its `runs`, as if each were an ordinary run.
    """

    def __init__(
        self,
        graph: EventGraph,
        problem: Problem,
        target: Target,
        names: Sequence[str],
        others: set[str],
    ) -> None:
        self._names, self._limit = names, target.limit
        arcs = _around(graph, set(names), others) if others else graph.arcs
        self._piece = piece = Piece(graph, arcs, problem.decisions)
        before_the_end = upstream(graph, graph.measures[target.metric].family)
        self._ends = [family for family in piece.graph.families if family in before_the_end]
        is_fast = self._ends and segments.suits(piece.graph)
        self._segments = segments.Segments(piece, self._ends) if is_fast else None
        self._events = graph.jobs * len(piece.graph.families)
        self.is_whole = len(arcs) == len(graph.arcs)
        self.runs, self.effort = 0, 0.0

    @property
    def is_fast(self) -> bool:
        return self._segments is not None

    def misses(self, row: np.ndarray, exactly: bool) -> bool:
        levels = dict(zip(self._names, row.tolist(), strict=True))
        if self._segments:
            self._count(_SEGMENTS_SHARE)
            if (is_late := self._is_late(self._segments.finish(levels))) or not exactly:
                return is_late
        self._count(1.0)
        record = self._piece.run(levels)
        finishes = [record.times[record.layout.row(family), -1] for family in self._ends]
        return self._is_late(float(max(finishes, default=0.0)))

    def _is_late(self, finish: float) -> bool:
        return (self._piece.graph.jobs / finish if finish > 0 else math.inf) < self._limit

    def _count(self, share: float) -> None:
        self.runs += 1
        self.effort += max(share * self._events, _LEAST_EFFORT)


def _around(graph: EventGraph, names: set[str], others: set[str]) -> list[Arc]:
    """The arcs among the families that both lead to and follow an arc of these decisions."""
    arcs = [arc for arc in graph.arcs if arc.lag not in others]
    own = {f for arc in arcs if names & {arc.lag, *arc.savings} for f in (arc.tail, arc.head)}
    links = [(arc.tail, arc.head) for arc in arcs]
    inside = reached(own, links) & reached(own, (link[::-1] for link in links))
    inside |= graph.sources.keys()
    return [arc for arc in arcs if {arc.tail, arc.head} <= inside]
