"""How long callers will wait, fitted from a log in which only those who hung up showed it."""

from __future__ import annotations

import math

import numpy as np


class FittedPatience:
    """The Kaplan-Meier estimate: an answered caller's patience exceeds their wait.

    `survival[k]` is the share who would still wait after `times[k]`. Past the longest wait the
    log says nothing, and callers hang up at its average rate.
    """

    def __init__(self, waits: np.ndarray, hung_up: np.ndarray) -> None:
        self.times, leaving = np.unique(waits[hung_up], return_counts=True)
        waiting = len(waits) - np.searchsorted(np.sort(waits), self.times)
        self.survival = np.cumprod(1 - leaving / waiting)
        self._longest = waits.max()
        # Those who leave at once say nothing about the rate at which waiting callers do.
        gave_up = np.count_nonzero(waits[hung_up])
        self._tail_mean = waits.sum() / gave_up if gave_up else math.inf

    def draw(self, stream: np.random.Generator, beyond: np.ndarray) -> np.ndarray:
        """A patience for each caller, given that it exceeds `beyond`."""
        survival = np.append(1.0, self.survival)
        level = survival[np.searchsorted(self.times, beyond, side="right")]
        level *= stream.random(len(beyond))
        tail = self._longest + stream.exponential(self._tail_mean, len(beyond))
        step = np.searchsorted(-self.survival, -level)
        return np.where(step < len(self.times), np.append(self.times, 0.0)[step], tail)
