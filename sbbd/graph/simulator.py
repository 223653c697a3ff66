"""The simulator that the framework derives from a declared event graph."""

from __future__ import annotations

import copy
import math
from collections.abc import Sequence
from functools import cached_property

from sbbd.errors import InputError, suggestion
from sbbd.graph import measures, structure
from sbbd.graph.bounds import offer
from sbbd.graph.bounds.tangents import TangentCuts, on_delays
from sbbd.graph.compiled_dual import compiled_dual
from sbbd.graph.declaration import EventGraph
from sbbd.graph.tables import Layouts, Packed
from sbbd.graph.trajectory import DualSolver, GraphTrajectory
from sbbd.interfaces import CutGenerator, Simulator
from sbbd.problem import Design, Problem, Target
from sbbd.provers import Prover
from sbbd.recording.simulator import with_recorded_dual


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
        self._layouts = Layouts(Packed.of(graph))
        self.graph = self._layouts.packed.graph

    def simulate(self, design: Design) -> GraphTrajectory:
        if design.keys() != self.graph.decisions.keys() or min(design.values(), default=0) < 0:
            raise InputError(
                f"A design needs a count for each of {list(self.graph.decisions)} and nothing "
                f"else; got {design}."
            )
        lags, packed = structure.lags(self.graph, design), self._layouts.packed.at(design)
        record = self._layouts.at(lags).run(lags, packed.delays)
        metrics = {
            name: measures.value(measure, lambda family: record.times[record.layout.row(family)])
            for name, measure in self.graph.measures.items()
        }
        return GraphTrajectory(dict(design), metrics, packed.graph, lags, record, self._dual_solver)

    @property
    def thread_safe(self) -> bool:
        """Runs share only tables that they read. Nothing is known of a replaced `simulate`."""
        return vars(self).get("thread_safe", self._runs_the_graph)

    @thread_safe.setter
    def thread_safe(self, value: bool) -> None:
        vars(self)["thread_safe"] = value

    @cached_property
    def _ordered(self) -> set[str]:
        return structure.ordered_families(self.graph)

    def why_not_monotone(self, target: Target) -> str | None:
        return structure.why_not_monotone(self.graph, target, self._ordered)

    def modelling_warnings(self) -> Sequence[str]:
        return structure.shared_server_warnings(self.graph)

    def valid_cut_generators(self) -> Sequence[CutGenerator]:
        return [TangentCuts(self)] if self._runs_the_graph and on_delays(self.graph) else []

    def provers(self, problem: Problem) -> Sequence[Prover]:
        return offer.worthwhile(self, problem) if self._runs_the_graph else []

    @property
    def _runs_the_graph(self) -> bool:
        """A replaced `simulate` may give other metrics than the graph does."""
        return getattr(self.simulate, "__func__", None) is _OWN_SIMULATE

    def ideal(self, metric: str) -> float | None:
        return structure.time_without_waiting(self.graph, structure.measure_of(self.graph, metric))

    def span(self, metric: str) -> tuple[float, float]:
        follows_since = self.graph.measures[metric].is_rate or self.ideal(metric) is not None
        return 0.0 if follows_since else -math.inf, math.inf

    def shortened(self, jobs: int) -> GraphSimulator:
        short = copy.copy(self)
        short._use(structure.shortened(self.graph, jobs))
        return short


_OWN_SIMULATE = GraphSimulator.simulate


def with_dual(simulator: Simulator, dual: str | DualSolver) -> Simulator:
    """The same simulator with another dual solver."""
    if not isinstance(simulator, GraphSimulator):
        return with_recorded_dual(simulator, dual)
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
