"""Lists the designs that the cuts leave open, where the designs below a cost are far too many.

It halves boxes of designs. A cut that more capacity can only help to satisfy removes a whole box
once it removes the box's largest design.
"""

from __future__ import annotations

import time
from collections.abc import Mapping, Sequence

import numpy as np

from sbbd.cuts import Cut, least_estimates
from sbbd.masters.listing import MAX_LISTED
from sbbd.problem import Problem

_MOST_DECISIONS = 6
_MOST_BOXES = 40_000
_LENIENCE = 1e-9


def sift(
    problem: Problem, cuts: Sequence[Cut], lowest: Mapping[str, int], below: float, deadline: float
) -> np.ndarray | None:
    """Rows that include every open design from `lowest` up that costs less than `below`.

    None if they are too many, or `time.perf_counter` passes the deadline.
    """
    low = np.array([[lowest[name] for name in problem.decisions]], np.int64)
    high = np.array([list(problem.largest.values())], np.int64)
    if (high > low).sum() > _MOST_DECISIONS:
        return None
    cuts, below = list(filter(_favours_capacity, cuts)), below * (1 + _LENIENCE)
    while len(low) <= _MOST_BOXES and time.perf_counter() < deadline:
        high = _affordable(problem, low, high, below)
        kept = (high >= low).all(axis=1) & _may_be_open(problem, cuts, low, high, below)
        low, high = low[kept], high[kept]
        if np.prod(high - low + 1.0, axis=1).sum() <= MAX_LISTED:
            return _contents(low, high)
        low, high = _halves(low, high)
    return None


def _favours_capacity(cut: Cut) -> bool:
    return all(weight >= 0 for weight in (*cut.linear.values(), *cut.steps.values()))


def _affordable(problem: Problem, low: np.ndarray, high: np.ndarray, below: float) -> np.ndarray:
    costs = np.array([decision.cost for decision in problem.decisions.values()])
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        units = np.where(costs > 0, np.floor((below - low @ costs)[:, None] / costs), np.inf)
    return low + np.clip(units, -1, high - low).astype(np.int64)


def _may_be_open(
    problem: Problem, cuts: Sequence[Cut], low: np.ndarray, high: np.ndarray, below: float
) -> np.ndarray:
    top = problem.quantities(dict(zip(problem.decisions, high.T, strict=True)))
    estimates = least_estimates(cuts, top)
    is_open = problem.cost(dict(zip(problem.decisions, low.T, strict=True)), estimates) <= below
    for cut in cuts:
        if cut.bounded_estimate is None:
            is_open = is_open & (cut.shortfall(top, estimates) <= _LENIENCE * abs(cut.at_least))
    return is_open


def _halves(low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each box cut across its longest side. A single design stays as it is."""
    is_longest = np.arange(low.shape[1]) == (high - low).argmax(axis=1)[:, None]
    middle, is_wide = (low + high) // 2, (high > low).any(axis=1)
    return (
        np.vstack([low, np.where(is_longest, middle + 1, low)[is_wide]]),
        np.vstack([np.where(is_longest, middle, high), high[is_wide]]),
    )


def _contents(low: np.ndarray, high: np.ndarray) -> np.ndarray:
    while (high > low).any():
        low, high = _halves(low, high)
    return low[np.lexsort(low.T[::-1])]
