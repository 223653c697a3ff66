"""Improve by several units at once, where single ones would take too many runs or lead nowhere."""

from __future__ import annotations

import numpy as np

from sbbd.problem import just_below, stable_design
from sbbd.search.moves import Part, Probe
from sbbd.search.prediction.outlook import Outlook
from sbbd.search.records.neighbours import screened, still_open
from sbbd.search.records.rows import as_design, as_row, unit_costs
from sbbd.search.records.state import Run, State

_FIRST_SHARE, _SHORTEST_STRIDE = 1 / 4, 4
_MOST_DECISIONS = 30
_HOPEFUL_MARGIN = 0.6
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


def exchanging(state: State, outlook: Outlook) -> Part:
    """Give up one dear unit for as many units of one cheap decision as still cost less.

    No neighbour reaches such a design, and curves fitted elsewhere tend to underrate it.
    """
    while len(state.problem.decisions) <= _MOST_DECISIONS:
        centre = state.best
        while centre and state.best is centre and (probe := _exchange(state, outlook, centre)):
            yield probe
        while state.best is centre:
            yield None


def _exchange(state: State, outlook: Outlook, centre: Run) -> Probe | None:
    problem, row = state.problem, as_row(centre.design)
    costs, top = unit_costs(problem), as_row(problem.largest)
    exchanges = [np.empty((0, len(row)), np.int64)]
    for axis in np.flatnonzero(row > as_row(problem.smallest)):
        affordable = np.ceil(just_below(costs[axis]) / np.where(costs > 0, costs, np.inf)) - 1
        added = np.minimum(affordable, top - row).astype(np.int64)
        exchanges.append((row - (np.arange(len(row)) == axis) + np.diag(added))[added > 1])
    rows = still_open(screened(state, np.vstack(exchanges)))
    rows = rows[outlook.is_unknown(rows, above_met=True)] if len(rows) else rows
    if not len(rows) or (margins := outlook.margin(rows, centre)).min() >= _HOPEFUL_MARGIN:
        return None
    return Probe(as_design(problem, rows[margins.argmin()]))
