"""The paper's method: simulate the master's cheapest design, on cuts that may be approximate."""

from __future__ import annotations

from collections.abc import Iterator

from sbbd.cuts import Cut
from sbbd.problem import stable_design
from sbbd.search.moves import Move, Probe
from sbbd.search.records import dominance
from sbbd.search.records.relaxation import Relaxation
from sbbd.search.records.state import State


def benders(relaxation: Relaxation) -> Iterator[Move]:
    """Simulate the master's cheapest design until none is left that could be better."""
    while (design := (yield from relaxation.cheapest())) is not None:
        yield Probe(design, for_proof=True)


def from_the_stable_design(state: State) -> Iterator[Move]:
    """Upwards from the least capacity that keeps up with the load."""
    problem = state.problem
    stability = [
        Cut(1.0, steps={(name, level): 1.0}, kind="stability")
        for name, level in stable_design(problem).items()
        if level > problem.decisions[name].min
    ]

    def cuts() -> list[Cut]:
        # Dominance stands in only where the generators have nothing to say, as for a function.
        stands_in = not any(run.outcome.cuts for run in state.runs.values())
        used = (c for c in state.cuts if c.kind != dominance.KIND or (c.valid and stands_in))
        return [*stability, *used]

    yield from benders(Relaxation(state, cuts))
