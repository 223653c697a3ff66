"""The cheaper neighbours of a design: one unit removed, or one moved to a cheaper place."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import chain

import numpy as np

from sbbd.masters.array import ArrayMaster
from sbbd.problem import Design
from sbbd.search.moves import Probe
from sbbd.search.records.relaxation import Relaxation
from sbbd.search.records.rows import as_design, as_row, unit_costs
from sbbd.search.records.state import State

_ENTRIES_AT_ONCE = 400_000


def _steps(state: State, design: Design) -> np.ndarray:
    problem, row = state.problem, as_row(design)
    lowered = np.append(np.flatnonzero(row > as_row(problem.smallest)), -1)
    raised = np.append(np.flatnonzero(row < as_row(problem.largest)), -1)
    steps = np.stack(np.meshgrid(lowered, raised, indexing="ij"), axis=-1).reshape(-1, 2)
    return steps[steps[:, 0] != steps[:, 1]]


def cheaper_steps(state: State, design: Design) -> np.ndarray:
    """Each neighbour as (the decision lowered, the decision raised), with -1 for neither.

    With a price on a metric, any such step may lower the cost.
    """
    steps, costs = _steps(state, design), np.append(unit_costs(state.problem), 0.0)
    is_priced = any(state.problem.prices.values())
    return steps if is_priced else steps[costs[steps[:, 1]] < costs[steps[:, 0]]]


def stepped(design: Design, steps: np.ndarray) -> np.ndarray:
    """The designs that the steps lead to."""
    rows = np.tile(np.append(as_row(design), 0), (len(steps), 1))
    rows[np.arange(len(steps)), steps[:, 0]] -= 1
    rows[np.arange(len(steps)), steps[:, 1]] += 1
    return rows[:, :-1]


def screened(state: State, rows: np.ndarray) -> Relaxation:
    """Lists those of these designs that are allowed, unknown, not cut, and cheap enough."""
    return Relaxation(state, new_master=partial(ArrayMaster, state.problem, rows))


def in_batches(state: State, design: Design, steps: np.ndarray) -> Iterator[Relaxation]:
    """A few thousand at a time, since a roster of hundreds of shifts has very many."""
    size = _ENTRIES_AT_ONCE // (len(design) + len(state.problem.totals) + 1) + 1
    for first in range(0, len(steps), size):
        yield screened(state, stepped(design, steps[first : first + size]))


def still_open(screen: Relaxation) -> np.ndarray:
    rows = screen.listed()
    assert rows is not None
    return rows


def is_open(state: State, row: np.ndarray) -> bool:
    """Whether this design could still turn out better than the best."""
    return len(still_open(screened(state, row[None]))) > 0


def is_locally_optimal(state: State) -> bool:
    """Whether runs and valid cuts show that no cheaper neighbour of the best design will do."""
    if state.best is None:
        return False
    design = state.best.design
    batches = in_batches(state, design, cheaper_steps(state, design))
    return state.is_proven or not any(len(still_open(batch)) for batch in batches)


def companions(state: State, probe: Probe, count: int) -> list[Design]:
    """The probe, then other open designs: its part's runners-up, and its own neighbours."""
    designs = [probe.design]

    def nearby() -> Iterator[Design]:
        for batch in in_batches(state, probe.design, _steps(state, probe.design)):
            yield from (as_design(state.problem, row) for row in still_open(batch)[::-1])

    others = chain(probe.runners_up, nearby())
    while len(designs) < count and (design := next(others, None)) is not None:
        if design not in designs and not state.run_of(design):
            designs.append(design)
    return [dict(design) for design in designs]
