"""Bisects while predictions keep failing, so that no model makes the search creep."""

from __future__ import annotations

import numpy as np

from sbbd.search.prediction.outlook import Outlook
from sbbd.search.prediction.surrogate import Surrogate
from sbbd.search.records.rows import as_row
from sbbd.search.records.state import State

_SURPRISES_BEFORE_BISECTING = 3
_SHORTEST_BISECTED = 4


class Safeguard:
    """Counts the probes in a row whose outcome was not the predicted one."""

    def __init__(self, state: State, outlook: Outlook) -> None:
        self._state, self._outlook = state, outlook
        self._surprises = 0
        self._expected: tuple[tuple[int, ...], bool] | None = None

    def checked(self, probe: np.ndarray, seed: np.ndarray, model: Surrogate) -> np.ndarray:
        """`probe`, or a safer one. Any probe above `seed`, an open design, settles something."""
        self._compare()
        is_settled = not self._outlook.is_unknown(probe[None])[0]
        if self._surprises >= _SURPRISES_BEFORE_BISECTING or is_settled:
            ceiling = ceiling_above(self._state, seed)
            halfway = (seed + ceiling) // 2
            is_wide = (ceiling - seed).max() >= _SHORTEST_BISECTED
            if is_wide and self._outlook.is_unknown(halfway[None])[0]:
                self._surprises = _SURPRISES_BEFORE_BISECTING - 1
                return halfway
        probe = seed if is_settled else probe
        self._expected = tuple(probe.tolist()), bool(model.margin(probe[None])[0] <= 0)
        return probe

    def _compare(self) -> None:
        if self._expected and (run := self._state.runs.get(self._expected[0])):
            self._surprises = self._surprises + 1 if run.feasible != self._expected[1] else 0
        self._expected = None


def ceiling_above(state: State, seed: np.ndarray) -> np.ndarray:
    """The nearest design above `seed` that is known, or likely, to meet the targets."""
    met = state.rows[[run.feasible for run in state.runs.values()]]
    top = np.maximum(seed, as_row(state.best_design or state.problem.largest))
    return min([top, *met[(met >= seed).all(axis=1)]], key=lambda design: design.sum())
