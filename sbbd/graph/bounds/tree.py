"""Branch and bound over a small program, cheapest box first."""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from sbbd.graph.bounds.small_program import SmallProgram

_ROUNDS_A_BOX = 10
_WHOLE = 1e-5
_NEARLY = 0.99  # costs are whole units, so a bound counts as the next one up


class _Box(NamedTuple):
    """It lies `move` away from its parent's cheapest point, along the decision `axis`."""

    low: np.ndarray
    high: np.ndarray
    axis: int = 0
    move: float = 0.0
    parent_cost: float = 0.0


class Tree:
    """Lists the whole points from `low` to `high` that the cuts allow, in order of cost.

    Costs are exact: whole `weights` of a `unit`. No point that is still to come costs less than
    `bound` units. A box gets no more cuts once it is known to cost `enough`.
    """

    def __init__(
        self,
        program: SmallProgram,
        box: tuple[np.ndarray, np.ndarray],
        weights: tuple[int, ...],
        unit: Fraction,
    ) -> None:
        self._program, self._weights, self._unit = program, weights, unit
        self._turns = itertools.count(0, -1)  # among equals the newest goes first, so it dives
        self._boxes: list[tuple[int, int, _Box]] = []
        # How much splitting each decision has raised the cost, and the sum of the squared moves.
        self._raised, self._moved = np.full((2, len(weights)), _WHOLE)
        self.bound: float = 0
        self.enough = math.inf
        self._keep(0, _Box(*box))

    def points(self) -> Iterator[np.ndarray | None]:
        """None after each box that is not a single point. Cuts may grow in between."""
        while self._boxes:
            least, _, box = heapq.heappop(self._boxes)
            self.bound, dearest = least, float(self._cost(box.high) * self._unit)
            enough = min(dearest, self.enough - float(self._unit) * _NEARLY)
            levels, cost = self._program.cheapest(box.low, box.high, _ROUNDS_A_BOX, enough)
            least = max(math.ceil(Fraction(cost) / self._unit), least)
            if (box.low == box.high).all():
                yield box.low if least == self.bound else None
                continue
            if box.move and cost <= dearest:
                self._raised[box.axis] += max(cost - box.parent_cost, 0.0)
                self._moved[box.axis] += box.move**2
            self._split(box, least, levels, cost)
            yield None
        self.bound = math.inf

    def _split(self, box: _Box, least: int, levels: np.ndarray, cost: float) -> None:
        """Where both halves are likely to cost most."""
        rates = self._raised / self._moved
        below = np.minimum(np.floor(levels + _WHOLE), box.high - 1)
        down = (levels - below).clip(_WHOLE, 1 - _WHOLE)
        axis = int(np.where(box.low < box.high, rates * down * (1 - down), -1.0).argmax())
        lowered, raised = box.high.copy(), box.low.copy()
        lowered[axis], raised[axis] = below[axis], below[axis] + 1
        halves = [
            _Box(box.low, lowered, axis, down[axis], cost),
            _Box(raised, box.high, axis, 1 - down[axis], cost),
        ]
        for half in sorted(halves, key=lambda half: -half.move):
            self._keep(least, half)

    def _keep(self, least: int, box: _Box) -> None:
        if least <= self._cost(box.high):
            heapq.heappush(self._boxes, (max(least, self._cost(box.low)), next(self._turns), box))

    def _cost(self, levels: np.ndarray) -> int:
        return sum(map(int.__mul__, self._weights, levels.tolist()))
