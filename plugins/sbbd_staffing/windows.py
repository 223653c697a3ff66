"""Runs in which only a window of slots has its real staff, and the rest have all they can.

Full staff and fewer earlier calls can only help, so such a run bounds every roster that has no
more staff inside the window. That fails if callers hang up. The idea is from Forbes et al.
(doi:10.1016/j.ejor.2023.07.032).
"""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np

import sbbd
from sbbd_staffing.simulator import RosterSimulator

Levels = dict[int, int]
"""A window: the staff in each of its slots."""


class Windows:
    """Measures windows for one problem, and adds each run to the `generator`'s simulations."""

    def __init__(self, problem: sbbd.Problem, generator: sbbd.CutGenerator) -> None:
        assert isinstance(problem.simulator, RosterSimulator)
        self.simulator, self._generator = problem.simulator, generator
        self.names = [slot.on_duty for slot in self.simulator.table.slots]
        self._full = self.simulator.staff(problem.largest)
        self.fewest: list[int] = self.simulator.staff(problem.smallest).tolist()
        self.most: list[int] = self._full.tolist()
        self._known: dict[object, float] = {}

    def total(self, measure: int, slots: range, window: Mapping[int, int]) -> float:
        """A lower bound on the late calls or total wait in `slots`."""
        key = (measure, slots, frozenset(window.items()))
        if key not in self._known:
            staff = self._full.copy()
            for slot, level in window.items():
                staff[slot] = level
            first, end = self.simulator.lead_in[min([slots.start, *window])], slots.stop
            if self.simulator.table.continuous and not first:
                end = len(staff)  # only a whole run carries the day before into this one
            self._generator.count_run()
            totals = self.simulator.run(staff, first, end)[measure]
            self._known[key] = float(totals[:, slots.start - first : slots.stop - first].sum())
        return self._known[key]

    def smallest(
        self, slots: range, staff: np.ndarray, suffices: Callable[[Levels], bool]
    ) -> Levels:
        """A minimal window of the simulated `staff` around `slots` that still `suffices`."""
        reach, count = 0, len(staff)
        while True:
            around = range(slots.start - reach, slots.stop + reach)
            if not self.simulator.table.continuous:
                around = range(max(around.start, 0), min(around.stop, count))
            window = {slot % count: int(staff[slot % count]) for slot in around}
            if len(window) == count or suffices(window):
                break
            reach = 2 * reach or 1
        for slot in sorted(window, key=lambda slot: -abs(slot - slots.start)):
            without = {other: level for other, level in window.items() if other != slot}
            if window[slot] >= self.most[slot] or suffices(without):
                window = without
        return window

    def highest(self, slot: int, window: Levels, suffices: Callable[[Levels], bool]) -> int:
        """The most staff in `slot` with which the window still `suffices`, as it does now."""
        low, high, stride = window[slot], self.most[slot] + 1, 1
        while high - low > 1:
            middle = min(low + stride, (low + high) // 2)
            if suffices(window | {slot: middle}):
                low, stride = middle, 2 * stride
            else:
                high = middle
        return low
