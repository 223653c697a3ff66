"""Find by halving: along the only decision, or along the line below a design far too large."""

from __future__ import annotations

import math

import numpy as np

from sbbd.problem import stable_design
from sbbd.search.moves import Part, Probe
from sbbd.search.prediction.outlook import Outlook
from sbbd.search.records.rows import as_columns, as_design, as_row
from sbbd.search.records.state import State

_RUNS_BEYOND_BISECTION = 2
_PREDICTED_LEVELS = 512


def along_one_decision(state: State, outlook: Outlook) -> Part:
    """Follow the prediction, but never so far from the middle that bisection would be much faster.

    This is the projection of Oliveira and Takahashi's ITP method (doi:10.1145/3423597).
    """
    problem = state.problem
    bottom, top = as_row(problem.smallest), as_row(problem.largest)
    if (top > bottom).sum() != 1 or problem.prices:
        return
    axis = int((top > bottom).argmax())
    rows = np.tile(bottom, (top[axis] - bottom[axis] + 1, 1))
    rows[:, axis] += np.arange(len(rows))
    rows = rows[np.broadcast_to(problem.allows(as_columns(problem, rows)), len(rows))]
    runs_left = None
    while len(rows := _bracketed(state, outlook, rows, axis)):
        if runs_left is None:
            runs_left = math.ceil(math.log2(len(rows) + 1)) + _RUNS_BEYOND_BISECTION
        runs_left -= 1
        place, reach = len(rows) // 2, 2 ** max(runs_left, 0) - 1
        if outlook.has_curves:
            place = _predicted_place(rows, outlook)
        place = min(max(place, len(rows) - 1 - reach), reach, len(rows) - 1)
        next_up = [place // 2, (place + len(rows)) // 2]
        yield Probe(as_design(problem, rows[place]), [as_design(problem, rows[i]) for i in next_up])


def _bracketed(state: State, outlook: Outlook, rows: np.ndarray, axis: int) -> np.ndarray:
    """The rows below the lowest hit, and above the highest miss below that."""
    levels = state.rows[:, axis]
    met = np.array([run.feasible for run in state.runs.values()], bool)
    high = levels[met].min(initial=np.iinfo(np.int64).max)
    low = levels[levels < high].max(initial=-1)
    rows = rows[(rows[:, axis] > low) & (rows[:, axis] < high)]
    listed = outlook.proven.listed()
    return rows if listed is None else rows[np.isin(rows[:, axis], listed[:, axis])]


def _predicted_place(rows: np.ndarray, outlook: Outlook) -> int:
    """The first row that is predicted to meet the targets, or else the last."""
    first, end = 0, len(rows)
    while end - first > 1:
        places = np.unique(np.linspace(first, end - 1, _PREDICTED_LEVELS).astype(int))
        meets = outlook.curves().margin(rows[places]) <= 0
        if not meets.any() or len(places) == end - first or meets[0]:
            return int(places[meets.argmax()]) if meets.any() else end - 1
        first, end = places[meets.argmax() - 1] + 1, places[meets.argmax()] + 1
    return first


def shrinking(state: State) -> Part:
    """Once the largest design is the best in hand, halve the way down to the nearest miss."""
    problem = state.problem
    while state.best_design != problem.largest:
        yield None
    misses = [run for run in state.runs.values() if not run.feasible]
    nearest = max(misses, key=lambda run: (run.slack, run.cost), default=None)
    low = as_row(nearest.design if nearest else stable_design(problem))
    high = as_row(problem.largest)
    while (high - low).max(initial=0) > 1:
        middle = (low + high + 1) // 2
        design = as_design(problem, middle)
        yield Probe(design)
        low, high = (low, middle) if state.best_design == design else (middle, high)
