"""The layouts of a table of shifts: a row for each, or a grid of ones and zeros."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

import sbbd
from sbbd_staffing.clock import DAY

Hours = tuple[int, int]

_NAME = ("name", "shift", "shift name")
_START = ("start", "start time", "begin", "from")
_END = ("end", "end time", "finish", "to")
_DAYS = ("weekdays", "days", "weekday", "day")
_LIMITS = {"min": ("min", "minimum"), "max": ("max", "maximum"), "cost": ("cost",)}
_BREAK_START = re.compile(r"(break|lunch)[\s_\d]*start[\s_\d]*", re.IGNORECASE)
_ON, _OFF = re.compile(r"1([.,]0+)?|x|y|yes|true"), re.compile(r"(0([.,]0+)?|-|n|no|false)?")
_TIME_LIKE = re.compile(r"\d[\d\s:.\-\u2013apmh]*(to.*)?|.*\d:\d\d.*|(\d.*)?(noon|midnight).*")
_MOST_STAFF, _MOST_COST = 1_000_000, 1e12


@dataclass(frozen=True)
class Listed:
    """A shift, in seconds since the midnight before it. `staff` holds what its row gives."""

    name: str
    start: int
    end: int
    breaks: Sequence[Hours] = ()
    staff: dict[str, float] = field(default_factory=dict)
    weekdays: Sequence[int] = ()


def read_shifts(
    table: sbbd.Table, start: str | None, minutes: int | None, costed: bool
) -> list[Listed]:
    """`start` names the column of times. `costed` says that the study has a cost for blanks."""
    start_column, end_column = start or table.find(*_START), table.find(*_END)
    marks = [name for name in table.names if _holds_marks(table, name)]
    has_details = any(table.find(*names) for names in (_NAME, *_LIMITS.values()))
    times = [name for name in table.names if _is_time(name)]
    if start_column and end_column and (has_details or not marks):
        shifts = _from_rows(table, start_column, end_column, costed)
    elif len(times) > 1 and not start and (has_details or _are_periods(table, times, marks)):
        shifts = _from_grid_rows(table, times, minutes, costed)
    elif marks and (column := start_column or _time_column(table, marks)):
        shifts = _from_grid_columns(table, column, end_column, marks, minutes)
    else:
        raise sbbd.InputError(
            f"{table.name}: a table of shifts needs the columns 'start' and 'end', or else times "
            f"along one side of a grid of ones and zeros. It has: {', '.join(table.names)}."
        )
    if not shifts:
        raise sbbd.InputError(f"{table.name}: the grid has no ones, so it holds no shift.")
    return shifts


def _from_rows(table: sbbd.Table, start: str, end: str, costed: bool) -> list[Listed]:
    starts, ends = (times.tolist() for times in table.periods(start, end))
    breaks: list[list[Hours]] = [[] for _ in starts]
    used = [start, end]
    for first in filter(_BREAK_START.fullmatch, table.names):
        last = re.sub("start", "end", first, flags=re.IGNORECASE)
        used += [first, last]
        rows = np.flatnonzero((table.texts(first) != "") | (table.texts(last) != ""))
        spans = zip(rows, *table.take(rows).periods(first, last), strict=True) if len(rows) else ()
        for row, begin, finish in spans:
            offset = DAY * (begin < starts[row])
            begin, finish = int(begin + offset), int(finish + offset)
            if finish > ends[row] or any(a < finish and begin < b for a, b in breaks[row]):
                table.refuse(row, first, "starts a break outside the shift, or within another")
            breaks[row].append((begin, finish))
    details = _details(table, table.find(*_NAME), used, costed)
    return [
        Listed(name, begin, finish, sorted(pauses), staff, days)
        for begin, finish, pauses, (name, staff, days) in zip(
            starts, ends, breaks, details, strict=True
        )
    ]


def _from_grid_columns(
    table: sbbd.Table,
    start: str,
    end: str | None,
    marks: list[str],
    minutes: int | None,
) -> list[Listed]:
    """A row for each period, and a column for each shift."""
    periods = _periods(table, start, end, minutes)
    marks = [name for name in marks if name != table.find(start)]
    _warn_unused(table, [start, end, table.find("hour", "period", "slot"), *marks])
    shifts = [_covering(table, name, periods[_marks(table, name)]) for name in marks]
    return [Listed(name, *hours) for name, hours in zip(marks, shifts, strict=True) if hours]


def _from_grid_rows(
    table: sbbd.Table, marks: list[str], minutes: int | None, costed: bool
) -> list[Listed]:
    """A row for each shift, and a column for each period."""
    periods = _periods(table.headings(marks, "period"), "period", None, minutes)
    names = table.find(*_NAME) or (None if table.names[0] in marks else table.names[0])
    details = _details(table, names, marks, costed)
    grid = np.column_stack([_marks(table, name) for name in marks])
    return [
        Listed(name, *hours, staff, days)
        for on, (name, staff, days) in zip(grid, details, strict=True)
        if (hours := _covering(table, name, periods[on]))
    ]


def _periods(table: sbbd.Table, start: str, end: str | None, minutes: int | None) -> np.ndarray:
    periods = np.column_stack(table.periods(start, end, minutes=minutes))
    for before, after in pairwise(np.argsort(periods[:, 0], kind="stable")):
        if periods[after, 0] < periods[before, 1]:
            remedy = "A grid describes one day: keep one with `where`."
            table.refuse(after, start, "overlaps another period", remedy)
    return periods


def _covering(
    table: sbbd.Table, name: str, periods: np.ndarray
) -> tuple[int, int, list[Hours]] | None:
    """The start, end and breaks of a shift in `periods`. It starts after its longest rest."""
    if not len(periods):
        table.warn(f"{table.name}: the shift '{name}' covers no period, and is left out.")
        return None
    periods = periods[np.argsort(periods[:, 0])]
    rests = (periods[:, 0] - np.roll(periods[:, 1], 1)) % DAY
    first = int(rests.argmax())
    spans = np.concatenate([periods[first:], periods[:first] + DAY]).tolist()
    breaks = [(before[1], after[0]) for before, after in pairwise(spans) if before[1] < after[0]]
    return spans[0][0], spans[-1][1], breaks


def _details(
    table: sbbd.Table, names: str | None, used: list[str], costed: bool
) -> list[tuple[str, dict[str, float], list[int]]]:
    """Each row's name, limits on staff, and weekdays."""
    labels = table.texts(names).tolist() if names else [""] * table.rows
    first_rows: dict[str, int] = {}
    for row, label in enumerate(labels):
        if names and label and first_rows.setdefault(label, row) != row:
            table.refuse(row, names, "is the name of an earlier shift", "Rename one of them.")
    staff: list[dict[str, float]] = [{} for _ in labels]
    columns = {key: column for key, known in _LIMITS.items() if (column := table.find(*known))}
    for key, column in columns.items():
        is_cost = key == "cost"
        values = table.numbers(column, blank=None if is_cost and not costed else np.nan)
        for row in np.flatnonzero(~np.isnan(values)).tolist():
            value = float(values[row])
            if value > (_MOST_COST if is_cost else _MOST_STAFF):
                table.refuse(row, column, "is too large")
            if not is_cost and (value % 1 or value < staff[row].get("min", 0)):
                table.refuse(row, column, "is not a whole number" if value % 1 else "is below min")
            staff[row][key] = value if is_cost else int(value)
    days: list[list[int]] = [[] for _ in labels]
    if weekdays := table.find(*_DAYS):
        rows = np.flatnonzero(table.texts(weekdays) != "")
        for row, named in zip(rows, table.take(rows).weekdays(weekdays), strict=True):
            days[row] = named
    _warn_unused(table, [*used, names, weekdays, *columns.values()])
    return list(zip(labels, staff, days, strict=True))


def _holds_marks(table: sbbd.Table, column: str) -> bool:
    """Whether it is a column of ones and zeros. The majority decides, so that a typo is blamed."""
    cells = [text.lower() for text in table.texts(column)]
    fitting = sum(bool(_ON.fullmatch(cell) or _OFF.fullmatch(cell)) for cell in cells)
    return any(cells) and 3 * fitting > 2 * len(cells)


def _marks(table: sbbd.Table, column: str) -> np.ndarray:
    cells = [text.lower() for text in table.texts(column)]
    for row, cell in enumerate(cells):
        if not (_ON.fullmatch(cell) or _OFF.fullmatch(cell)):
            table.refuse(row, column, "is neither 1 nor 0", "Correct the cell.")
    return np.array([bool(_ON.fullmatch(cell)) for cell in cells])


def _is_time(text: str) -> bool:
    return bool(_TIME_LIKE.fullmatch(text.lower()))


def _are_periods(table: sbbd.Table, headings: list[str], marks: list[str]) -> bool:
    """Shifts may be named for their hours too; then the periods are the more numerous."""
    return not _time_column(table, marks) or len(headings) > table.rows


def _time_column(table: sbbd.Table, marks: list[str]) -> str | None:
    """The column that labels a grid's rows with times. Bare numbers may only count the rows."""
    columns = {name: table.texts(name) for name in table.names if name not in marks}
    timed = [name for name, cells in columns.items() if any(map(_is_time, cells))]
    return min(
        timed, key=lambda name: "".join(columns[name]).replace(".0", "").isdecimal(), default=None
    )


def _warn_unused(table: sbbd.Table, used: Sequence[str | None]) -> None:
    known = {table.find(name) for name in used if name}
    if unused := [name for name in table.names if name not in known and any(table.texts(name))]:
        table.warn(f"{table.name}: these columns are not used: {', '.join(map(repr, unused))}.")
