"""Walks the frontier from cheap to dear: each point is the cheapest design that beats the last."""

from __future__ import annotations

import contextlib
import math
import time
from collections.abc import Iterator

from sbbd.curve import Point
from sbbd.problem import just_below, reaches
from sbbd.questions.carried import CarriedCuts
from sbbd.questions.levels import Climb
from sbbd.result import Result, Step

_DECISIONS_FOR_SKETCH = 7
_SKETCHED_SHARES = (1 / 2, 1 / 8, 1 / 64, 3 / 4, 1 / 4, 1 / 16, 1 / 32, 1 / 256)


class Walk:
    """The points that cost from `low` to `high`. Proofs end once they have passed `enough`."""

    def __init__(self, climb: Climb, low: float, high: float | None, enough: float) -> None:
        self._climb, self.levels, self.series = climb, climb.levels, climb.series
        self.low, self.high, self._enough = low, high, enough
        self._bounds: list[tuple[float, float]] = []  # no design at a level costs less than this
        self.is_finished = False

    def run(self) -> None:
        """A proof can take all the time there is, so the whole curve gets its share first."""
        options, base = self.series.options, self.levels.base
        if options.method == "enumerate":
            self._walk(None)
            return
        if self.low > base.cost(base.smallest):
            self._climb.approach(self.low)
        if len(base.decisions) < _DECISIONS_FOR_SKETCH:
            with self._half_of_the_limits():
                self.is_finished = self._walk(None)
        if not self.is_finished:
            self._sketch()
            self.is_finished = self._walk("guided") and (
                options.method == "guided" or self._walk(None)
            )

    def points(self) -> list[Point]:
        high = math.inf if self.high is None else self.high
        if not self.is_finished:  # beyond the last answer lie only the probes of a proof
            high = min(high, max((step.cost for step in self._climb.answers), default=high))
        return [
            Point(s.design, s.cost, s.metrics, "optimal" if self._is_proven(s) else "feasible")
            for s in self._staircase()
            if self.low <= s.cost <= high
        ]

    def is_whole(self, points: list[Point]) -> bool:
        """Whether it is proven that no point is missing before, between or after these."""
        before = [step for step in self._staircase() if step.cost < self.low][-1:]
        levels = [self._after(before[0]) if before else self.levels.loosest]
        levels += [self._after(point) for point in points]
        *inner, last = map(self._bound_at, levels)
        base, high = self.levels.base, math.inf if self.high is None else self.high
        return (last == math.inf or just_below(last) > high) and all(
            reaches(base, bound, point.cost) for bound, point in zip(inner, points, strict=True)
        )

    def _walk(self, method: str | None) -> bool:
        """Whether it reached the end of the range."""
        cuts = CarriedCuts(self.levels.base)
        passed = [step for step in self._staircase() if step.cost < self.low]
        level = self._after(passed[-1]) if passed else self.levels.loosest
        while level >= self.levels.perfect:
            if self.series.stopped_by():
                return False
            result = self._climb.search(level, self.high, method, cuts)
            assert result
            self._note(level, result)
            if result.stopped_by and self.series.stopped_by():
                return False
            if result.cost is None or (self.high is not None and result.cost > self.high):
                break
            if method is None and just_below(result.cost) > self._enough:
                break
            reached = [step for step in self._staircase() if just_below(step.cost) <= result.cost]
            level = min(self._after(reached[-1]), self._after(result))
        return True

    def _sketch(self) -> None:
        """A few designs spread over the range, in case there is no time for every step."""
        climb, levels = self._climb, self.levels
        if self.series.stopped_by():
            return
        passed = [step for step in self._staircase() if step.cost < self.low]
        if (first := passed[-1] if passed else climb.sketch(levels.loosest)) is None:
            return
        ideal = climb.ideal()
        if self.high is not None:
            climb.approach(self.high)
            ideal = levels.of(climb.best_within(self.high) or first)
        wanted = [levels.sign * target.limit for target in levels.own_targets]
        wanted = [level for level in wanted if ideal <= level < levels.of(first)]
        for level in wanted + [ideal + s * (levels.of(first) - ideal) for s in _SKETCHED_SHARES]:
            if not self.series.stopped_by():
                climb.sketch(level)

    @contextlib.contextmanager
    def _half_of_the_limits(self) -> Iterator[None]:
        options = self.series.options
        deadline, most = options.deadline, options.max_simulations
        options.deadline = (time.perf_counter() + deadline) / 2
        options.max_simulations = most if most == math.inf else (options.spent + most + 1) // 2
        try:
            yield
        finally:
            options.deadline, options.max_simulations = deadline, most

    def _staircase(self) -> list[Step]:
        """The candidates that no other beats on both cost and service, cheapest first."""
        steps: list[Step] = []
        for step in sorted(self._climb.candidates(), key=lambda s: (s.cost, self.levels.of(s))):
            if not steps or self.levels.of(step) <= self._after(steps[-1]):
                if steps and reaches(self.levels.base, steps[-1].cost, step.cost):
                    steps.pop()
                steps.append(step)
        return steps

    def _after(self, design: Step | Point | Result) -> float:
        return self.levels.better_than(self.levels.of(design))

    def _note(self, level: float, result: Result) -> None:
        """A search that was held to the range says nothing of designs beyond it."""
        bound = math.inf if result.lower_bound is None else result.lower_bound
        if self.high is not None and bound > self.high:
            bound = math.inf
        self._bounds.append((level, bound))

    def _bound_at(self, level: float) -> float:
        if level < self.levels.perfect:
            return math.inf
        if self.series.contradiction:
            return 0.0
        return max((bound for at, bound in self._bounds if at >= level), default=0.0)

    def _is_proven(self, step: Step) -> bool:
        base = self.levels.base
        is_cheapest = reaches(base, self._bound_at(self.levels.of(step)), step.cost)
        return is_cheapest and not reaches(base, step.cost, self._bound_at(self._after(step)))
