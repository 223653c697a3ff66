"""A master kept up to date with a set of cuts: the designs that they leave open."""

from __future__ import annotations

from collections.abc import Callable, Generator, Sequence

import numpy as np

from sbbd.cuts import Cut
from sbbd.errors import Stopped
from sbbd.interfaces import MasterProblem, Proposal
from sbbd.problem import Design, checked_design
from sbbd.search.moves import Admission, Bound, Move, Refutation
from sbbd.search.records import refutations
from sbbd.search.records.rows import is_among
from sbbd.search.records.state import State

_LEAST_SECONDS_OF_A_SOLVE = 1.0


class Relaxation:
    """Feeds a master the given `cuts`, by default the valid ones. It starts anew if one goes.

    Its bounds count only while it holds nothing but valid cuts.
    """

    def __init__(
        self,
        state: State,
        cuts: Callable[[], Sequence[Cut]] | None = None,
        new_master: Callable[[], MasterProblem] | None = None,
    ) -> None:
        self._state = state
        self._cuts, self._takes_any_cut = cuts or (lambda: state.valid_cuts), cuts is not None
        self._new_master = new_master or state.new_master
        self._master: MasterProblem | None = None
        self._fed: dict[int, Cut] = {}
        self._fed_version = -1
        self._listing: tuple[tuple[int, float], np.ndarray | None] | None = None
        self._proposed: list[Design] = []
        self._ran_out_of_time = False

    def listed(self) -> np.ndarray | None:
        """The open, unsimulated designs below the best cost, cheapest first; None if too many."""
        state = self._state
        moment = (state.version, state.best_cost)
        if self._listing is None or self._listing[0] != moment:
            with state.clock.timing("master"):
                rows = self._current().open_designs(state.best_cost)
                rows = None if rows is None else rows[~is_among(rows, state.rows)]
            self._listing = moment, rows
        return self._listing[1]

    def cheapest(self) -> Generator[Move, None, Design | None]:
        """Yields what the master shows, and returns its cheapest design that is not simulated.

        None means that no design can beat the best so far.
        """
        state = self._state
        while True:
            proposal = self._propose()
            doubt = getattr(self._master, "doubt", None)
            if wrong := self._refutation(proposal):
                yield wrong
            elif self._is_sound:
                yield Bound(proposal.bound, doubt)
            if not state.could_improve(proposal.bound):
                return None
            if proposal.design is None:
                if state.clock.seconds_left() is None or not self._ran_out_of_time:
                    raise Stopped("a failure of the master's solver")
                continue
            design = checked_design(state.problem, proposal.design)
            if doubt and not state.could_improve(state.problem.cost(design)):
                return None  # its solver offers nothing cheaper, and cannot prove that
            self._proposed.append(design)
            yield Admission(design)
            if not state.run_of(design):
                return design

    @property
    def _is_sound(self) -> bool:
        doubtful = self._fed.values() if self._takes_any_cut else ()
        return not self._state.refutation and all(map(self._state.trusts, doubtful))

    def _refutation(self, proposal: Proposal) -> Refutation | None:
        best = self._state.best
        # A design that the master has proposed is one that it has since been told to drop.
        if best is None or best.design in self._proposed or not self._is_sound:
            return None
        return refutations.of_bound(best.design, best.cost, proposal.bound)

    def _propose(self) -> Proposal:
        self.listed()  # lets the default master narrow down
        clock = self._state.clock
        with clock.timing("master"):
            master, left, started = self._current(), clock.seconds_left(), clock.elapsed
            # Half of the time is kept to simulate what the master finds.
            seconds = left and min(left, max(left / 2, _LEAST_SECONDS_OF_A_SOLVE))
            proposal = master.propose(seconds)
        self._ran_out_of_time = bool(seconds and clock.elapsed - started > seconds / 2)
        return proposal

    def _current(self) -> MasterProblem:
        if self._master is not None and self._fed_version == self._state.version:
            return self._master
        cuts = self._cuts()
        wanted = set(map(id, cuts))
        if self._master is None or not self._fed.keys() <= wanted:
            self._master, self._fed, self._proposed = self._new_master(), {}, []
        for cut in [cut for cut in cuts if id(cut) not in self._fed]:
            self._state.clock.seconds_left()
            self._master.add(cut)
            self._fed[id(cut)] = cut
        self._fed_version = self._state.version
        return self._master
