"""Side constraints and cuts as the columns and rows of a MILP.

Every row is at least as lenient as what it stands for, so a bound on the MILP is a true bound.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from itertools import pairwise

from sbbd.cuts import CUT_ROUNDING, Cut
from sbbd.masters.program import Column, Row
from sbbd.masters.sides import Rule
from sbbd.problem import Design, Problem

# Solvers are exact on whole weights up to this, since their tolerances are far below its inverse.
_LARGEST_WHOLE = 10_000
_DIGIT = 1000
_SMALLEST_WEIGHT = 1e-6
# Designs exactly on a limit are common, and a solver may judge them one way in presolve and the
# other way later. So other rows are moved back, by an amount that no typed number will match.
_CLEARANCE = 3.7e-6


class Formulation:
    """A threshold column (the paper's y) exists only once a cut uses it."""

    def __init__(self, problem: Problem, lowest: Design, highest: Design) -> None:
        self._totals = problem.totals
        self.lowest, self.highest = problem.quantities(lowest), problem.quantities(highest)
        self.columns = [Column(lowest[name], highest[name]) for name in problem.decisions]
        self.rows: list[Row] = []
        self._index: dict[Hashable, int] = {n: i for i, n in enumerate(problem.decisions)}
        self._levels: dict[str, dict[int, int]] = defaultdict(dict)
        self._discouraged: set[str] = set()

    def column(self, key: Hashable, column: Column) -> int:
        """The index of the column called `key`, which is made or replaced."""
        index = self._index.setdefault(key, len(self.columns))
        self.columns[index : index + 1] = [column]
        return index

    def terms(self, cut: Cut) -> tuple[dict[int, float], list[list[int]], float]:
        """A cut without its estimates: weights by column, each quantity's steps, and the limit."""
        weights: dict[int, float] = {}
        stairs: dict[str, list[tuple[int, int]]] = defaultdict(list)
        constants = [cut.at_least]
        for name, weight in cut.linear.items():
            if self.lowest[name] == self.highest[name]:
                constants.append(-weight * self.lowest[name])
            elif weight:
                weights[self._quantity(name)] = weight
        for (name, level), weight in cut.steps.items():
            if level <= self.lowest[name]:
                constants.append(-weight)
            elif weight and level <= self.highest[name]:
                step = self._step(name, math.ceil(level))
                if step not in weights:
                    stairs[name].append((level, step))
                weights[step] = weights.get(step, 0.0) + weight
                if weight < 0:
                    self._discouraged.add(name)
        ordered = [[step for _, step in sorted(steps)] for steps in stairs.values()]
        return weights, ordered, math.fsum(constants)

    def row_of_cut(self, cut: Cut) -> Row:
        """The row of a cut that has no estimates."""
        weights, _, low = self.terms(cut)
        size = abs(cut.at_least) - sum(w for w in cut.steps.values() if w < 0)
        size -= sum(w * self.highest[name] for name, w in cut.linear.items() if w < 0)
        return self._conditioned(weights, low - CUT_ROUNDING * size)

    def row_of_rule(self, rule: Rule) -> Row:
        """A side constraint. With large weights it is a little lenient; see `spelled_out`."""
        return self._conditioned({self._index[n]: w for n, w in rule.weights.items()}, rule.low)

    def spelled_out(self, rule: Rule) -> Iterator[Row]:
        """A side constraint exactly, in small weights: digit by digit, as in long addition."""
        weights, low = {self._index[name]: w for name, w in rule.weights.items()}, rule.low
        while max(map(abs, weights.values()), default=0) > _DIGIT:
            digits = {c: (abs(w) % _DIGIT) * (1 if w > 0 else -1) for c, w in weights.items()}
            least, most = self.span(digits)
            rest = low % _DIGIT
            bounds = Column((least - rest) // _DIGIT, (most - rest) // _DIGIT)
            carry = self.column(("carry", len(self.columns)), bounds)
            yield Row({c: digit for c, digit in digits.items() if digit} | {carry: -_DIGIT}, rest)
            weights = {c: (w - digits[c]) // _DIGIT for c, w in weights.items() if w != digits[c]}
            weights[carry], low = 1, low // _DIGIT
        yield Row(weights, low)

    def span(self, weights: Mapping[int, float]) -> tuple[float, float]:
        """The least and the most that a weighted sum of columns can be."""
        least: float = 0
        most: float = 0
        for column, weight in weights.items():
            low, high, _ = self.columns[column]
            least += weight * (low if weight > 0 else high)
            most += weight * (high if weight > 0 else low)
        return least, most

    def without_tiny(self, weights: Mapping[int, float], low: float, tiny: float) -> Row:
        """A row whose weights below `tiny` are replaced by the most that they could add."""
        dropped = {column: weight for column, weight in weights.items() if abs(weight) < tiny}
        kept = {column: weight for column, weight in weights.items() if column not in dropped}
        return Row(kept, low - self.span(dropped)[1])

    def links(self) -> Iterator[Row]:
        """Tie each quantity to its thresholds as one staircase: (2) and (3), tightened."""
        for name, by_level in self._levels.items():
            levels, quantity = sorted(by_level), self._index[name]
            steps = [by_level[level] for level in levels]
            edges = [self.lowest[name], *levels, self.highest[name] + 1]
            drops = [low - high for low, high in pairwise(edges)]
            yield Row({quantity: 1, **dict(zip(steps, drops[:-1], strict=True))}, edges[0])
            if name in self._discouraged:  # else no row gains by a threshold that stays off
                ceiling = {quantity: 1, **dict(zip(steps, drops[1:], strict=True))}
                yield Row(ceiling, -math.inf, edges[1] - 1)
            yield from (Row({lower: 1, upper: -1}, 0) for lower, upper in pairwise(steps))

    def _conditioned(self, weights: Mapping[int, float], low: float) -> Row:
        """Solver tolerances are absolute, so a row is made whole, or else of size 1."""
        for column in [c for c in weights if self.columns[c].low == self.columns[c].high]:
            low -= weights[column] * self.columns[column].low
            weights = {other: weight for other, weight in weights.items() if other != column}
        least, most = self.span(weights)
        if not least < low <= most:
            return Row({}, 0 if low <= least else 1)
        sizes = [abs(weight) for weight in weights.values() if weight]
        unit: float = min(sizes)
        if all(isinstance(size, int) for size in sizes):
            unit = math.gcd(*map(int, sizes))
        elif all(float(size).is_integer() for size in sizes) and max(sizes) <= _LARGEST_WHOLE:
            unit = 1
        if max(sizes) <= _LARGEST_WHOLE * unit and not any(size % unit for size in sizes):
            return Row({column: w // unit for column, w in weights.items() if w}, -(-low // unit))
        scale = max(sizes)
        scaled = {column: weight / scale for column, weight in weights.items()}
        noise = CUT_ROUNDING * (max(most, -least) / scale)
        return self.without_tiny(scaled, low / scale - _CLEARANCE - noise, _SMALLEST_WEIGHT)

    def _quantity(self, name: str) -> int:
        if name not in self._index:
            total = self.column(name, Column(self.lowest[name], self.highest[name]))
            parts = {self._index[part]: count for part, count in self._totals[name].items()}
            self.rows.append(Row({**parts, total: -1}, 0, 0))
        return self._index[name]

    def _step(self, name: str, level: int) -> int:
        by_level = self._levels[name]
        if level not in by_level:
            self._quantity(name)
            by_level[level] = self.column((name, level, "step"), Column(0, 1))
        return by_level[level]
