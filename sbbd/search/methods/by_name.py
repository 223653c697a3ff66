"""The methods. Each is an order of parts: the first that has a move makes it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

from sbbd.problem import Design
from sbbd.search.methods import bisection, find, improve, paper, prove, repair, trade
from sbbd.search.methods.enumeration import enumeration
from sbbd.search.moves import Move, Note, Part, Probe, first_to_offer, in_turns, until_idle, when
from sbbd.search.prediction.outlook import Outlook
from sbbd.search.prediction.safeguard import Safeguard
from sbbd.search.records.state import State
from sbbd.search.sources import Sources

# Runs a decision since the last better design, for which a long proof shares its turns.
_SHARED_TURNS = range(4, 50)
_FIRST_NEIGHBOURS = 30
_MOST_DECISIONS_FITTED_BLIND = 8
_MOST_ENUMERATED_IN_VAIN = 5000


def guided(state: State, sources: Sources, start: Design | None) -> Iterator[Move]:
    """Find and improve. Proving only steps in to find a first design, or show that none exists."""
    outlook = Outlook(state)
    safeguard = Safeguard(state, outlook)
    proving = first_to_offer(sources.initial_cuts(), prove.proving(state, outlook, safeguard))
    parts = first_to_offer(
        _finding(state, sources, outlook, safeguard, start),
        _improving(state, outlook, improve.MOST_NEIGHBOURS),
        when(lambda: not state.best, proving),
    )
    yield from _until_proven(state, parts)


def exact(state: State, sources: Sources, start: Design | None) -> Iterator[Move]:
    """Find, improve and prove."""
    outlook = Outlook(state)
    safeguard = Safeguard(state, outlook)
    count = len(state.problem.decisions)

    def proof_may_not_improve() -> bool:
        is_up_to_provers = sources.has_provers and outlook.proven.listed() is None
        return is_up_to_provers or not (outlook.has_curves and state.dominance.is_complete)

    def proof_is_long() -> bool:
        return outlook.proven.listed() is None and state.runs_since_best // count in _SHARED_TURNS

    def exploring() -> Part:
        while True:
            yield (outlook.has_curves and find.planned(state, outlook, math.inf)) or None

    all_neighbours = _improving(state, outlook, improve.MOST_NEIGHBOURS)
    parts = first_to_offer(
        sources.provers(first=True),
        _finding(state, sources, outlook, safeguard, start),
        when(lambda: not state.dominance.is_complete, all_neighbours),
        when(proof_may_not_improve, _improving(state, outlook, _FIRST_NEIGHBOURS)),
        sources.initial_cuts(),
        sources.provers(first=False),
        in_turns(
            prove.proving(state, outlook, safeguard),
            when(
                lambda: bool(count) and not state.master_has_rules and proof_is_long(),
                first_to_offer(exploring(), all_neighbours),
            ),
        ),
        all_neighbours,
    )
    yield from _until_proven(state, parts)
    if not state.best and not state.is_proven:
        # Without monotonicity, a design that every part passed over may meet the targets.
        for move in enumeration(state):
            if len(state.runs) >= _MOST_ENUMERATED_IN_VAIN and not state.best:
                return
            yield move


def _finding(
    state: State, sources: Sources, outlook: Outlook, safeguard: Safeguard, start: Design | None
) -> Part:
    def may_draw_cuts() -> bool:
        # A model that guesses reaches a good design sooner without its cuts.
        return sources.first_guess is None and bool(state.best or not state.clock.is_past_half)

    def curves_learn_slowly() -> bool:
        slopes = (own for run in state.runs.values() for own in run.outcome.slopes.values())
        return len(state.problem.decisions) > _MOST_DECISIONS_FITTED_BLIND and not any(slopes)

    shrinking = bisection.shrinking(state)
    return first_to_offer(
        when(may_draw_cuts, sources.initial_cuts()),
        prove.bounding(state, outlook),
        sources.inherited_runs(),
        sources.guesses(),
        find.opening(state, outlook, start),
        when(
            lambda: not state.master_has_rules,
            first_to_offer(
                bisection.along_one_decision(state, outlook),
                when(curves_learn_slowly, shrinking),
                trade.trading(state, outlook),
                find.predicting(state, outlook, safeguard),
                find.falling_back(state, outlook),
                shrinking,
                repair.by_climbing(state, outlook),
            ),
        ),
    )


def _improving(state: State, outlook: Outlook, patience: int) -> Part:
    parts = improve.improving(state, outlook, patience), trade.exchanging(state, outlook)
    return when(lambda: not state.master_has_rules, first_to_offer(*parts))


def _until_proven(state: State, parts: Part) -> Iterator[Move]:
    while not state.is_proven and (move := next(parts)):
        yield move


def _paper(state: State, sources: Sources, start: Design | None) -> Iterator[Move]:
    yield from until_idle(sources.initial_cuts())
    yield from paper.from_the_stable_design(state)
    if not state.best and not state.is_proven:
        yield Note("The approximate cuts left no design, so the exact method took over.")
        yield from exact(state, sources, start)


def _enumerate(state: State, sources: Sources, start: Design | None) -> Iterator[Move]:
    yield from sources.inherited_runs()
    if state.problem.simulator.find_before_enumerating and not state.best:
        yield from guided(state, sources, start)
    yield from enumeration(state)


Method = Callable[[State, Sources, Design | None], Iterator[Move]]

METHODS: dict[str, Method] = {
    "exact": exact,
    "guided": guided,
    "paper": _paper,
    "enumerate": _enumerate,
}


def with_largest(state: State, moves: Iterator[Move]) -> Iterator[Move]:
    """A result without a design states the best value in reach."""
    yield from moves
    if not state.best:
        yield Probe(state.problem.largest)
