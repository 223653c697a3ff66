"""Which arguments a declared graph supports, and for which problems they pay."""

from __future__ import annotations

from typing import TYPE_CHECKING

from sbbd.graph.bounds import tangents
from sbbd.graph.bounds.cutting_planes import CuttingPlanes
from sbbd.graph.bounds.envelopes import Envelopes
from sbbd.graph.bounds.sub_systems import SubSystems
from sbbd.problem import Problem
from sbbd.provers import Prover

if TYPE_CHECKING:
    from sbbd.graph.simulator import GraphSimulator

# With fewer decisions of its kind, the search's own runs give a proof sooner than a prover does.
_FEWEST = {CuttingPlanes.kind: 3, SubSystems.kind: 5, Envelopes.kind: 7}


def supported(simulator: GraphSimulator, problem: Problem) -> list[Prover]:
    """Every prover whose conditions the graph meets."""
    return [prover for prover, size in _sized(simulator, problem) if size]


def worthwhile(simulator: GraphSimulator, problem: Problem) -> list[Prover]:
    """Those of them that are likely to save work."""
    if len(problem.decisions) < min(_FEWEST.values()):
        return []
    return [prover for prover, size in _sized(simulator, problem) if size >= _FEWEST[prover.kind]]


def _sized(simulator: GraphSimulator, problem: Problem) -> list[tuple[Prover, int]]:
    """At most one prover of each kind, with the number of choices that it works on."""
    graph, found = simulator.graph, list[tuple[Prover, int]]()
    if problem.decisions.keys() != graph.decisions.keys():
        return []
    declared = [target for target in problem.targets if target.metric in graph.measures]
    monotone = [t for t in declared if t.limit > 0 and not simulator.why_not_monotone(t)]

    if convex := [t for t in monotone if tangents.is_convex(simulator, t, problem.largest)]:
        planes = CuttingPlanes(simulator, problem, convex)
        found.append((planes, len(planes.names)))
    if rates := [target for target in monotone if graph.measures[target.metric].is_rate]:
        spans = SubSystems(graph, problem, max(rates, key=lambda target: target.limit))
        found.append((spans, len({arc.lag for arc in graph.arcs}.intersection(spans.names))))
    if means := [Envelopes(graph, problem, target) for target in monotone if target not in rates]:
        longest = max(means, key=lambda envelopes: envelopes.stages_with_choices)
        found.append((longest, longest.stages_with_choices))
    return found
