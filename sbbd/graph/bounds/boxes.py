"""Branch and bound on a monotone test: if the top of a box of designs misses, all of it does."""

from __future__ import annotations

from collections.abc import Callable, Generator

import numpy as np

from sbbd.graph.bounds._kernels import any_at_least, tighten

# Returns on capacity fall off about as 1 / (level + this).
_EASE = 3.0


class _Designs:
    """A growing list of rows."""

    def __init__(self, width: int) -> None:
        self._rows, self._count = np.empty((64, width), np.int32), 0

    def add(self, row: np.ndarray) -> None:
        if self._count == len(self._rows):
            self._rows = np.vstack([self._rows, self._rows])
        self._rows[self._count] = row
        self._count += 1

    def has_one_at_least(self, row: np.ndarray) -> bool:
        return any_at_least(self._rows, self._count, row)


class BoxSearch:
    """Looks for designs from `low` to `high` that pass, at positive whole `weights` a unit.

    `misses(design, exactly)` may overlook a miss unless asked `exactly`. The decisions from `a`
    up to `b` are known to cost at least `needs[a, b]` in any design of interest.
    """

    def __init__(
        self,
        low: np.ndarray,
        high: np.ndarray,
        weights: np.ndarray,
        needs: np.ndarray,
        misses: Callable[[np.ndarray, bool], bool],
    ) -> None:
        self._box, self._weights, self._needs, self._misses = (low, high), weights, needs, misses
        self._missed, self._negated_passes = _Designs(len(low)), _Designs(len(low))

    def within(self, budget: int) -> Generator[None, None, np.ndarray | None]:
        """A design that passes for at most `budget`, or None. Yields after each box."""
        boxes = [self._box]
        while boxes:
            low, high = (edge.copy() for edge in boxes.pop())
            if not tighten(low, high, self._weights, self._needs, budget):
                continue
            is_affordable = int(high @ self._weights) <= budget
            if self._may_pass(high, exactly=is_affordable):
                if is_affordable:
                    return high
                boxes += _halves(low, high)
            yield
        return None

    def _may_pass(self, design: np.ndarray, *, exactly: bool) -> bool:
        if not exactly and self._negated_passes.has_one_at_least(-design):
            return True
        if self._missed.has_one_at_least(design):
            return False
        if self._misses(design, exactly):
            self._missed.add(design)
            return False
        self._negated_passes.add(-design)
        return True


def _halves(low: np.ndarray, high: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """Split the decision whose range is likely to matter most, where that effect is halved."""
    scarce, ample = 1 / (low + _EASE), 1 / (high + _EASE)
    axis = int((scarce - ample).argmax())
    middle = int(2 / (scarce[axis] + ample[axis]) - _EASE)
    lowered, raised = high.copy(), low.copy()
    lowered[axis] = min(max(middle, low[axis]), high[axis] - 1)
    raised[axis] = lowered[axis] + 1
    return [(low, lowered), (raised, high)]
