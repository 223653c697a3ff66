"""Part of a graph, run alone. Dropping arcs only makes events earlier, so it bounds the whole."""

from __future__ import annotations

import copy
from collections.abc import Collection, Iterable, Mapping, Sequence

from sbbd.graph import structure
from sbbd.graph.declaration import Arc, EventGraph
from sbbd.graph.tables import Layouts, Packed, Record
from sbbd.problem import Decision


class Piece:
    """The given `arcs` and the families at their ends. `decisions` are those that they use."""

    def __init__(self, graph: EventGraph, arcs: Sequence[Arc], bounds: Mapping[str, Decision]):
        ends = {family for arc in arcs for family in (arc.tail, arc.head)}
        part = copy.copy(graph)
        part.arcs, part.families = list(arcs), [f for f in graph.families if f in ends]
        part.sources = {name: times for name, times in graph.sources.items() if name in ends}
        part.capacities = {**graph.capacities, **bounds}
        self.graph, self._largest = part, structure.largest(part)
        self.decisions = decisions_on(part, arcs)
        self._layouts: Layouts | None = None

    def design(self, levels: Mapping[str, int]) -> dict[str, int]:
        """Whatever `levels` leaves out is at its max."""
        return {**self._largest, **levels}

    def run(self, levels: Mapping[str, int]) -> Record:
        self._layouts = self._layouts or Layouts(Packed.of(self.graph))
        design, packed = self.design(levels), self._layouts.packed
        packed.graph.sources.update(self.graph.sources)
        lags = structure.lags(self.graph, design)
        return self._layouts.at(lags).run(lags, packed.at(design).delays)


def decisions_on(graph: EventGraph, arcs: Iterable[Arc]) -> list[str]:
    """The decisions that are a lag or a saving of these arcs."""
    used = {name for arc in arcs for name in (arc.lag, *arc.savings)}
    return [name for name in graph.decisions if name in used]


def flow_order(graph: EventGraph) -> list[str]:
    """The families in the order in which a job passes them."""
    groups = structure.simultaneous_groups(graph, [int(arc.lag != 0) for arc in graph.arcs])
    return [family for group in groups for family in group]


def reached(starts: Collection[str], links: Iterable[tuple[str, str]]) -> set[str]:
    """`starts`, and all that a chain of (from, to) links leads to."""
    onward: dict[str, list[str]] = {}
    for tail, head in links:
        onward.setdefault(tail, []).append(head)
    found, pending = set(starts), list(starts)
    while pending:
        new = set(onward.get(pending.pop(), ())) - found
        found |= new
        pending += new
    return found


def upstream(graph: EventGraph, family: str) -> set[str]:
    """The families that a job passes on its way to this one, and itself."""
    return reached([family], ((arc.head, arc.tail) for arc in graph.arcs if arc.lag == 0))
