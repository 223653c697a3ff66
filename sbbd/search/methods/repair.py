"""Find by repair: turn a design that misses the targets into one that meets them."""

from __future__ import annotations

import numpy as np

from sbbd.cuts import total_shortfall
from sbbd.problem import Design
from sbbd.search.moves import Part, Probe
from sbbd.search.prediction.outlook import Outlook
from sbbd.search.records.neighbours import screened, still_open
from sbbd.search.records.rows import as_columns, as_design, as_row, unit_costs
from sbbd.search.records.state import Run, State

_MOST_REPAIRS = 8
_CLIMBS_A_DECISION = 12
_MOST_CLIMBS = 200


def by_cuts(state: State, design: Design) -> Part:
    """Add capacity where the cuts ask for it, while that could still beat the best design."""
    row = as_row(design)
    for _ in range(_MOST_REPAIRS):
        run = state.run_of(as_design(state.problem, row))
        raised = None if run and run.feasible else _satisfying_cuts(state, row)
        if raised is None or (raised == row).all():
            return
        row = raised
        yield Probe(as_design(state.problem, row), for_proof=True)


def _satisfying_cuts(state: State, row: np.ndarray) -> np.ndarray | None:
    problem = state.problem
    top, costs, stride = as_row(problem.largest), unit_costs(problem), 1
    costs = costs + 1e-9 * (costs.max(initial=0) or 1.0)
    while state.could_improve(problem.cost(as_design(problem, row))):
        state.clock.seconds_left()
        options = np.minimum(row + stride * np.eye(len(row) + 1, len(row), dtype=np.int64), top)
        columns = as_columns(problem, options)
        short = total_shortfall(state.valid_cuts, problem.quantities(columns))
        short = np.broadcast_to(short, len(options))
        if short[-1] <= 0:
            return row
        worth = ((short[-1] - short) * problem.allows(columns))[:-1] / costs
        if (worth > 0).any():
            row, stride = options[worth.argmax()], 1
        elif (row + stride >= top).all():
            break
        else:
            stride *= 2
    return None


def by_climbing(state: State, outlook: Outlook) -> Part:
    """With no design in hand, move the nearest miss one decision at a time, up or down.

    This is for targets that more capacity can harm. Strides halve when none of them helps.
    """
    problem = state.problem
    bottom, top = as_row(problem.smallest), as_row(problem.largest)
    strides = (top - bottom + 1) // 2
    for _ in range(min(_CLIMBS_A_DECISION * len(top), _MOST_CLIMBS)):
        if state.best or state.dominance.is_complete:
            return
        centre = min(state.runs.values(), key=lambda run: _violation(state, run))
        moves = np.vstack([np.diag(strides), -np.diag(strides)])
        rows = np.unique(np.clip(as_row(centre.design) + moves, bottom, top), axis=0)
        rows = still_open(screened(state, rows))
        if len(rows):
            yield Probe(as_design(problem, rows[outlook.margin(rows, centre).argmin()]))
        elif strides.max() > 1:
            strides = (strides + 1) // 2
        else:
            return


def _violation(state: State, run: Run) -> tuple[bool, float]:
    problem, metrics = state.problem, run.outcome.metrics
    missed = sum(max(t.excess(metrics), 0) / (abs(t.limit) or 1.0) for t in problem.targets)
    return not problem.allows(run.design), missed
