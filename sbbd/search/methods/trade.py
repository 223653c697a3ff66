"""Improve in strides: among hundreds of units, single ones would take too many runs."""

from __future__ import annotations

import numpy as np

from sbbd.problem import stable_design
from sbbd.search.moves import Part, Probe
from sbbd.search.prediction.outlook import Outlook
from sbbd.search.records.neighbours import screened, still_open
from sbbd.search.records.rows import as_design, as_row, unit_costs
from sbbd.search.records.state import Run, State

_FIRST_SHARE, _SHORTEST_STRIDE = 1 / 4, 4
_MOST_DECISIONS = 30
_SHARES_SPENT_AGAIN = (0.0, 0.5, 0.75, 0.9, 0.97)


def trading(state: State, outlook: Outlook) -> Part:
    """Take a share of one decision's spare units, and spend most of the saving on another.

    Only trades that are predicted to succeed are tried. The share halves after each failure.
    """
    share = _FIRST_SHARE
    while len(state.problem.decisions) <= _MOST_DECISIONS:
        centre = state.best
        is_listed = state.dominance.is_complete and outlook.proven.listed() is not None
        if centre is None or centre.design == state.problem.largest or is_listed:
            yield None
            continue
        rows = _trades(state, centre, share)
        if not len(rows):
            while state.best is centre:
                yield None
            share = min(4 * share, _FIRST_SHARE)
            continue
        rows = still_open(screened(state, rows))
        rows = rows[outlook.margin(rows, centre) <= 0] if len(rows) else rows
        if len(rows):
            yield Probe(as_design(state.problem, rows[0]))
        share = min(2 * share, _FIRST_SHARE) if state.best is not centre else share / 2


def _trades(state: State, centre: Run, share: float) -> np.ndarray:
    problem, row = state.problem, as_row(centre.design)
    costs, top = unit_costs(problem), as_row(problem.largest)
    strides = (share * (row - as_row(stable_design(problem)))).astype(np.int64)
    trades = [np.empty((0, len(row)), np.int64)]
    for axis in np.flatnonzero((strides >= _SHORTEST_STRIDE) & (costs > 0)):
        lowered = row - strides * (np.arange(len(row)) == axis)
        affordable = strides[axis] * costs[axis] / np.where(costs > 0, costs, np.inf)
        for spent in _SHARES_SPENT_AGAIN:
            raised = lowered + np.diag(np.minimum(spent * affordable, top - row).astype(np.int64))
            trades.append(np.delete(raised, axis, axis=0))
    return np.unique(np.vstack(trades), axis=0)
