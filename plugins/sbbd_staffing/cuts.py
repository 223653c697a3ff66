"""Valid cuts on windows of slots: far stronger than dominance over the whole roster."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

import sbbd
from sbbd_staffing.simulator import DAILY_WAIT, LATE, WAIT, RosterRun
from sbbd_staffing.windows import Levels, Windows

_KIND = "window"
_ROUNDING = 1e-9
_LEVELS_AHEAD = 3
_MOST_STAIRS = 200


class PeriodCuts(sbbd.CutGenerator):
    """A period that misses its own target needs more staff somewhere in a small window."""

    def initial(self, problem: sbbd.Problem) -> Iterator[sbbd.Cut]:
        windows = Windows(problem)
        for slots, misses in self._tests(windows, problem.targets):
            for slot in slots:
                window = {slot: windows.fewest[slot]}
                if misses(window):
                    yield self._cut(windows, {slot: windows.highest(slot, window, misses)})
        self.simulations += windows.runs

    def generate(self, problem: sbbd.Problem, trajectory: sbbd.Trajectory) -> Iterator[sbbd.Cut]:
        assert isinstance(trajectory, RosterRun)
        windows = Windows(problem)
        missed = [target for target in problem.targets if target.excess(trajectory.metrics) > 0]
        for slots, misses in self._tests(windows, missed):
            window = windows.smallest(slots, trajectory.staff, misses)
            for slot in sorted(window, key=lambda slot: slot not in slots):
                window[slot] = windows.highest(slot, window, misses)
            yield self._cut(windows, window)
        self.simulations += windows.runs

    @staticmethod
    def _tests(
        windows: Windows, targets: Sequence[sbbd.Target]
    ) -> Iterator[tuple[range, Callable[[Levels], bool]]]:
        """For each target, its slots and whether a window makes them miss it."""
        for target in targets:
            metric = windows.simulator.metrics[target.metric]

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
        self._target_metric = "service_level" if measure == LATE else "mean_wait"

    def initial(self, problem: sbbd.Problem) -> Iterator[sbbd.Cut]:
        windows = Windows(problem)
        slots = range(len(windows.names))
        shares = {self._estimate(windows, slot): -1.0 for slot in slots}
        if (allowed := self._allowed(problem, windows)) < math.inf:
            yield sbbd.Cut(-allowed, estimates=shares, valid=True, kind=_KIND)
        if self._measure == WAIT and DAILY_WAIT in problem.prices:
            yield sbbd.Cut(0.0, estimates=shares | {DAILY_WAIT: 1.0}, valid=True, kind=_KIND)
        for slot in slots:
            floor = self._share(problem, windows, slot, {})
            levels = range(windows.fewest[slot], windows.most[slot] + 1)
            stairs = {}
            for level in levels:
                stairs[level] = self._share(problem, windows, slot, {slot: level})
                if stairs[level] <= floor or len(stairs) == _MOST_STAIRS:
                    break
            yield self._staircase(windows, slot, stairs, floor, {}, 0.0)
        self.simulations += windows.runs

    def generate(self, problem: sbbd.Problem, trajectory: sbbd.Trajectory) -> Iterator[sbbd.Cut]:
        assert isinstance(trajectory, RosterRun)
        windows = Windows(problem)
        shares = trajectory.by_day[self._measure].sum(axis=0) / self._divisor(windows)
        is_priced = self._measure == WAIT and problem.prices.get(DAILY_WAIT)
        if is_priced or shares.sum() > self._allowed(problem, windows):
            for slot, share in enumerate(shares.tolist()):
                yield from self._neighbour_cut(problem, windows, trajectory, slot, share)
        self.simulations += windows.runs

    def _neighbour_cut(
        self, problem: sbbd.Problem, windows: Windows, run: RosterRun, slot: int, share: float
    ) -> Iterator[sbbd.Cut]:
        """What a slot loses to the queue that it inherits from or leaves to its neighbours."""
        wanted = min(share, self._cap(problem, windows)) * (1 - 2 * _ROUNDING)

        def explains(window: Levels) -> bool:
            return self._share(problem, windows, slot, window) >= wanted

        own = int(run.staff[slot])
        if not share or explains({slot: own}):
            return
        window = windows.smallest(range(slot, slot + 1), run.staff, explains)
        window.pop(slot, None)
        levels = range(own, min(own + _LEVELS_AHEAD, windows.most[slot] + 1))
        stairs = {n: self._share(problem, windows, slot, window | {slot: n}) for n in levels}
        # If a neighbour gets more staff, the bound falls to that of the slot on its own.
        relief = max(stairs[n] - self._share(problem, windows, slot, {slot: n}) for n in levels)
        yield self._staircase(windows, slot, stairs, 0.0, window, relief)

    def _staircase(
        self,
        windows: Windows,
        slot: int,
        stairs: dict[int, float],
        floor: float,
        neighbours: Levels,
        relief: float,
    ) -> sbbd.Cut:
        """The share is at least `stairs[staff]`, and `floor` beyond them, less any `relief`."""
        heights = [*stairs.values(), floor]
        steps = {
            (windows.names[slot], level + 1): high - low
            for level, (high, low) in zip(stairs, pairwise(heights), strict=True)
            if high != low
        }
        steps |= {(windows.names[other], level + 1): relief for other, level in neighbours.items()}
        estimates = {self._estimate(windows, slot): 1.0}
        return sbbd.Cut(heights[0], steps=steps, estimates=estimates, valid=True, kind=_KIND)

    def _share(self, problem: sbbd.Problem, windows: Windows, slot: int, window: Levels) -> float:
        total = windows.total(self._measure, range(slot, slot + 1), window)
        return min(total / self._divisor(windows), self._cap(problem, windows))

    def _divisor(self, windows: Windows) -> int:
        """Late calls are counted in all, and waits by the day."""
        return 1 if self._measure == LATE else len(windows.simulator.calls.edges)

    def _allowed(self, problem: sbbd.Problem, windows: Windows) -> float:
        """The most that the shares may add up to."""
        limits = [
            target.limit for target in problem.targets if target.metric == self._target_metric
        ]
        if not limits:
            return math.inf
        calls = windows.simulator.count(range(len(windows.names)))
        if self._measure == LATE:
            return math.floor((1 - limits[0]) * calls + 1e-6) + 0.5
        return limits[0] * calls / self._divisor(windows) * (1 + _ROUNDING)

    def _cap(self, problem: sbbd.Problem, windows: Windows) -> float:
        """Shares are capped where more says nothing new; huge ones would upset the master."""
        simulator = windows.simulator
        calls = simulator.count(range(len(windows.names)))
        all_wait_a_day = calls / self._divisor(windows) * 86_400 / simulator.seconds_per_unit
        return min(
            2 * self._allowed(problem, windows) + 1,
            all_wait_a_day if self._measure == WAIT else calls,
        )

    def _estimate(self, windows: Windows, slot: int) -> str:
        return (
            f"{'late' if self._measure == LATE else 'wait'} {windows.simulator.slots[slot].label}"
        )
