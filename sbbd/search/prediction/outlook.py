"""What the runs so far suggest about the designs that have not been simulated."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from sbbd.cuts import Cut
from sbbd.problem import Target
from sbbd.search.prediction import cover
from sbbd.search.prediction.plane import Plane
from sbbd.search.prediction.surrogate import Surrogate
from sbbd.search.records.dominance import below_max
from sbbd.search.records.relaxation import Relaxation
from sbbd.search.records.rows import as_row, is_among
from sbbd.search.records.state import Run, State

PROMISING_MARGIN = 0.03


class Outlook:
    """The parts share one, so that each fit is made once.

    `proven` holds the designs that valid cuts leave open. `likely` also drops those below a miss
    of a target that only seems to be monotone.
    """

    def __init__(self, state: State) -> None:
        self._state = state
        self.proven = Relaxation(state)
        self._presumed = Relaxation(state, lambda: [*state.valid_cuts, *self._presumed_cuts()])
        self._cuts_by_run: dict[int, Cut] = {}
        self._fitted: tuple[int, bytes] | None = None
        self._shortlist: tuple[np.ndarray, np.ndarray, np.ndarray] | None = None

    @property
    def likely(self) -> Relaxation:
        return self.proven if self._state.dominance.is_complete else self._presumed

    @property
    def suits_curves(self) -> bool:
        """One curve a decision fits neither a price, nor decisions that act through sums."""
        problem = self._state.problem
        return bool(problem.decisions) and not (problem.prices or problem.totals)

    @property
    def needs_largest(self) -> bool:
        """Whether the curves need the largest design's metrics as their ideals."""
        return self.suits_curves and None in self._given_ideals.values()

    @cached_property
    def _given_ideals(self) -> dict[Target, float | None]:
        problem = self._state.problem
        ideals = {target: problem.simulator.ideal(target.metric) for target in problem.targets}
        return {
            target: None if ideal is None or target.sign * (ideal - target.limit) >= 0 else ideal
            for target, ideal in ideals.items()
        }

    @cached_property
    def _ideals(self) -> dict[Target, float]:
        """The targets that capacity seems to help, each with its value at ample capacity."""
        state = self._state
        ideals = dict(self._given_ideals) if self.suits_curves else {}
        if self.needs_largest:
            largest = state.run_of(state.problem.largest)
            assert largest
            for target in state.problem.targets:
                value = largest.outcome.metrics[target.metric]
                if target.excess({target.metric: value}) <= 0 or target in state.dominance.monotone:
                    ideals[target] = value if math.isfinite(value) else target.limit - target.sign
        return {target: ideal for target, ideal in ideals.items() if ideal is not None}

    @cached_property
    def _curves(self) -> Surrogate | None:
        if not self._ideals:
            return None
        problem = replace(self._state.problem, targets=list(self._ideals))
        return Surrogate(problem, list(self._ideals.values()))

    @property
    def has_curves(self) -> bool:
        return self._curves is not None

    @property
    def curves_can_prove(self) -> bool:
        """Whether a design that misses as the curves predict gives a valid cut."""
        return self.has_curves and self._ideals.keys() <= self._state.dominance.monotone

    def curves(self, focus: np.ndarray | None = None) -> Surrogate:
        """The curves, fitted most closely near `focus`."""
        assert self._curves
        moment = (len(self._state.runs), b"" if focus is None else focus.tobytes())
        if moment != self._fitted:
            self._curves.fit(list(self._state.runs.values()), focus)
            self._fitted = moment
        return self._curves

    def shortlist(self, listed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The listed designs that are likeliest to meet the targets, and their margins."""
        if self._shortlist is None or self._shortlist[0] is not listed:
            rows, margins = cover.likeliest(listed, self.curves())
            if self._state.best and (plane := self.plane(self._state.best)):
                margins = np.maximum(margins, plane.margin(rows))
            self._shortlist = (listed, rows, margins)
        return self._shortlist[1:]

    def plane(self, centre: Run) -> Plane | None:
        """A plane for whatever the curves do not cover."""
        problem = self._state.problem
        targets = [target for target in problem.targets if target not in self._ideals]
        return Plane(self._state, targets, centre) if targets or problem.prices else None

    def margin(self, designs: np.ndarray, centre: Run) -> np.ndarray:
        """Above zero where a design near `centre` is predicted not to improve on the best."""
        margins = [plane.margin(designs)] if (plane := self.plane(centre)) else []
        if self.has_curves:
            margins.append(self.curves(as_row(centre.design)).margin(designs))
        return np.maximum.reduce(margins)

    def is_unknown(self, designs: np.ndarray, above_met: bool = False) -> np.ndarray:
        """Whether no run settles a design by dominance. `above_met` allows more than a hit has."""
        rows, unknown = self._state.rows, np.ones(len(designs), bool)
        met = rows[[run.feasible for run in self._state.runs.values()]]
        missed = rows[self._missed()]
        for known in missed[(missed >= designs.min(axis=0)).all(axis=1)]:
            unknown &= (designs > known).any(axis=1)
        for known in [] if above_met else met[(met <= designs.max(axis=0)).all(axis=1)]:
            unknown &= (designs < known).any(axis=1)
        return unknown & ~is_among(designs, rows)

    def _missed(self) -> list[int]:
        """The runs whose misses probably carry over to all smaller designs."""
        state = self._state
        runs = list(state.runs.values())
        if state.dominance.is_complete:
            return [index for index, run in enumerate(runs) if not run.feasible]
        met = state.rows[[run.feasible for run in runs]]
        return [
            index
            for index, run in enumerate(runs)
            if any(target.excess(run.outcome.metrics) > 0 for target in self._ideals)
            and not (met <= state.rows[index]).all(axis=1).any()
        ]

    def _presumed_cuts(self) -> list[Cut]:
        runs, missed = list(self._state.runs.values()), self._missed()
        for index in set(missed) - self._cuts_by_run.keys():
            levels = below_max(self._state.problem, runs[index].design)
            self._cuts_by_run[index] = Cut.any_above(levels, valid=False)
        return [self._cuts_by_run[index] for index in missed]
