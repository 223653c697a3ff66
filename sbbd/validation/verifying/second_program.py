"""The cuts as a textbook MILP that shares no row with the masters', for a second opinion."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from sbbd.masters.highs import run_highs
from sbbd.masters.program import Column, Program, Row
from sbbd.problem import Design
from sbbd.validation.verifying.cut_table import CutTable

_COST_IN_SOLVER = 1e5


def cheapest(table: CutTable, about: float, seconds: float) -> tuple[Design | None, float]:
    """The solver's design, unchecked, and its bound. It stops once that passes `about`."""
    problem, count = table.problem, len(table.costs)
    lowest, highest = (
        table.quantities @ np.array(list(corner.values()), float)
        for corner in (problem.smallest, problem.largest)
    )
    columns = [Column(low, high) for low, high in zip(lowest, highest, strict=True)]
    columns += [Column(0, 1)] * len(table.levels) + [Column(0, math.inf, False)] * len(table.prices)
    rows = [
        *_rows(sparse.hstack([table.weights, table.on_estimates], format="csr"), table.needs),
        *_rows(table.rules, table.floors),
        *_thresholds(table, lowest, highest),
    ]
    for total, parts in list(enumerate(_entries(table.quantities)))[count:]:
        rows.append(Row(parts | {total: -1.0}, 0, 0))
    scale = _COST_IN_SOLVER / about if about < math.inf else 0.0
    costs = [*enumerate(table.costs), *enumerate(table.prices, len(columns) - len(table.prices))]
    program = Program(columns, rows, {column: scale * cost for column, cost in costs}, 0.0)
    answer = run_highs(program, seconds, enough=_COST_IN_SOLVER)
    design = answer.values and dict(zip(problem.decisions, map(round, answer.values), strict=False))
    return design or None, answer.bound / scale if scale else answer.bound


def _entries(matrix: Any) -> Iterator[dict[int, float]]:
    for start, end in pairwise(matrix.indptr):
        yield dict(zip(matrix.indices[start:end].tolist(), matrix.data[start:end], strict=True))


def _rows(matrix: Any, lows: np.ndarray) -> Iterator[Row]:
    """Each divided by the geometric middle of its weights."""
    for weights, low in zip(_entries(matrix), lows, strict=True):
        sizes = [abs(weight) for weight in weights.values()] or [1.0]
        size = math.sqrt(max(sizes) * max(min(sizes), max(sizes) * 1e-12))
        yield Row({column: weight / size for column, weight in weights.items()}, low / size)


def _thresholds(table: CutTable, lowest: np.ndarray, highest: np.ndarray) -> Iterator[Row]:
    """A step is on exactly when its quantity has reached its level."""
    for quantity in np.unique(table.stepped).tolist():
        steps = np.flatnonzero(table.stepped == quantity)
        steps = steps[np.argsort(table.levels[steps])]
        low, beyond = lowest[quantity], highest[quantity] + 1
        edges = np.clip([low, *np.ceil(table.levels[steps]), beyond], low, beyond)
        columns, drops = (steps + len(lowest)).tolist(), -np.diff(edges)
        yield Row({quantity: 1.0, **dict(zip(columns, drops[:-1], strict=True))}, low)
        ceiling = {quantity: 1.0, **dict(zip(columns, drops[1:], strict=True))}
        yield Row(ceiling, -math.inf, edges[1] - 1)
        yield from (Row({lower: 1.0, upper: -1.0}, 0) for lower, upper in pairwise(columns))
