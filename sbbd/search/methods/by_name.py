"""The three methods, each with what it falls back on."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from sbbd.problem import Design
from sbbd.search.methods.benders import benders, paper
from sbbd.search.methods.enumeration import enumeration
from sbbd.search.methods.relaxation import Relaxation
from sbbd.search.methods.repair import repair
from sbbd.search.methods.steering import steered
from sbbd.search.records import dominance
from sbbd.search.records.state import State


def exact(state: State) -> Iterator[Design]:
    """Steer by predictions; but follow the master when the model brings valid cuts or prices."""
    problem = state.problem
    relaxation = Relaxation(state, lambda cut: cut.valid or cut.kind == dominance.KIND)
    if not problem.decisions:
        yield from benders(relaxation)
    elif problem.prices or any(cut.valid and cut.kind != dominance.KIND for cut in state.cuts):
        yield from _benders_with_repairs(state, relaxation)
    else:
        yield from steered(state, relaxation)
    if not state.best and not state.is_proven:
        # Without monotonicity, a design that dominance passed over may meet the targets.
        yield from enumeration(state)


def _benders_with_repairs(state: State, relaxation: Relaxation) -> Iterator[Design]:
    yield state.problem.largest
    if state.start:
        yield state.start
    next_repair = 1
    for iteration, design in enumerate(benders(relaxation), start=1):
        yield design
        if iteration == next_repair:
            yield from repair(state, design)
            next_repair += 1 + iteration // 2


def _paper_with_fallback(state: State) -> Iterator[Design]:
    yield from paper(state)
    if not state.best and not state.is_proven:
        state.notes.append("The approximate cuts left no design, so the exact method took over.")
        yield from exact(state)


METHODS: dict[str, Callable[[State], Iterator[Design]]] = {
    "exact": exact,
    "paper": _paper_with_fallback,
    "enumerate": enumeration,
}
