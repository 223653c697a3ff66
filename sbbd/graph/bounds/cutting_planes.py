"""Chooses where to draw tangents: first between whole numbers, then at whole designs."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np

from sbbd.decimals import as_typed, whole_multiples
from sbbd.errors import InputError
from sbbd.graph.bounds import tangents
from sbbd.graph.bounds.routes import Routes
from sbbd.graph.bounds.small_program import SmallProgram
from sbbd.graph.bounds.tree import Tree
from sbbd.problem import Design, Problem, Target
from sbbd.provers import Evidence, Prover, Standing

if TYPE_CHECKING:
    from sbbd.graph.simulator import GraphSimulator

_MOST_RUNS_A_DECISION = 15
_ROUNDS_BETWEEN_RUNS = 40
# Fractional designs are left once their bounds are this share of a typical unit's cost apart.
_CLOSE = 0.1
_PROGRESS_BETWEEN_DESIGNS = 4
_BOXES_OF_EAGER_ROUNDING, _BOXES_BETWEEN_REPORTS = 200, 40
_MOST_BOXES, _MOST_BOXES_WITHOUT_A_BOUND = 1_000_000, 500


class CuttingPlanes(Prover):
    """Kelley's method, steadied by running halfway between its answer and a feasible point."""

    kind = tangents.KIND

    def __init__(
        self, simulator: GraphSimulator, problem: Problem, targets: Sequence[Target]
    ) -> None:
        self._simulator, self._problem, self._targets = simulator, problem, targets
        free = {name for name, decision in problem.decisions.items() if decision.max > decision.min}
        self.names = [name for name in tangents.on_delays(simulator.graph) if name in free]
        self._decides_all = len(self.names) == len(free)
        is_all_convex = len(targets) == len(problem.targets) and not problem.prices
        self.goes_first = is_all_convex and self._decides_all
        decisions = [problem.decisions[name] for name in self.names]
        self._costs = np.array([decision.cost for decision in decisions])
        self._weights, self._unit = whole_multiples(tuple(self._costs.tolist()))
        self._box = np.array([d.min for d in decisions]), np.array([d.max for d in decisions])
        self._points: list[dict[str, Any]] = []
        self._verdicts: dict[tuple[Any, ...], bool] = {}
        self._routes: list[Routes] = []
        self._bound = 0.0

    def work(self, standing: Standing) -> Iterator[Evidence]:
        """Lags are held as in the best design, then at their most, where cuts hold throughout."""
        self._points, self._verdicts, self._bound = [], {}, 0.0
        if standing.best_design is None:
            yield Evidence(designs=[self._problem.largest])
        best = standing.best_design or self._problem.largest
        widest = self._problem.largest | {name: best[name] for name in self.names}
        for held in [best] if widest == best else [best, widest]:
            program = self._program(held)
            yield from self._between_whole_numbers(program, held)
            if held is best:
                yield from self._at_whole_numbers(program, held, standing)

    def check(self, proof: Mapping[str, Any]) -> Evidence:
        points, claimed = proof.get("points"), proof.get("bound")
        is_list = isinstance(points, list) and points and all(map(self._is_point, points))
        if not (is_list and (claimed is None or isinstance(claimed, int | float))):
            raise InputError(
                "The tangent proof needs `points`, each a design within the bounds, and a `bound`."
            )
        self._points, self._verdicts, held = [], {}, self._problem.largest
        program, claimed = self._program(held), math.inf if claimed is None else claimed
        cuts = [cut for point in proof["points"] for cut in self._draw(point).cuts]
        bound = 0.0
        if self._decides_all:
            program.cheapest(*self._box, _ROUNDS_BETWEEN_RUNS * len(self._points))
            candidates = self._candidates(self._tree(program), held)
            for design, reached in islice(candidates, 3 * _MOST_BOXES):
                bound = reached
                if design or bound >= claimed:
                    break
        return Evidence(cuts, min(bound, claimed), simulations=len(self._points))

    def _is_point(self, point: Any) -> bool:
        decisions = self._problem.decisions
        return (
            isinstance(point, Mapping)
            and point.keys() == decisions.keys()
            and all(
                isinstance(value, int | float if name in self.names else int)
                and decisions[name].min <= value <= decisions[name].max
                for name, value in point.items()
            )
        )

    def _program(self, held: Design) -> SmallProgram:
        self._routes = [Routes(target, self.names) for target in self._targets]
        return SmallProgram(self._problem, self.names, held, self._routes)

    def _between_whole_numbers(self, program: SmallProgram, held: Design) -> Iterator[Evidence]:
        inside, outside = np.array([held[name] for name in self.names], float), self._box[0]
        offered_at = float(self._costs @ inside)
        for _ in range(_MOST_RUNS_A_DECISION * len(self.names)):
            between = (inside + outside) / 2
            evidence = self._draw(point := self._design(held, between))
            is_met = self._verdict(point)
            inside = between if is_met else inside
            outside, least = program.cheapest(*self._box, _ROUNDS_BETWEEN_RUNS)
            if self._decides_all:
                units = math.ceil(Fraction(least) / self._unit)
                self._bound = max(self._bound, self._cost(held, units))
                evidence = replace(evidence, bound=self._bound, proof=self._proof())
            gap = float(self._costs @ (inside - outside))
            # Now and then, so that a search that is stopped has a good design.
            if is_met and gap < offered_at / _PROGRESS_BETWEEN_DESIGNS:
                offered_at, rounded = gap, self._design(held, np.ceil(inside).astype(int))
                evidence = replace(evidence, designs=[rounded])
            yield evidence
            if gap <= _CLOSE * self._costs.mean():
                return

    def _at_whole_numbers(
        self, program: SmallProgram, held: Design, standing: Standing
    ) -> Iterator[Evidence]:
        most_points = len(self._points) + _MOST_RUNS_A_DECISION * len(self.names)
        most = _MOST_BOXES if self._decides_all else _MOST_BOXES_WITHOUT_A_BOUND
        best, fixed = standing.best_cost, self._problem.cost(held | dict.fromkeys(self.names, 0))
        tree = self._tree(program)
        for count, (design, bound) in enumerate(islice(self._candidates(tree, held), most)):
            tree.enough = best - fixed
            if self._decides_all:
                self._bound = max(self._bound, min(bound, best))
            if max(bound, self._bound) >= best or len(self._points) > most_points:
                break
            if design is None and count % (2 + count // _BOXES_OF_EAGER_ROUNDING) == 0:
                levels = program.rounded(best - fixed)
                design = None if levels is None else self._design(held, levels)
            if design and self._verdict(design) is None:
                yield self._draw(design)
            if design and self._verdict(design) and self._problem.allows(design):
                best = self._problem.cost(design)
                yield Evidence(designs=[design])
            if count % _BOXES_BETWEEN_REPORTS == 0:
                yield Evidence(bound=self._bound, proof=self._proof())
        yield Evidence(bound=self._bound, proof=self._proof())

    def _tree(self, program: SmallProgram) -> Tree:
        return Tree(program, self._box, self._weights, self._unit)

    def _candidates(self, tree: Tree, held: Design) -> Iterator[tuple[Design | None, float]]:
        """After each box: an open design if it is one, and the least cost of it and all to come."""
        for levels in tree.points():
            design = None if levels is None else self._design(held, levels)
            is_open = design and self._problem.allows(design) and self._verdict(design) is not False
            yield design if is_open else None, self._cost(held, int(tree.bound))
        yield None, math.inf

    def _cost(self, held: Design, units: int) -> float:
        """Exactly as the problem would work it out, if the decisions on delays cost `units`."""
        decisions, others = self._problem.decisions, held.keys() - self.names
        fixed = sum(as_typed(decisions[name].cost) * held[name] for name in others)
        return float(fixed + self._unit * units)

    def _design(self, held: Design, levels: np.ndarray) -> dict[str, Any]:
        return held | dict(zip(self.names, levels.tolist(), strict=True))

    def _verdict(self, point: Mapping[str, Any]) -> bool | None:
        """Whether a point meets the targets; None if it has not been run."""
        return self._verdicts.get(tuple(point[name] for name in self._problem.decisions))

    def _draw(self, point: dict[str, Any]) -> Evidence:
        run = self._simulator.simulate(point)
        for routes in self._routes:
            routes.add(run)
        self._points.append(point)
        is_met = all(target.excess(run.metrics) <= 0 for target in self._targets)
        self._verdicts[tuple(point[name] for name in self._problem.decisions)] = is_met
        cuts = [cut for t in self._targets for cut in tangents.tangent(self._problem, run, t)]
        return Evidence(cuts, simulations=1, proof=self._proof())

    def _proof(self) -> dict[str, Any]:
        """A bound of None says that no design is left."""
        return {
            "points": self._points[:],
            "bound": None if self._bound == math.inf else self._bound,
        }
