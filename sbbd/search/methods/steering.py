"""The steered search: predictions choose the probes, and dominance cuts close the gap."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from sbbd.problem import Design, just_below
from sbbd.search.methods.relaxation import Relaxation
from sbbd.search.prediction import allocation, cover
from sbbd.search.prediction.curves import first_probe
from sbbd.search.prediction.surrogate import Surrogate
from sbbd.search.records.state import State

_SURPRISES_BEFORE_BISECTING = 3
_CENTRES = 4
_PROMISING_MARGIN = 0.03
# Runs a decision spent on a cheaper design since the last one: at once, and then in turns.
_EAGER_TRIES = 2
_PATIENT_TRIES = 25


def steered(state: State, relaxation: Relaxation) -> Iterator[Design]:
    """Probe until no open design is cheaper than the best one."""
    problem = state.problem
    ideals = [problem.simulator.ideal(target.metric) for target in problem.targets]
    if any(
        i is None or t.sign * (i - t.limit) >= 0
        for t, i in zip(problem.targets, ideals, strict=True)
    ):
        yield problem.largest
        largest = state.run_of(problem.largest)
        assert largest
        values = [largest.outcome.metrics[target.metric] for target in problem.targets]
        ideals = [
            value if math.isfinite(value) else target.limit - target.sign
            for target, value in zip(problem.targets, values, strict=True)
        ]
    steering = _Steering(state, relaxation, Surrogate(problem, [i or 0.0 for i in ideals]))
    while (probe := steering.next_probe()) is not None:
        design = dict(zip(problem.decisions, probe.tolist(), strict=True))
        yield design
        steering.learn(probe)


class _Steering:
    def __init__(self, state: State, relaxation: Relaxation, model: Surrogate) -> None:
        self._state, self._relaxation, self._model = state, relaxation, model
        problem = state.problem
        self._bottom, self._top = _row(problem.smallest), _row(problem.largest)
        self._costs = np.array([decision.cost for decision in problem.decisions.values()])
        self._first: np.ndarray | None = _row(state.start) if state.start else first_probe(problem)
        self._seed: np.ndarray | None = None
        self._expected_to_meet: bool | None = None
        self._surprises = 0
        self._tries = 0
        self._tried_for = math.inf
        self._is_eager = True
        self._turn = 0
        self._designs = np.empty((0, len(self._top)), np.int64)
        self._met = np.empty(0, bool)

    def next_probe(self) -> np.ndarray | None:
        """An unsimulated design worth a run; None when the search is complete."""
        self._state.seconds_left()
        self._read_runs()
        listed = self._relaxation.open_designs()
        if self._state.is_proven or (listed is not None and not len(listed)):
            return None
        first, self._first, self._expected_to_meet = self._first, None, None
        if first is not None and self._is_unknown(first[None])[0]:
            return first
        if listed is None:
            return self._probe_unlisted()
        self._fit(None)
        probe = cover.next_probe(listed, self._costs, self._model)
        probe = self._guarded(probe, listed[(listed <= probe).all(axis=1).argmax()])
        # A master with rules of its own may list a design that met the target unadmitted.
        return self._probe_unlisted() if tuple(probe.tolist()) in self._state.runs else probe

    def learn(self, probe: np.ndarray) -> None:
        """Count the probes in a row whose outcome was not the predicted one."""
        run = self._state.runs[tuple(probe.tolist())]
        if self._expected_to_meet is not None:
            self._surprises = self._surprises + 1 if run.feasible != self._expected_to_meet else 0

    def _guarded(self, probe: np.ndarray, seed: np.ndarray) -> np.ndarray:
        """Bisect while predictions keep failing, so that no model makes the search creep.

        `seed` is an open design below `probe`; every probe above it settles something.
        """
        ceilings = self._designs[self._met & (self._designs >= seed).all(axis=1)]
        if self._surprises >= _SURPRISES_BEFORE_BISECTING or not self._is_unknown(probe[None])[0]:
            best = self._state.best
            ceiling = np.maximum(seed, _row(best.design)) if best else self._top
            if len(ceilings):
                ceiling = min([ceiling, *ceilings], key=lambda design: design.sum())
            halfway = (seed + ceiling) // 2
            if (ceiling - seed).max() > 3 and self._is_unknown(halfway[None])[0]:
                self._surprises = _SURPRISES_BEFORE_BISECTING - 1
                return halfway
        if not self._is_unknown(probe[None])[0]:
            probe = seed
        self._expected_to_meet = bool(self._model.margin(probe[None])[0] <= 0)
        return probe

    def _probe_unlisted(self) -> np.ndarray | None:
        """Look for a cheaper design first, then share the runs with raising the bound."""
        if self._state.best_cost < self._tried_for:
            self._tries, self._tried_for, self._is_eager = 0, self._state.best_cost, True
        self._turn += 1
        count = len(self._top)
        # The first runs for the bound may well make the open designs few enough to list.
        has_turn = (
            self._turn % 2 and self._turn > 4 * count and self._tries < _PATIENT_TRIES * count
        )
        if has_turn or self._is_eager:
            probe, margin = self._cheaper_design() or (None, math.inf)
            self._is_eager &= margin < _PROMISING_MARGIN and self._tries < _EAGER_TRIES * count
            if probe is not None and (has_turn or self._is_eager):
                self._tries += 1
                return probe
        if self._seed is None or not self._is_unknown(self._seed[None], above_met=True)[0]:
            design = self._relaxation.next_design()
            if design is None:
                return None
            self._seed = _row(design)
        self._fit(self._seed)
        self._fit(allocation.lift(self._seed, self._top, self._model))
        return self._guarded(allocation.lift(self._seed, self._top, self._model), self._seed)

    def _cheaper_design(self) -> tuple[np.ndarray, float] | None:
        state = self._state
        if not state.admits(state.problem.largest):
            return None  # this master accepts only its own proposals
        near_misses = [r for r in state.runs.values() if r.cost < just_below(state.best_cost)]
        near_misses.sort(key=lambda run: -run.slack)
        centres = [
            _row(run.design) for run in [*filter(None, [state.best]), *near_misses[:_CENTRES]]
        ]
        self._fit(centres[0] if centres else None)
        for start in (self._bottom, self._seed) if self._is_eager or not state.best else ():
            if start is not None:
                planned = allocation.allocate(start, self._top, self._costs, self._model)
                if self._is_open(planned[None])[0]:
                    return planned, float(self._model.margin(planned[None])[0])
                centres.append(planned)
        return allocation.best_neighbour(np.array(centres), self._is_open, self._model)

    def _fit(self, focus: np.ndarray | None) -> None:
        self._model.fit(list(self._state.runs.values()), focus)

    def _read_runs(self) -> None:
        for run in list(self._state.runs.values())[len(self._met) :]:
            self._designs = np.vstack([self._designs, _row(run.design)])
            self._met = np.append(self._met, run.feasible)

    def _is_unknown(self, designs: np.ndarray, above_met: bool = False) -> np.ndarray:
        """Whether no run settles a design by dominance. `above_met` allows dearer than a hit."""
        unknown = np.ones(len(designs), bool)
        missed, met = self._designs[~self._met], self._designs[self._met]
        for known in missed[(missed >= designs.min(axis=0)).all(axis=1)]:
            unknown &= (designs > known).any(axis=1)
        for known in met[(met <= designs.max(axis=0)).all(axis=1)]:
            unknown &= ((designs != known) if above_met else (designs < known)).any(axis=1)
        return unknown

    def _is_open(self, designs: np.ndarray) -> np.ndarray:
        problem = self._state.problem
        is_open = ((designs >= self._bottom) & (designs <= self._top)).all(axis=1)
        is_open &= designs @ self._costs < just_below(self._state.best_cost)
        is_open &= problem.allows(dict(zip(problem.decisions, designs.T, strict=True)))
        if is_open.any():
            is_open[is_open] = self._is_unknown(designs[is_open], above_met=True)
        return is_open


def _row(design: Design) -> np.ndarray:
    return np.array(list(design.values()), np.int64)
