"""A master kept up to date with a search's cuts; the only source of bounds that rest on cuts."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from sbbd.cuts import Cut
from sbbd.errors import InputError
from sbbd.interfaces import MasterProblem
from sbbd.problem import Design, checked_design, just_below
from sbbd.search.records.state import State, Stopped


class Relaxation:
    """Feeds a master the cuts that `uses` accepts. Its bound counts while all of them are valid."""

    def __init__(
        self, state: State, uses: Callable[[Cut], bool], extra: Sequence[Cut] = ()
    ) -> None:
        self._state, self._uses = state, uses
        self._fed = 0
        self._all_valid = True
        self._has_cuts = False
        with self._timed():
            self._master = state.new_master(state.problem)
            if not isinstance(self._master, MasterProblem):
                raise InputError("master must be a function from a Problem to a MasterProblem.")
            for cut in extra:
                self._add(cut)
        state.admits = self._master.admits

    def next_design(self) -> Design | None:
        """The cheapest open, unsimulated design; None if none can beat the best so far.

        The caller must simulate it, or see it cut, before asking again.
        """
        state = self._state
        while True:
            with self._timed():
                self._feed()
                self._master.open_designs(state.best_cost)  # lets the default master narrow down
                proposal = self._master.propose(state.seconds_left())
            self._report(proposal.bound)
            if proposal.bound >= just_below(state.best_cost):
                return None
            if proposal.design is None:
                is_late = (state.seconds_left() or math.inf) < 1.0
                raise Stopped("the time limit" if is_late else "a failure of the master's solver")
            design = checked_design(state.problem, proposal.design)
            if not (known := state.run_of(design)):
                return design
            state.consider(known)

    def open_designs(self) -> np.ndarray | None:
        """The open designs that are cheaper than the best so far, if the master can list them."""
        state = self._state
        with self._timed():
            self._feed()
            designs = self._master.open_designs(state.best_cost)
        if designs is not None and len(designs):
            cheapest = dict(zip(state.problem.decisions, designs[0].tolist(), strict=True))
            self._report(state.problem.cost(cheapest))
        elif designs is not None:
            self._report(state.best_cost)
        return designs

    def _feed(self) -> None:
        for cut in filter(self._uses, self._state.cuts[self._fed :]):
            self._add(cut)
        self._fed = len(self._state.cuts)

    def _add(self, cut: Cut) -> None:
        self._master.add(cut)
        self._has_cuts = True
        self._all_valid &= cut.valid

    def _report(self, bound: float) -> None:
        state = self._state
        if not self._all_valid or (self._has_cuts and state.dominance.contradiction):
            state.bound_is_current = False
            return
        costs = [decision.cost for decision in state.problem.decisions.values()]
        if math.isfinite(bound) and not state.problem.prices and all(c.is_integer() for c in costs):
            bound = math.ceil(bound - 1e-6 * max(1.0, min(bound, 1e5)))
        state.raise_bound(float(bound))

    @contextmanager
    def _timed(self) -> Iterator[None]:
        started = time.perf_counter()
        try:
            yield
        finally:
            self._state.seconds["master"] += time.perf_counter() - started
