"""The Benders loop, and the paper's method built on it.

A method is a generator of designs; the search simulates each before it asks for the next.
"""

from __future__ import annotations

from collections.abc import Iterator

from sbbd.cuts import Cut
from sbbd.problem import Design, stable_design
from sbbd.search.methods.relaxation import Relaxation
from sbbd.search.records import dominance
from sbbd.search.records.state import State


def benders(relaxation: Relaxation) -> Iterator[Design]:
    """Simulate the master's cheapest design until none is left that could be better."""
    while (design := relaxation.next_design()) is not None:
        yield design


def paper(state: State) -> Iterator[Design]:
    """From the smallest stable design up, on the generators' cuts, approximate ones included."""
    problem = state.problem
    stability = [
        Cut(1.0, steps={(name, level): 1.0}, kind="stability")
        for name, level in stable_design(problem).items()
        if level > problem.decisions[name].min
    ]

    def uses(cut: Cut) -> bool:
        # Dominance stands in only where the generators have nothing to say, as for a function.
        has_generated = any(run.outcome.cuts for run in state.runs.values())
        return cut.kind != dominance.KIND or (cut.valid and not has_generated)

    yield from benders(Relaxation(state, uses, stability))
