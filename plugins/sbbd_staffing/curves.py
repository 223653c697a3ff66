"""What each slot would give with other staff, judged by Erlang's formulas and one run."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

import sbbd
from sbbd_staffing.targets import LATE, LOST

if TYPE_CHECKING:
    from sbbd_staffing.simulator import RosterSimulator

_FURTHEST_SHIFT = 2
_NEARLY_ALL = 0.98


class Curves:
    """Erlang's curves, each moved along the staff axis until it gives what one run did."""

    def __init__(self, simulator: RosterSimulator, run: sbbd.Trajectory) -> None:
        self._erlang, decided = simulator.erlang, simulator.staff(run.design)
        self.staff, self.rostered = (
            simulator.table.at_work(decided),
            decided + simulator.table.fixed,
        )
        self._calls = simulator.calls.counts.sum(axis=0)
        self._units = np.array([[1], [simulator.seconds_per_unit], [1]])
        seen = simulator.by_slot(run.design) * self._units / np.maximum(self._calls, 1)
        self._seen = np.where(np.isfinite(seen), seen, self._erlang.per_call(self.staff))
        used = {metric.measure for metric in simulator.metrics.values()}
        self._shifts = {measure: self._shift(measure) for measure in used}

    def totals(self, staff: np.ndarray) -> np.ndarray:
        """Each measure's total in each slot."""
        return (self._moved(staff) + self._rest) * self._calls / self._units

    def needs(self, limits: np.ndarray) -> np.ndarray:
        """The fewest staff that keep each measure of a call within its limit."""
        needs, limits = np.zeros(len(self.staff)), limits * self._units
        for measure in np.flatnonzero(np.isfinite(limits).any(axis=1)).tolist():
            need = np.ceil(self._reaching(measure, limits[measure]) - self._shifts[measure])
            is_met = self._seen[measure] <= limits[measure]
            needs = np.maximum(needs, np.where(is_met, np.minimum(need, self.staff), need))
        return needs * (self._calls > 0)

    def _shift(self, measure: int) -> np.ndarray:
        """Where nobody waited, or all did, the run only says which way the curve cannot lie."""
        seen = self._seen[measure]
        least = 0.5 / np.maximum(self._calls, 1)
        most = _NEARLY_ALL if measure in (LATE, LOST) else np.inf
        shift = self._reaching(measure, np.clip(seen, least, most)) - self.staff
        shift = np.where(seen == 0, np.maximum(shift, 0), shift)
        shift = np.where(seen >= most, np.minimum(shift, 0), shift)
        return np.clip(shift, *np.outer([-1, 1], _FURTHEST_SHIFT * self._erlang.spread))

    def _reaching(self, measure: int, levels: np.ndarray) -> np.ndarray:
        return self._erlang.fewest(lambda measures: measures[measure] <= levels)

    def _moved(self, staff: np.ndarray) -> np.ndarray:
        moved = np.zeros_like(self._seen)
        for measure, shift in self._shifts.items():
            moved[measure] = self._erlang.per_call(staff + shift)[measure]
        return moved

    @cached_property
    def _rest(self) -> np.ndarray:
        """What moving did not explain, such as a queue left by the slot before."""
        return self._seen - self._moved(self.staff)
