"""Shifts as a grid of ones and zeros, with the periods down its side or along its top."""

from __future__ import annotations

import re
from itertools import pairwise

import numpy as np

import sbbd
from sbbd_staffing.clock import DAY
from sbbd_staffing.shift_details import (
    LIMITS,
    NAME,
    Hours,
    Listed,
    add_limits,
    column_for,
    details_of_rows,
    means,
    warn_unused,
)

_ON, _OFF = re.compile(r"1([.,]0+)?|x|y|yes|true"), re.compile(r"(0([.,]0+)?|-|n|no|false)?")
_NO_SHIFT = ("total", "totals", "sum", "required", "needed", "demand", "coverage")


def mark_columns(table: sbbd.Table) -> list[str]:
    """The columns of ones and zeros. The majority of cells decides, so that a typo is blamed."""
    periods, found = period_rows(table), []
    for name in table.names:
        cells = [text.lower() for text in periods.texts(name)]
        fitting = sum(bool(_ON.fullmatch(cell) or _OFF.fullmatch(cell)) for cell in cells)
        if any(cells) and 3 * fitting > 2 * len(cells) and not means(name, _NO_SHIFT):
            found.append(name)
    return found


def period_rows(table: sbbd.Table) -> sbbd.Table:
    """The table without the rows that give the cost, min or max of each column's shift."""
    return table.take(np.setdiff1d(np.arange(table.rows), list(_limit_rows(table).values())))


def from_columns(
    table: sbbd.Table,
    start: str,
    end: str | None,
    marks: list[str],
    minutes: int | None,
    costed: bool,
) -> list[Listed]:
    """A row for each period, and a column for each shift."""
    body, limits = period_rows(table), _limit_rows(table)
    periods = _periods(body, start, end, minutes)
    marks = [name for name in marks if name != table.find(start)]
    warn_unused(body, [start, end, table.find("hour", "period", "slot"), *marks])
    shifts = []
    for name in marks:
        if hours := _covering(table, name, periods, _marks(body, name)):
            shifts.append(Listed(name, *hours))
            for key, row in limits.items():
                add_limits([shifts[-1].staff], table.take([row]), name, key, costed)
    return shifts


def from_rows(
    table: sbbd.Table, marks: list[str], minutes: int | None, costed: bool
) -> list[Listed]:
    """A row for each shift, and a column for each period."""
    periods = _periods(table.headings(marks, "period"), "period", None, minutes)
    names = column_for(table, NAME) or (None if table.names[0] in marks else table.names[0])
    details = details_of_rows(table, names, marks, costed)
    grid = np.column_stack([_marks(table, name) for name in marks])
    return [
        Listed(name, *hours, staff, days)
        for on, (name, staff, days) in zip(grid, details, strict=True)
        if (hours := _covering(table, name, periods, on))
    ]


def _limit_rows(table: sbbd.Table) -> dict[str, int]:
    labels = [table.texts(name) for name in table.names[:2]]
    return {
        key: row
        for key, known in LIMITS.items()
        for texts in labels
        for row, text in enumerate(texts)
        if means(text, known)
    }


def _periods(table: sbbd.Table, start: str, end: str | None, minutes: int | None) -> np.ndarray:
    periods = np.column_stack(table.periods(start, end, minutes=minutes))
    for before, after in pairwise(np.argsort(periods[:, 0], kind="stable").tolist()):
        if periods[after, 0] < periods[before, 1]:
            remedy = "A grid describes one day: keep one with `where`."
            table.refuse(after, start, "overlaps another period", remedy)
    return periods


def _covering(
    table: sbbd.Table, name: str, periods: np.ndarray, on: np.ndarray
) -> tuple[int, int, list[Hours]] | None:
    """The start, end and breaks of the shift that works the periods `on`.

    It starts after the grid's closing hours or, if there are none, after its own longest rest.
    """
    if not on.any():
        table.warn(f"{table.name}: the shift '{name}' covers no period, and is left out.")
        return None
    opening, closed = _after_longest_gap(periods)
    if not closed:
        opening, _ = _after_longest_gap(periods[on])
    spans = sorted((periods[on] + DAY * (periods[on, :1] < opening)).tolist())
    breaks = [(before[1], after[0]) for before, after in pairwise(spans) if before[1] < after[0]]
    return spans[0][0], spans[-1][1], breaks


def _after_longest_gap(periods: np.ndarray) -> tuple[int, int]:
    """When the longest gap between periods ends, round the clock, and its length."""
    periods = periods[np.argsort(periods[:, 0])]
    gaps = (periods[:, 0] - np.roll(periods[:, 1], 1)) % DAY
    return int(periods[gaps.argmax(), 0]), int(gaps.max())


def _marks(table: sbbd.Table, column: str) -> np.ndarray:
    cells = [text.lower() for text in table.texts(column)]
    for row, cell in enumerate(cells):
        if not (_ON.fullmatch(cell) or _OFF.fullmatch(cell)):
            table.refuse(row, column, "is neither 1 nor 0", "Correct the cell.")
    return np.array([bool(_ON.fullmatch(cell)) for cell in cells])
