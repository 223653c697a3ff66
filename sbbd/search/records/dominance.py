"""Cuts that follow from monotonicity alone, and the watch on that assumption."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from sbbd.cuts import Cut
from sbbd.problem import Design, Problem, Target, describe, requirements

KIND = "dominance"
_RECENT_RUNS = 4096
_ROUNDING = 1e-9
_STANDARD_ERRORS_OF_NOISE = 3.0


class Dominance:
    """A design that misses a monotone target rules out every design with no more of anything.

    `monotone` holds the targets that are promised to be so, until two runs show otherwise.
    `breach` describes such runs, and `is_noise` says that chance could explain every breach.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        doubts = {t: problem.simulator.why_not_monotone(t) for t in requirements(problem)}
        self._promised = [target for target, doubt in doubts.items() if doubt is None]
        self.monotone = set(self._promised)
        self.doubt = next((doubt for doubt in doubts.values() if doubt is not None), None)
        self.breach: str | None = None
        self.is_noise = True
        self._designs = np.empty((_RECENT_RUNS, len(problem.decisions)), np.int64)
        self._badness, self._errors = np.empty((2, _RECENT_RUNS, len(self._promised)))
        self._seen = 0

    @property
    def is_complete(self) -> bool:
        """Whether every miss gives a valid cut."""
        return not (self.doubt or self.breach)

    def cuts(self, design: Design, metrics: Mapping[str, float]) -> list[tuple[Cut, set[Target]]]:
        """The cuts from one run, each with its grounds: valid while one of them is monotone."""
        problem, levels = self._problem, below_max(self._problem, design)
        cuts = []
        missed = {target for target in problem.targets if target.excess(metrics) > 0}
        for target in requirements(problem)[len(problem.targets) :]:
            value, valid = metrics[target.metric], target in self.monotone
            if value == math.inf:
                missed.add(target)
            elif value > 0:
                cut = Cut.estimate_at_least(target.metric, value, levels, valid=valid, kind=KIND)
                cuts.append((cut, {target}))
        if missed:
            valid = bool(missed & self.monotone)
            cuts.append((Cut.any_above(levels, valid=valid, kind=KIND), missed))
        return cuts

    def watch(
        self, design: Design, metrics: Mapping[str, float], errors: Mapping[str, float]
    ) -> bool:
        """Whether this run and a recent one show, of another target, more capacity doing worse."""
        if not self._promised or not (self.monotone or self.is_noise):
            return False
        slot, self._seen = self._seen % _RECENT_RUNS, self._seen + 1
        self._designs[slot] = list(design.values())
        self._badness[slot] = [target.sign * metrics[target.metric] for target in self._promised]
        self._errors[slot] = [errors.get(target.metric, 0.0) for target in self._promised]
        designs, badness = self._designs[: self._seen], self._badness[: self._seen]
        trusted = len(self.monotone)
        for direction in (1, -1):
            rows = np.flatnonzero((direction * (designs - designs[slot]) >= 0).all(axis=1))
            worse = direction * badness[rows] > direction * badness[slot]
            worse &= ~np.isclose(badness[rows], badness[slot], rtol=_ROUNDING, atol=0)
            for row, column in np.argwhere(worse):
                more, less = (rows[row], slot)[::direction]
                self._note_breach(more, less, column)
        return len(self.monotone) < trusted

    def _note_breach(self, more: int, less: int, column: int) -> None:
        target = self._promised[column]
        self.monotone.discard(target)
        if not self.is_noise:
            return
        noise = _STANDARD_ERRORS_OF_NOISE * np.hypot(*self._errors[[more, less], column])
        self.is_noise = bool(self._badness[more, column] - self._badness[less, column] <= noise)
        sides = [
            f"{target.sign * self._badness[row, column]:.6g} at "
            + describe(dict(zip(self._problem.decisions, self._designs[row], strict=True)))
            for row in (less, more)
        ]
        self.breach = (
            f"the runs contradict monotonicity{', though within their noise' * self.is_noise}: "
            f"'{target.metric}' is {sides[0]}, but {sides[1]}, which has more capacity"
        )


def below_max(problem: Problem, design: Design) -> Design:
    """The decisions that could still be raised."""
    return {name: level for name, level in design.items() if level < problem.decisions[name].max}


def maximal(designs: list[Design]) -> list[Design]:
    """The designs that no other one dominates, in their given order."""
    rows = np.array([list(design.values()) for design in designs], np.int64)
    kept: list[int] = []
    for index in sorted(range(len(designs)), key=lambda index: -rows[index].sum()):
        if not (rows[kept[-_RECENT_RUNS:]] >= rows[index]).all(axis=1).any():
            kept.append(index)
    return [designs[index] for index in sorted(kept)]
