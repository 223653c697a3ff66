"""Cuts that follow from monotonicity alone, and the watch on that assumption."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from sbbd.cuts import Cut
from sbbd.problem import Design, Problem, describe, requirements

KIND = "dominance"
_RECENT_RUNS = 4096
_NOISE = 1e-9


class Dominance:
    """A design that misses a monotone target rules out every design with no more of anything."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        doubts = {t: problem.simulator.why_not_monotone(t) for t in requirements(problem)}
        self._monotone = [target for target, doubt in doubts.items() if doubt is None]
        self.doubt = next((doubt for doubt in doubts.values() if doubt is not None), None)
        self.contradiction: str | None = None
        self._designs = np.empty((_RECENT_RUNS, len(problem.decisions)), np.int64)
        self._badness = np.empty((_RECENT_RUNS, len(self._monotone)))
        self._seen = 0

    def cuts(self, design: Design, metrics: Mapping[str, float]) -> list[Cut]:
        """The cuts from one run. They are valid only for metrics shown to be monotone."""
        problem = self._problem
        levels = {name: v for name, v in design.items() if v < problem.decisions[name].max}
        cuts = []
        missed = [target for target in problem.targets if target.excess(metrics) > 0]
        for target in requirements(problem)[len(problem.targets) :]:
            value, valid = metrics[target.metric], target in self._monotone
            if value == math.inf:
                missed.append(target)
            elif value > 0:
                cuts.append(
                    Cut.estimate_at_least(target.metric, value, levels, valid=valid, kind=KIND)
                )
        if missed:
            valid = any(target in self._monotone for target in missed)
            cuts.append(Cut.any_above(levels, valid=valid, kind=KIND))
        return cuts

    def watch(self, design: Design, metrics: Mapping[str, float]) -> None:
        """Set `contradiction` if this run and a recent one show more capacity doing worse."""
        if self.contradiction or not self._monotone:
            return
        slot, self._seen = self._seen % _RECENT_RUNS, self._seen + 1
        self._designs[slot] = list(design.values())
        self._badness[slot] = [target.sign * metrics[target.metric] for target in self._monotone]
        designs, badness = self._designs[: self._seen], self._badness[: self._seen]
        for direction in (1, -1):
            rows = np.flatnonzero((direction * (designs - designs[slot]) >= 0).all(axis=1))
            worse = direction * badness[rows] > direction * badness[slot]
            worse &= ~np.isclose(badness[rows], badness[slot], rtol=_NOISE, atol=0)
            for row, column in np.argwhere(worse)[:1]:
                more, less = (rows[row], slot)[::direction]
                self.contradiction = self._word(more, less, column)

    def _word(self, more: int, less: int, column: int) -> str:
        target = self._monotone[column]
        sides = [
            f"{target.sign * self._badness[row, column]:.6g} at "
            + describe(dict(zip(self._problem.decisions, self._designs[row], strict=True)))
            for row in (less, more)
        ]
        return (
            f"the runs contradict monotonicity: '{target.metric}' is {sides[0]}, "
            f"but {sides[1]}, which has more capacity"
        )


def maximal(designs: list[Design]) -> list[Design]:
    """The designs that no other one dominates, in their given order."""
    rows = np.array([list(design.values()) for design in designs], np.int64)
    kept: list[int] = []
    for index in sorted(range(len(designs)), key=lambda index: -rows[index].sum()):
        if not (rows[kept[-_RECENT_RUNS:]] >= rows[index]).all(axis=1).any():
            kept.append(index)
    return [designs[index] for index in sorted(kept)]
