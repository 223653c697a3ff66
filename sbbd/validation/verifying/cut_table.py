"""Cuts and side constraints as plain matrices, read without any of the masters' code."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import compress, pairwise
from typing import Any

import numpy as np
from scipy import sparse

from sbbd.cuts import Cut
from sbbd.decimals import as_typed
from sbbd.problem import Design, Problem

# The share of a cut's terms that is rounding: where it removes designs, and where it prices them.
_ROUNDING_OF_REMOVAL, _ROUNDING_OF_ESTIMATE = 5e-13, 1e-15


class CutTable:
    """Cut `i` is `weights[i] @ features + on_estimates[i] @ estimates >= needs[i]`.

    A design's features are its quantities (decisions, then totals), and then 0 or 1 for each of
    the `steps`. Side constraint `i` is `rules[i] @ design >= floors[i]`, in rounded numbers.
    """

    def __init__(self, problem: Problem, cuts: Sequence[Cut]) -> None:
        self.problem = problem
        names = list(problem.decisions)
        sums = {name: {name: 1} for name in names} | dict(problem.totals)
        self.costs = np.array([decision.cost for decision in problem.decisions.values()])
        self.quantities = _matrix(sums.values(), names)
        steps = list(dict.fromkeys(step for cut in cuts for step in cut.steps))
        place = {name: index for index, name in enumerate(sums)}
        self.stepped = np.array([place[name] for name, _ in steps], int)
        self.levels = np.array([level for _, level in steps], float)
        self.needs = np.array([cut.at_least for cut in cuts], float)
        self.weights = _matrix(({**cut.linear, **cut.steps} for cut in cuts), [*sums, *steps])
        estimates = list(dict.fromkeys(name for cut in cuts for name in cut.estimates))
        self.on_estimates = _matrix((cut.estimates for cut in cuts), estimates)
        self.prices = np.array([problem.prices.get(name, 0.0) for name in estimates], float)
        self._exact_rules = list(_exact_rules(problem, sums))
        self.rules = _matrix((weights for weights, _ in self._exact_rules), names)
        self.floors = np.array([float(floor) for _, floor in self._exact_rules])
        self._prepare()

    def _prepare(self) -> None:
        bounded = self.on_estimates.maximum(0).tocsc()
        bounded.eliminate_zeros()
        self._is_removal = bounded.sum(axis=1) == 0
        self._drains = -self.on_estimates.minimum(0)
        self._bounding = [
            (estimate, bounded.indices[start:end], bounded.data[start:end, None])
            for estimate, (start, end) in enumerate(pairwise(bounded.indptr))
            if end > start
        ]
        is_chained = self._drains.sum(axis=1) > 0
        self._chained = [
            (estimate, rows[is_chained[rows]], gains[is_chained[rows]])
            for estimate, rows, gains in self._bounding
            if is_chained[rows].any()
        ]
        rounding = np.where(self._is_removal, _ROUNDING_OF_REMOVAL, _ROUNDING_OF_ESTIMATE)
        self._lowered_needs = (self.needs - rounding * abs(self.needs))[:, None]
        losses = self.weights.minimum(0).multiply(1 - rounding[:, None])
        self._best_case = sparse.hstack([self.weights.maximum(0), losses], format="csr")
        self._best_case.eliminate_zeros()

    def least_costs(self, lowest: np.ndarray, highest: np.ndarray) -> np.ndarray:
        """What the cuts say a box costs at least; infinite if one of them removes all of it.

        A box is a column of `lowest` and of `highest`. Where they are equal, nothing is lost.
        """
        features = np.vstack([*self._features(highest), *self._features(lowest)])
        short = self._lowered_needs - self._best_case @ features
        estimates = np.zeros((len(self.prices), lowest.shape[1]))
        for estimate, rows, gains in self._bounding:
            estimates[estimate] = (short[rows] / gains).max(axis=0, initial=0.0)
        for _ in self._chained:  # each pass settles one more link of a chain of estimates
            for estimate, rows, gains in self._chained:
                asked = (short[rows] + self._drains[rows] @ estimates) / gains
                estimates[estimate] = np.maximum(estimates[estimate], asked.max(axis=0))
        drained = (1 - _ROUNDING_OF_REMOVAL) * (self._drains[self._is_removal] @ estimates)
        is_removed = (short[self._is_removal] + drained > 0).any(axis=0)
        return np.where(is_removed, np.inf, self.costs @ lowest + self.prices @ estimates)

    def leaves_open(self, designs: Sequence[Design], below: float) -> list[Design]:
        """Those that the side constraints allow, and that the cuts let cost less than `below`."""
        found: list[Design] = []
        for first in range(0, len(designs), self.boxes_at_once):
            part = designs[first : first + self.boxes_at_once]
            points = np.array([list(design.values()) for design in part], float).T
            is_cheap = self.least_costs(points, points) < below
            found += filter(self.allows, compress(part, is_cheap))
        return found

    def allows(self, design: Design) -> bool:
        """The side constraints, in exact fractions."""
        return all(
            sum(weight * design[name] for name, weight in weights.items() if design[name]) >= floor
            for weights, floor in self._exact_rules
        )

    @property
    def boxes_at_once(self) -> int:
        """As many as keep the arrays at a few megabytes."""
        return int(np.clip(1_000_000 // (sum(self._best_case.shape) + 1), 16, 4096))

    def _features(self, designs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        quantities = self.quantities @ designs
        return quantities, quantities[self.stepped] >= self.levels[:, None]


def _matrix(rows: Iterable[Mapping[Any, Any]], keys: Sequence[Any]) -> Any:
    column = {key: index for index, key in enumerate(keys)}
    values: list[float] = []
    columns: list[int] = []
    ends = [0]
    for row in rows:
        values += map(float, row.values())
        columns += map(column.__getitem__, row)
        ends.append(len(values))
    matrix = sparse.csr_array((values, columns, ends), (len(ends) - 1, len(keys)), float)
    matrix.eliminate_zeros()
    return matrix


def _exact_rules(
    problem: Problem, sums: Mapping[str, Mapping[str, int]]
) -> Iterable[tuple[dict[str, Fraction], Fraction]]:
    for constraint in problem.constraints:
        weights: dict[str, Fraction] = {}
        for quantity, weight in constraint.weights.items():
            for name, count in sums[quantity].items():
                weights[name] = weights.get(name, 0) + as_typed(weight) * int(count)
        for sign, limit in (1, constraint.at_least), (-1, constraint.at_most):
            if limit is not None:
                yield {name: sign * w for name, w in weights.items()}, sign * as_typed(limit)
