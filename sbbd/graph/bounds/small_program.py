"""The linear program of the cuts that routes give. Its bounds do not rest on the solver's word."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sbbd.graph.bounds.routes import Routes
from sbbd.problem import Design, Problem, constraint_cuts

# With rows and costs scaled to at most 1: the price of breaking the rows, so that there is always
# a solution; the breach that is worth a new row; and room for rounding.
_PENALTY, _BREACH, _ROUNDING = 1e6, 1e-6, 1e-12
_ROWS_A_DECISION = 4
_ROUNDINGS, _ROUNDINGS_TRIED = 1500, 8


class SmallProgram:
    """A program in the decisions `names`, with all the others as they are in `held`."""

    def __init__(
        self, problem: Problem, names: Sequence[str], held: Design, routes: Sequence[Routes]
    ) -> None:
        import highspy  # slow to import

        self._routes, count = routes, len(names)
        costs = np.array([problem.decisions[name].cost for name in names])
        self._scale = float(costs.max()) or 1.0
        self._costs, self._columns = costs / self._scale, np.arange(count + 1, dtype=np.int32)
        self._rows, self._needed = np.empty((0, count)), np.empty(0)
        self._latest, self._random = np.zeros(count), np.random.default_rng(0)
        self._highs = highs = highspy.Highs()
        for option, value in {"output_flag": False, "presolve": "off"}.items():
            highs.setOptionValue(option, value)
        highs.addVars(count + 1, np.zeros(count + 1), np.full(count + 1, np.inf))
        highs.changeColsCost(count + 1, self._columns, np.append(self._costs, _PENALTY))
        origin = problem.quantities(held | dict.fromkeys(names, 0))
        for cut in constraint_cuts(problem):
            weights = np.array([cut.linear.get(name, 0.0) for name in names])
            for total in problem.totals.keys() & cut.linear.keys():
                weights += [cut.linear[total] * problem.totals[total].get(n, 0) for n in names]
            fixed = sum(abs(weight * origin[name]) for name, weight in cut.linear.items())
            self._add(weights, cut.shortfall(origin) - _ROUNDING * fixed)
        self._constraints = len(self._needed)

    def cheapest(
        self, low: np.ndarray, high: np.ndarray, rounds: int, enough: float = np.inf
    ) -> tuple[np.ndarray, float]:
        """The cheapest point of a box after some rounds of new cuts, and a bound on its cost."""
        highs, bound = self._highs, -np.inf
        highs.changeColsBounds(len(low), self._columns[:-1], low.astype(float), high.astype(float))
        for _ in range(rounds):
            highs.run()
            solution = highs.getSolution()
            if not (solution.value_valid and solution.dual_valid):
                highs.clearSolver()
                return low, max(bound, float(self._costs @ low) * self._scale * (1 - _ROUNDING))
            levels, duals = np.array(solution.col_value), np.maximum(solution.row_dual, 0.0)
            levels, excused = levels[:-1].clip(low, high), levels[-1]
            if (bound := max(bound, self._bound(duals, low, high))) > enough:
                break
            cuts = [routes.cut(levels) for routes in self._routes]
            broken = [(g, n) for g, n in cuts if n - g @ levels > (excused + _BREACH) * g.max()]
            if not broken:
                break
            self._drop_idle_rows(levels, duals)
            for cut in broken:
                self._add(*cut)
        self._latest = levels
        return levels, bound

    def rounded(self, below: float) -> np.ndarray | None:
        """A whole point next to the latest, that the cuts allow and that costs less than this."""
        whole, part = np.divmod(self._latest, 1)
        points = whole + (self._random.random((_ROUNDINGS, len(part))) < part)
        points = points[points @ self._costs < below / self._scale * (1 - _ROUNDING)]
        points = points[(np.einsum("pd,rd->pr", points, self._rows) >= self._needed).all(axis=1)]
        for point in points[np.unique(points @ self._costs, True)[1][:_ROUNDINGS_TRIED]]:
            cuts = (routes.cut(point) for routes in self._routes)
            if all(gains @ point >= needed for gains, needed in cuts):
                return point.astype(int)
        return None

    def _bound(self, duals: np.ndarray, low: np.ndarray, high: np.ndarray) -> float:
        """Any multipliers from 0 give a valid bound, however the solver found them."""
        reduced = self._costs - duals @ self._rows
        bound = duals @ self._needed + reduced @ np.where(reduced > 0, low, high)
        size = duals @ np.abs(self._needed) + (self._costs + duals @ np.abs(self._rows)) @ high
        return float(bound - _ROUNDING * size) * self._scale

    def _add(self, weights: np.ndarray, needed: float) -> None:
        size = np.abs(weights).max() or abs(needed) or 1.0
        self._rows = np.vstack([self._rows, weights / size])
        self._needed = np.append(self._needed, needed / size)
        row = np.append(self._rows[-1], 1.0)
        self._highs.addRow(self._needed[-1], np.inf, len(row), self._columns, row)

    def _drop_idle_rows(self, levels: np.ndarray, duals: np.ndarray) -> None:
        """A small program solves faster, and the routes give a cut back when it matters again."""
        most = self._constraints + _ROWS_A_DECISION * len(levels) + 8
        if len(duals) > most:
            slack = np.where(duals > 0, -np.inf, self._rows @ levels - self._needed)
            slack[: self._constraints] = -np.inf
            idle = np.sort(np.argsort(slack, kind="stable")[(most + self._constraints) // 2 :])
            self._highs.deleteRows(len(idle), idle.astype(np.int32))
            self._rows, self._needed = np.delete(self._rows, idle, 0), np.delete(self._needed, idle)
