"""Which arguments a declared graph supports, and for which problems they pay."""

from __future__ import annotations

from typing import TYPE_CHECKING

from sbbd.graph.bounds import tangents
from sbbd.graph.bounds.cutting_planes import CuttingPlanes
from sbbd.problem import Problem
from sbbd.provers import Prover

if TYPE_CHECKING:
    from sbbd.graph.simulator import GraphSimulator

# With fewer decisions, the search's own runs give a proof sooner.
_FEWEST_DECISIONS = {"tangent": 3, "sub-system": 5, "envelope": 7}


def supported(simulator: GraphSimulator, problem: Problem) -> list[Prover]:
    """Every prover whose conditions the graph meets."""
    if problem.decisions.keys() != simulator.graph.decisions.keys():
        return []
    provers: list[Prover] = []
    if convex := [t for t in problem.targets if tangents.is_convex(simulator, t, problem.largest)]:
        provers.append(CuttingPlanes(simulator, problem, convex))
    return provers


def worthwhile(simulator: GraphSimulator, problem: Problem) -> list[Prover]:
    """Those of them that are likely to save work."""
    free = sum(decision.max > decision.min for decision in problem.decisions.values())
    if free < min(_FEWEST_DECISIONS.values()):
        return []
    return [p for p in supported(simulator, problem) if free >= _FEWEST_DECISIONS[p.kind]]
