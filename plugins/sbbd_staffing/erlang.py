"""Erlang's formulas for every slot at once, as if each had gone on for ever. They only steer.

With patience they are those of the M/M/n+G queue, of which Erlang A is the exponential case.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammaincc, gammaln

_PATIENCE_DRAWS = 20_000
_GRID = 64
_HALVINGS = 14
_TINY = 1e-9


@dataclass(frozen=True)
class Erlang:
    """In seconds. `rate` and `lengths` are by slot, and `patience` is a sample or empty."""

    rate: np.ndarray
    service: float
    lengths: np.ndarray
    patience: np.ndarray
    within: float

    @cached_property
    def load(self) -> np.ndarray:
        return np.maximum(self.rate * self.service, _TINY)

    @cached_property
    def spread(self) -> np.ndarray:
        """The number of staff that makes a marked difference to a slot."""
        return np.sqrt(self.load + 1)

    @cached_property
    def ample(self) -> np.ndarray:
        """The staff with which next to nobody waits."""
        return np.where(self.rate > 0, np.ceil(self.load + 5 * self.spread), 0)

    def per_call(self, staff: np.ndarray) -> np.ndarray:
        """The chance of being late, the mean wait and the chance of hanging up; a row each.

        `staff` need not be whole.
        """
        staff, load = np.maximum(staff, 0.01), self.load
        # The odds of a free agent against all being busy with nobody in the queue.
        log_odds = np.log(np.maximum(gammaincc(staff, load), 1e-300))
        log_odds += load + gammaln(staff) - (staff - 1) * np.log(load)
        log_odds = np.where(staff < load - 30 * self.spread, np.log(staff / load), log_odds)
        formula = self._with_patience if len(self.patience) else self._erlang_c
        return formula(staff, np.minimum(log_odds, 600))

    def fewest(self, suffices: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """Each slot's least staff, in fractions too, for which `suffices(per_call)` holds."""
        low, high = np.zeros(len(self.rate)), self.ample
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            holds = suffices(self.per_call(middle))
            low, high = np.where(holds, low, middle), np.where(holds, middle, high)
        return low

    def _erlang_c(self, staff: np.ndarray, log_odds: np.ndarray) -> np.ndarray:
        spare = np.maximum(staff - self.load, _TINY)
        waits = self.load / (self.load + spare * np.exp(log_odds))
        late = waits * np.exp(-spare * self.within / self.service)
        # An overloaded slot ends before its queue is endless.
        longest = (self.lengths + 10 * self.service) * np.maximum(self.load / (staff + 0.5), 1)
        return np.array([late, np.minimum(waits * self.service / spare, longest), 0 * late])

    def _with_patience(self, staff: np.ndarray, log_odds: np.ndarray) -> np.ndarray:
        """Sums over the wait x that a caller is offered, of density exp(rate H(x) - x n / service).

        H(x) is the mean of the shorter of x and a patience.
        """
        points, held, outcomes = self._grid
        exponent = np.outer(self.load / self.service, held) - np.outer(staff / self.service, points)
        peak = np.maximum(exponent.max(axis=1), log_odds)
        # Between two points the exponent is taken as a straight line.
        rise = np.abs(np.diff(exponent)) + _TINY
        top = np.maximum(exponent[:, 1:], exponent[:, :-1]) - peak[:, None]
        mass = np.exp(top) * -np.expm1(-rise) / rise
        mass *= np.outer(self.load / self.service, np.diff(points))
        return outcomes @ mass.T / (mass.sum(axis=1) + np.exp(log_odds - peak))

    @cached_property
    def _grid(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Offered waits, H at each, and what becomes of a caller between two of them."""
        service, patience = self.service, np.sort(self.patience[:_PATIENCE_DRAWS])
        points = np.geomspace(0.01 * service / self.spread.max(), 100 * service, _GRID)
        points = np.unique([0.0, self.within, *points])
        middles = (points[1:] + points[:-1]) / 2
        gone = np.searchsorted(patience, middles) / len(patience)
        held = np.append(0, np.cumsum((1 - gone) * np.diff(points)))
        late = np.where(middles < self.within, gone, 1.0)
        return points, held, np.array([late, (held[1:] + held[:-1]) / 2, gone])
