"""The simulator that the framework derives from a declared event graph."""

from __future__ import annotations

import copy
import math
from functools import cached_property

from sbbd.errors import InputError, suggestion
from sbbd.graph import measures, structure
from sbbd.graph.compiled_dual import compiled_dual
from sbbd.graph.declaration import EventGraph
from sbbd.graph.tables import Layout, Packed
from sbbd.graph.trajectory import DualSolver, GraphTrajectory
from sbbd.interfaces import Simulator
from sbbd.problem import Design, Target

_KEPT_LAYOUTS = 256


class GraphSimulator(Simulator):
    """Runs a finished `EventGraph` on the compiled kernel.

    `dual` is "compiled", "networkx", or a function from a trajectory and a metric's name to a
    dual solution, in the form that `GraphTrajectory.dual` returns.
    """

    def __init__(self, graph: EventGraph, dual: str | DualSolver = "compiled") -> None:
        self._dual_solver = _dual_solver(dual)
        self._use(graph)

    def _use(self, graph: EventGraph) -> None:
        structure.check(graph)
        self._packed = Packed.of(graph)
        self.graph = self._packed.graph
        self._layouts: dict[tuple[bool, ...], Layout] = {}

    def simulate(self, design: Design) -> GraphTrajectory:
        if design.keys() != self.graph.decisions.keys() or min(design.values(), default=0) < 0:
            raise InputError(
                f"A design needs a count for each of {list(self.graph.decisions)} and nothing "
                f"else; got {design}."
            )
        lags = structure.lags(self.graph, design)
        record = self._layout(lags).run(lags)
        metrics = {
            name: measures.value(measure, lambda family: record.times[record.layout.row(family)])
            for name, measure in self.graph.measures.items()
        }
        return GraphTrajectory(dict(design), metrics, self.graph, lags, record, self._dual_solver)

    def _layout(self, lags: list[int]) -> Layout:
        zeros = tuple(lag == 0 for lag in lags)
        layout = self._layouts.get(zeros) or Layout(self._packed, lags)
        if len(self._layouts) < _KEPT_LAYOUTS:
            self._layouts[zeros] = layout
        return layout

    @cached_property
    def _ordered(self) -> set[str]:
        return structure.ordered_families(self.graph)

    def why_not_monotone(self, target: Target) -> str | None:
        return structure.why_not_monotone(self.graph, target, self._ordered)

    def ideal(self, metric: str) -> float | None:
        return structure.time_without_waiting(self.graph, structure.measure_of(self.graph, metric))

    def span(self, metric: str) -> tuple[float, float]:
        follows_since = self.graph.measures[metric].is_rate or self.ideal(metric) is not None
        return 0.0 if follows_since else -math.inf, math.inf

    def shortened(self, jobs: int) -> GraphSimulator:
        short = copy.copy(self)
        short._use(structure.shortened(self.graph, jobs))
        return short


def with_dual(simulator: Simulator, dual: str | DualSolver) -> GraphSimulator:
    """The same simulator with another dual solver."""
    if not isinstance(simulator, GraphSimulator):
        raise InputError("dual: this model is not an event graph, so it has no dual to choose.")
    other = copy.copy(simulator)
    other._dual_solver = _dual_solver(dual)
    return other


def _dual_solver(dual: str | DualSolver) -> DualSolver:
    if not isinstance(dual, str):
        return dual
    if dual == "compiled":
        return compiled_dual
    if dual == "networkx":
        from sbbd.graph.dual import networkx_dual  # NetworkX is slow to import

        return networkx_dual
    raise InputError(f"Unknown dual '{dual}'. {suggestion(dual, ['compiled', 'networkx'])}")
