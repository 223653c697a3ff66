"""Valid cuts on windows of slots: far stronger than dominance over the whole roster."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

import numpy as np

import sbbd
from sbbd_staffing.clock import DAY
from sbbd_staffing.run import RosterRun
from sbbd_staffing.targets import LATE, WAIT
from sbbd_staffing.windows import Levels, Windows

_KIND = "window"
_ROUNDING = 1e-9
_LEVELS_AHEAD = 3


class PeriodCuts(sbbd.CutGenerator):
    """A period that misses its own target needs more staff somewhere in a small window."""

    def initial(self, problem: sbbd.Problem) -> Iterator[sbbd.Cut]:
        windows = Windows(problem, self)
        for slots, misses in self._tests(windows, problem.targets):
            for slot in slots:
                window = {slot: windows.fewest[slot]}
                if misses(window):
                    yield self._cut(windows, {slot: windows.highest(slot, window, misses)})

    def generate(self, problem: sbbd.Problem, trajectory: sbbd.Trajectory) -> Iterator[sbbd.Cut]:
        assert isinstance(trajectory, RosterRun)
        windows = Windows(problem, self)
        missed = [target for target in problem.targets if target.excess(trajectory.metrics) > 0]
        for slots, misses in self._tests(windows, missed):
            window = windows.smallest(slots, trajectory.staff, misses)
            for slot in sorted(window, key=lambda slot: slot not in slots):
                window[slot] = windows.highest(slot, window, misses)
            yield self._cut(windows, window)

    @staticmethod
    def _tests(
        windows: Windows, targets: Sequence[sbbd.Target]
    ) -> Iterator[tuple[range, Callable[[Levels], bool]]]:
        """For each target, its slots and whether a window makes them miss it."""
        for target in targets:
            metric = windows.simulator.metrics.get(target.metric)
            if metric is None or not metric.is_period:
                continue

            def misses(window: Levels, target: sbbd.Target = target) -> bool:
                metric = windows.simulator.metrics[target.metric]
                total = windows.total(metric.measure, metric.slots, window)
                # Waits summed in another order may differ in the last digits.
                total *= 1 - _ROUNDING * (metric.measure == WAIT)
                value = metric.value(total, windows.simulator.count(metric.slots))
                return target.excess({target.metric: value}) > 0

            yield metric.slots, misses

    @staticmethod
    def _cut(windows: Windows, window: Levels) -> sbbd.Cut:
        levels = {windows.names[slot]: level for slot, level in window.items()}
        return sbbd.Cut.any_above(levels, valid=True, kind=_KIND)


class ShareCuts(sbbd.CutGenerator):
    """Bounds each slot's share of the late calls or the wait, for an overall target or a price."""

    def __init__(self, measure: int) -> None:
        self._measure = measure

    def initial(self, problem: sbbd.Problem) -> Iterator[sbbd.Cut]:
        shares = _Shares(problem, Windows(problem, self), self._measure)
        yield from shares.sums()
        yield from map(shares.staircase, shares.caps)

    def generate(self, problem: sbbd.Problem, trajectory: sbbd.Trajectory) -> Iterator[sbbd.Cut]:
        assert isinstance(trajectory, RosterRun)
        shares = _Shares(problem, Windows(problem, self), self._measure)
        seen = trajectory.by_day[self._measure].sum(axis=0) / shares.divisor
        missed = {s for slots, most in shares.allowed if seen[slots].sum() > most for s in slots}
        for slot in shares.caps if shares.is_priced else sorted(missed):
            yield from shares.neighbour_cut(trajectory.staff, slot, float(seen[slot]))


class _Shares:
    """One measure of one problem, slot by slot. Late calls are counted in all, waits by the row.

    `allowed` has the most that each target's slots may add up to. A share is capped where more
    says nothing new, since huge ones would upset the master; `caps` has the slots that matter.
    """

    def __init__(self, problem: sbbd.Problem, windows: Windows, measure: int) -> None:
        simulator = windows.simulator
        self._windows, self._measure = windows, measure
        self.divisor = 1 if measure == LATE else len(simulator.calls.edges)
        self.is_priced = measure == WAIT and bool(problem.prices.get(simulator.waiting))
        self.allowed: list[tuple[range, float]] = []
        for target in problem.targets:
            metric = simulator.metrics.get(target.metric)
            if metric and metric.measure == measure and not metric.is_period:
                total = metric.per_call(target.limit) * simulator.count(metric.slots)
                most = total / self.divisor * (1 + _ROUNDING)
                most = math.floor(total + 1e-6) + 0.5 if measure == LATE else most
                self.allowed.append((metric.slots, most))
        every = range(len(windows.names))
        worst = simulator.count(every) / self.divisor
        worst *= DAY / simulator.seconds_per_unit if measure == WAIT else 1
        self.caps = dict.fromkeys(every if self.is_priced else (), worst)
        for slots, most in self.allowed:
            for slot in slots:
                self.caps[slot] = min(self.caps.get(slot, worst), 2 * max(most, 0) + 1)

    def sums(self) -> Iterator[sbbd.Cut]:
        """What ties the shares to the targets and the price."""
        for slots, most in self.allowed:
            shares = {self._estimate(slot): -1.0 for slot in slots}
            yield sbbd.Cut(-most, estimates=shares, valid=True, kind=_KIND)
        if self.is_priced:
            simulator = self._windows.simulator
            weights = (self.divisor / simulator.calls.days).tolist()
            shares = {self._estimate(slot): -weight for slot, weight in enumerate(weights)}
            shares[simulator.waiting] = 1.0
            yield sbbd.Cut(0.0, estimates=shares, valid=True, kind=_KIND)

    def staircase(self, slot: int) -> sbbd.Cut:
        """The slot's share at each level of its own staff. Bisection passes over flat stretches.

        Stored proofs rest on every stair, so none may be left out.
        """
        low, high = self._windows.fewest[slot], self._windows.most[slot]
        stairs = {high: self._share(slot, {}), low: self._share(slot, {slot: low})}
        stretches = [(low, high)]
        while stretches:
            low, high = stretches.pop()
            if high - low > 1 and stairs[low] != stairs[high]:
                # The useful levels are usually far below the most.
                middle = min((low + high) // 2, 2 * low + 8)
                stairs[middle] = self._share(slot, {slot: middle})
                stretches += (low, middle), (middle, high)
        stairs = dict(sorted(stairs.items()))
        return self._cut(slot, stairs, min(stairs.values()), {}, 0.0)

    def neighbour_cut(self, staff: np.ndarray, slot: int, share: float) -> Iterator[sbbd.Cut]:
        """What a slot loses to the queue that it inherits from or leaves to its neighbours."""
        wanted = min(share, self.caps[slot]) * (1 - 2 * _ROUNDING)

        def explains(window: Levels) -> bool:
            return self._share(slot, window) >= wanted

        own = int(staff[slot])
        if not share or explains({slot: own}):
            return
        levels = range(own, min(own + _LEVELS_AHEAD, self._windows.most[slot] + 1))
        window = self._windows.smallest(range(slot, slot + 1), staff, explains)
        window.pop(slot, None)
        stairs = {n: self._share(slot, window | {slot: n}) for n in levels}
        # If a neighbour gets more staff, the bound falls to that of the slot on its own.
        relief = max(stairs[n] - self._share(slot, {slot: n}) for n in levels)
        yield self._cut(slot, stairs, 0.0, window, max(relief, 0.0))

    def _cut(
        self, slot: int, stairs: dict[int, float], floor: float, neighbours: Levels, relief: float
    ) -> sbbd.Cut:
        """The share is at least `stairs[n]` with up to n staff, or `floor`, less any `relief`."""
        names, heights = self._windows.names, [*stairs.values(), floor]
        steps = {
            (names[slot], level + 1): high - low
            for level, (high, low) in zip(stairs, pairwise(heights), strict=True)
            if high != low
        }
        steps |= {(names[other], level + 1): relief for other, level in neighbours.items()}
        estimates = {self._estimate(slot): 1.0}
        return sbbd.Cut(heights[0], steps=steps, estimates=estimates, valid=True, kind=_KIND)

    def _share(self, slot: int, window: Levels) -> float:
        total = self._windows.total(self._measure, range(slot, slot + 1), window)
        return min(total / self.divisor, self.caps[slot])

    def _estimate(self, slot: int) -> str:
        label = self._windows.simulator.table.slots[slot].label
        return f"{'late' if self._measure == LATE else 'wait'} {label}"
