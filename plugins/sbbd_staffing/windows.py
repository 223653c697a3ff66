"""Runs in which only a window of slots has its real staff, and the rest have all they can.

Full staff and fewer earlier calls can only help, so such a run bounds every roster that has no
more staff inside the window. The idea is from Forbes et al. (doi:10.1016/j.ejor.2023.07.032).
"""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np

import sbbd
from sbbd_staffing.simulator import RosterSimulator

Levels = dict[int, int]
"""A window: the staff in each of its slots."""


class Windows:
    """Measures windows for one problem, and counts the `runs`."""

    def __init__(self, problem: sbbd.Problem) -> None:
        assert isinstance(problem.simulator, RosterSimulator)
        self.simulator = problem.simulator
        self.names = [slot.on_duty for slot in self.simulator.slots]
        fewest, most = problem.quantities(problem.smallest), problem.quantities(problem.largest)
        self.fewest = [fewest[name] for name in self.names]
        self.most = [most[name] for name in self.names]
        self.runs = 0

    def total(self, measure: int, slots: range, window: Mapping[int, int]) -> float:
        """A lower bound on the late calls or total wait in `slots`."""
        staff = np.array([window.get(slot, most) for slot, most in enumerate(self.most)])
        first = self.simulator.lead_in[min([slots.start, *window])]
        self.runs += 1
        totals = self.simulator.run(staff, first, slots.stop)
        return float(totals[measure, :, slots.start - first :].sum())

    def smallest(
        self, slots: range, staff: np.ndarray, suffices: Callable[[Levels], bool]
    ) -> Levels:
        """A minimal window of the simulated `staff` around `slots` that still `suffices`."""
        reach, count = 0, len(staff)
        while True:
            around = range(max(slots.start - reach, 0), min(slots.stop + reach, count))
            window = {slot: int(staff[slot]) for slot in around}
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
