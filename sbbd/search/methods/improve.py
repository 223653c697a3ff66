"""Improve: try the cheaper neighbours of the best design, likeliest first."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from sbbd.search.moves import Part, Probe
from sbbd.search.prediction.outlook import Outlook
from sbbd.search.records.neighbours import cheaper_steps, in_batches, is_open, stepped, still_open
from sbbd.search.records.relaxation import Relaxation
from sbbd.search.records.rows import as_design, as_row, unit_costs
from sbbd.search.records.state import Run, State

MOST_NEIGHBOURS = 400
_RANKED_AT_ONCE = 300
_RUNNERS_UP = 16


def improving(state: State, outlook: Outlook, patience: float = MOST_NEIGHBOURS) -> Part:
    """Passes once every neighbour is settled, or `patience` of them have failed in a row."""
    while True:
        centre = state.best
        if centre:
            yield from _around(state, outlook, centre, patience)
        while state.best is centre:
            yield None


def _around(state: State, outlook: Outlook, centre: Run, patience: float) -> Iterator[Probe]:
    """Ends as soon as the best design changes."""
    tries, trusted = 0, None
    # A neighbour that a cut had closed opens again when the cut is withdrawn.
    while trusted != (trusted := (len(state.dominance.monotone), state.refutation)):
        for batch in _batches(state, outlook, centre):
            while state.best is centre and tries < patience and len(rows := still_open(batch)):
                ranked = _ranked(state, outlook, centre, rows)[:_RUNNERS_UP]
                designs = [as_design(state.problem, row) for row in ranked]
                tries += 1
                yield Probe(designs[0], designs[1:])
                if state.best_design == designs[0]:
                    yield from _onward(state, ranked[0] - as_row(centre.design))
            if state.best is not centre or tries >= patience:
                return


def _batches(state: State, outlook: Outlook, centre: Run) -> Iterator[Relaxation]:
    steps = cheaper_steps(state, centre.design)
    if len(steps) > _RANKED_AT_ONCE:
        if plane := outlook.plane(centre):
            margins = plane.step_margin(steps)
        else:
            curves = outlook.curves(as_row(centre.design))
            parts = np.array_split(steps, len(steps) // _RANKED_AT_ONCE)
            rough = [curves.margin(stepped(centre.design, part), rough=True) for part in parts]
            margins = np.concatenate(rough)
        costs = np.append(unit_costs(state.problem), 0.0)
        steps = steps[_order(costs[steps[:, 1]] - costs[steps[:, 0]], margins)]
    yield from in_batches(state, centre.design, steps[:_RANKED_AT_ONCE])
    yield from in_batches(state, centre.design, steps[_RANKED_AT_ONCE:])


def _ranked(state: State, outlook: Outlook, centre: Run, rows: np.ndarray) -> np.ndarray:
    costs = rows @ unit_costs(state.problem) * (not state.problem.prices)
    return rows[_order(costs, outlook.margin(rows, centre))]


def _order(costs: np.ndarray, margins: np.ndarray) -> np.ndarray:
    """Those expected to succeed, cheapest first; then the others, closest first."""
    return np.lexsort((margins, np.where(margins <= 0, costs, np.inf)))


def _onward(state: State, step: np.ndarray) -> Iterator[Probe]:
    """Where the range is wide, repeat a step that worked with a doubling stride."""
    problem = state.problem
    bottom, top = as_row(problem.smallest), as_row(problem.largest)
    while state.best:
        step = 2 * step
        row = as_row(state.best.design) + step
        has_room = ((row + 2 * step >= bottom) & (row + 2 * step <= top)).all()
        if not (has_room and is_open(state, row)):
            return
        yield Probe(design := as_design(problem, row))
        if state.best_design != design:
            return
