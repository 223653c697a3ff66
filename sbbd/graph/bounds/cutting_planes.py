"""Chooses where to draw tangents: first between whole numbers, then at whole designs."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from sbbd.cuts import Cut
from sbbd.errors import InputError
from sbbd.graph.bounds import tangents
from sbbd.graph.bounds.small_program import SmallProgram
from sbbd.problem import Design, Problem, Target, reaches
from sbbd.provers import Evidence, Prover, Standing

if TYPE_CHECKING:
    from sbbd.graph.simulator import GraphSimulator

_MOST_RUNS_A_DECISION = 15
# Fractional designs are left once their bounds are this share of a typical unit's cost apart.
_CLOSE = 0.5
_PROGRESS_BETWEEN_DESIGNS = 3


class CuttingPlanes(Prover):
    """Kelley's method, steadied by running halfway between its answer and a feasible point."""

    kind = tangents.KIND

    def __init__(
        self, simulator: GraphSimulator, problem: Problem, targets: Sequence[Target]
    ) -> None:
        self._simulator, self._problem, self._targets = simulator, problem, targets
        self._names = tangents.on_delays(simulator.graph)
        self._costs = np.array([problem.decisions[name].cost for name in self._names])
        self._points: list[dict[str, Any]] = []
        free = {name for name, decision in problem.decisions.items() if decision.max > decision.min}
        is_all_convex = len(targets) == len(problem.targets) and not problem.prices
        self.goes_first = is_all_convex and free <= set(self._names)

    def work(self, standing: Standing) -> Iterator[Evidence]:
        """Lags are held as in the best design, then at their most, where cuts hold throughout."""
        self._points = []
        if standing.best_design is None:
            yield Evidence(designs=[self._problem.largest])
        best = standing.best_design or self._problem.largest
        widest = self._problem.largest | {name: best[name] for name in self._names}
        for held in [best] if widest == best else [best, widest]:
            program = SmallProgram(self._problem, self._names, held)
            yield from self._between_whole_numbers(program, held)
            if held is best:
                yield from self._at_whole_numbers(program, held, standing)

    def check(self, proof: Mapping[str, Any]) -> Evidence:
        points = proof.get("points")
        if not isinstance(points, list) or not all(map(self._is_point, points)):
            raise InputError("The tangent proof needs `points`, each a design within the bounds.")
        cuts = [cut for point in points for cut in self._tangents(point)[0]]
        return Evidence(cuts, simulations=len(points))

    def _is_point(self, point: Any) -> bool:
        decisions = self._problem.decisions
        return (
            isinstance(point, Mapping)
            and point.keys() == decisions.keys()
            and all(
                isinstance(value, int | float if name in self._names else int)
                and decisions[name].min <= value <= decisions[name].max
                for name, value in point.items()
            )
        )

    def _between_whole_numbers(self, program: SmallProgram, held: Design) -> Iterator[Evidence]:
        inside = np.array([held[name] for name in self._names], float)
        offered_at = float(self._costs @ inside)
        for _ in range(_MOST_RUNS_A_DECISION * len(self._names)):
            if (outside := program.cheapest(whole=False)) is None:
                return
            if (gap := float(self._costs @ (inside - outside))) <= _CLOSE * self._costs.mean():
                return
            between = (inside + outside) / 2
            evidence, is_met = self._draw(program, held, between)
            if is_met:
                inside = between
            # Now and then, so that a search that is stopped has a good design.
            if is_met and gap < offered_at / _PROGRESS_BETWEEN_DESIGNS:
                offered_at, levels = gap, np.ceil(inside).astype(int).tolist()
                rounded = held | dict(zip(self._names, levels, strict=True))
                evidence = replace(evidence, designs=[rounded])
            yield evidence

    def _at_whole_numbers(
        self, program: SmallProgram, held: Design, standing: Standing
    ) -> Iterator[Evidence]:
        for _ in range(_MOST_RUNS_A_DECISION * len(self._names)):
            levels = program.cheapest(whole=True)
            if levels is None:
                return
            design = held | dict(zip(self._names, levels.tolist(), strict=True))
            is_cheaper = not reaches(self._problem, self._problem.cost(design), standing.best_cost)
            if design in self._points or not is_cheaper:
                return
            evidence, is_met = self._draw(program, held, levels)
            yield replace(evidence, designs=[design] if is_met else [])

    def _draw(
        self, program: SmallProgram, held: Design, levels: np.ndarray
    ) -> tuple[Evidence, bool]:
        point = held | dict(zip(self._names, levels.tolist(), strict=True))
        cuts, is_met = self._tangents(point)
        for cut in cuts:
            program.add(cut)
        self._points.append(point)
        return Evidence(cuts, simulations=1, proof={"points": list(self._points)}), is_met

    def _tangents(self, point: Mapping[str, Any]) -> tuple[list[Cut], bool]:
        run = self._simulator.simulate(dict(point))
        cuts = [cut for t in self._targets for cut in tangents.tangent(self._problem, run, t)]
        return cuts, all(target.excess(run.metrics) <= 0 for target in self._targets)
