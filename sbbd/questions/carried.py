"""Carries valid cuts from one level of service to the next, which must be no looser.

A valid cut removes no design that meets one level, and so none that meets a better one.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice

from sbbd.cuts import Cut
from sbbd.interfaces import CutGenerator, Trajectory
from sbbd.problem import Problem
from sbbd.result import Result

# A search derives these again from the runs.
_NOT_CARRIED = ("dominance", "exclusion", "constraint")


class CarriedCuts(CutGenerator):
    """The cuts of the searches so far, as the initial cuts of the next."""

    def __init__(self, problem: Problem) -> None:
        self._cuts: dict[str, Cut] = {}
        self._own = [_PaidOnce(generator) for generator in problem.cut_generators]

    def added_to(self, problem: Problem) -> Problem:
        return replace(problem, cut_generators=[*self._own, *([self] if self._cuts else [])])

    def take(self, result: Result) -> None:
        self._cuts |= {repr(c): c for c in result.cuts if c.valid and c.kind not in _NOT_CARRIED}

    def initial(self, problem: Problem) -> Iterable[Cut]:
        return list(self._cuts.values())

    def generate(self, problem: Problem, trajectory: Trajectory) -> Iterable[Cut]:
        return ()


class _PaidOnce(CutGenerator):
    """A generator whose initial cuts are drawn again only up to the first that took a run."""

    def __init__(self, generator: CutGenerator) -> None:
        self._generator = generator
        self._free: int | None = None

    @property
    def simulations(self) -> int:  # type: ignore[override]
        return self._generator.simulations

    def initial(self, problem: Problem) -> Iterator[Cut]:
        before, free = self.simulations, 0
        for cut in islice(self._generator.initial(problem), self._free):
            free += self.simulations == before
            yield cut
        if self.simulations > before:
            self._free = free

    def generate(self, problem: Problem, trajectory: Trajectory) -> Iterable[Cut]:
        return self._generator.generate(problem, trajectory)
