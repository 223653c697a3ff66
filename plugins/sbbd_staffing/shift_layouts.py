"""Tell the layouts of a table of shifts apart, and read the one with a row for each shift."""

from __future__ import annotations

import re

import numpy as np

import sbbd
from sbbd_staffing import shift_grids
from sbbd_staffing.clock import DAY
from sbbd_staffing.shift_details import LIMITS, NAME, Hours, Listed, column_for, details_of_rows

_START = ("start", "start time", "shift start", "begin", "from")
_END = ("end", "end time", "shift end", "finish", "to")
_LENGTH = ("hours", "length", "duration")
_SPAN = ("hours", "time", "times")
_BREAK = re.compile(r"(?:break|lunch)[\s_\d]*(start[\s_\d]*)?", re.IGNORECASE)
_TIME_LIKE = re.compile(r"\d[\d\s:.\-\u2013apmh]*(to.*)?|.*\d:\d\d.*|(\d.*)?(noon|midnight).*")
_RANGE = re.compile(r"\w\s*([-\u2013]|\bto\b)\s*\w")


def read_shifts(
    table: sbbd.Table, start: str | None, minutes: int | None, costed: bool
) -> list[Listed]:
    """`start` names the column of times. `costed` says that the study has a cost for blanks."""
    first, last = start or column_for(table, _START), column_for(table, _END)
    details = [column_for(table, names) for names in (NAME, *LIMITS.values())]
    marks = [name for name in shift_grids.mark_columns(table) if name not in details]
    times = [name for name in table.names if _is_time(name)]
    span, length = start or column_for(table, _SPAN), column_for(table, _LENGTH)
    is_listing = any(details) or not marks
    if first and last and is_listing:
        shifts = _from_rows(table, first, table.periods(first, last), last, costed)
    elif len(times) > 1 and not start and (any(details) or _are_periods(table, times, marks)):
        shifts = shift_grids.from_rows(table, times, minutes, costed)
    elif span and not marks and _RANGE.search(table.texts(span)[0]):
        shifts = _from_rows(table, span, table.periods(span), None, costed)
    elif first and length and is_listing:
        shifts = _from_rows(table, first, _lasting(table, first, length), length, costed)
    elif marks and (column := first or _time_column(table, marks)):
        shifts = shift_grids.from_columns(table, column, last, marks, minutes, costed)
    else:
        raise sbbd.InputError(
            f"{table.name}: a table of shifts needs the columns 'start' and 'end', or else times "
            f"along one side of a grid of ones and zeros. It has: {', '.join(table.names)}."
        )
    if not shifts:
        raise sbbd.InputError(f"{table.name}: the grid has no ones, so it holds no shift.")
    return shifts


def _from_rows(
    table: sbbd.Table,
    start: str,
    hours: tuple[np.ndarray, np.ndarray],
    end: str | None,
    costed: bool,
) -> list[Listed]:
    starts, ends = (times.tolist() for times in hours)
    breaks: list[list[Hours]] = [[] for _ in starts]
    used = [start, end]
    for first, last in _break_columns(table):
        used += [first, last]
        filled = [~np.isin(table.texts(name), ["", "-"]) for name in (first, last or first)]
        if not (rows := np.flatnonzero(filled[0] | filled[1]).tolist()):
            continue
        for row, begin, finish in zip(rows, *table.take(rows).periods(first, last), strict=True):
            offset = DAY * (begin < starts[row])
            begin, finish = int(begin + offset), int(finish + offset)
            if finish > ends[row] or any(a < finish and begin < b for a, b in breaks[row]):
                table.refuse(row, first, "starts a break outside the shift, or within another")
            breaks[row].append((begin, finish))
    details = details_of_rows(table, column_for(table, NAME), used, costed)
    return [
        Listed(name, begin, finish, sorted(pauses), staff, days)
        for begin, finish, pauses, (name, staff, days) in zip(
            starts, ends, breaks, details, strict=True
        )
    ]


def _lasting(table: sbbd.Table, start: str, length: str) -> tuple[np.ndarray, np.ndarray]:
    starts, minutes = table.periods(start, minutes=1)[0], (60 * table.numbers(length)).round(6)
    if (wrong := (minutes % 1 > 0) | (minutes < 1) | (minutes > 1440)).any():
        table.refuse(int(wrong.argmax()), length, "must be hours, at most 24, in whole minutes")
    return starts, starts + 60 * minutes.astype(int)


def _break_columns(table: sbbd.Table) -> list[tuple[str, str | None]]:
    """Each break's start and end, or its one column of ranges such as 12:00-12:30."""
    found: list[tuple[str, str | None]] = []
    for match in filter(None, map(_BREAK.fullmatch, table.names)):
        name = match[0]
        if match[1]:
            end = re.sub("start", "end", name, flags=re.IGNORECASE)
            if not table.find(end):
                raise sbbd.InputError(f"{table.name}: there is no column '{end}' beside '{name}'.")
            found.append((name, end))
        elif any(map(_RANGE.search, table.texts(name))):
            found.append((name, None))
    return found


def _is_time(text: str) -> bool:
    return bool(_TIME_LIKE.fullmatch(text.lower()))


def _are_periods(table: sbbd.Table, headings: list[str], marks: list[str]) -> bool:
    """Shifts may be named for their hours too; then the periods are the more numerous."""
    return not _time_column(table, marks) or len(headings) > table.rows


def _time_column(table: sbbd.Table, marks: list[str]) -> str | None:
    """The column that labels a grid's rows with times. Bare numbers may only count the rows."""
    periods = shift_grids.period_rows(table)
    columns = {name: periods.texts(name) for name in table.names if name not in marks}
    timed = [name for name, cells in columns.items() if any(map(_is_time, cells))]
    return min(
        timed, key=lambda name: "".join(columns[name]).replace(".0", "").isdecimal(), default=None
    )
