"""Several columns of times in one row, such as its start and its end."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sbbd.inputs.logs._cells import Column, as_text, count_rows, quoted
from sbbd.inputs.logs._clock import DAY, HOUR, in_unit
from sbbd.inputs.logs._formats import lacks_year
from sbbd.inputs.logs._moments import holds_numbers, plain_times, read_dated, true_nanoseconds
from sbbd.inputs.logs._reading import Form, Reading
from sbbd.inputs.logs._written import Written, read_written
from sbbd.inputs.logs._years import beginning_near

# An end that is a little before its start is a fault, not a night's work.
_LONGEST_PAST_MIDNIGHT = 18 * HOUR


def read_between(
    start: Column, end: Column, dates: Column | None, form: Form, reading: Reading
) -> np.ndarray:
    """End less start. An end without a date of its own may be on the next day."""
    if _are_numbers([start, end], form):
        spans = plain_times(end, False, reading) - plain_times(start, False, reading)
    else:
        first = read_dated(start, dates, form, reading)
        is_bare = form.date is None and form.time_format is None and _is_clock(end)
        last = read_written(end, Form() if is_bare else form, reading)
        if last.days is None:
            last = _on_or_after(first, last, end, reading)
        last = _in_years_of(first, last, form)
        _check_alike([start, end], [first, last], reading)
        began = true_nanoseconds(start, first, reading)
        spans = in_unit(true_nanoseconds(end, last, reading, began) - began, reading, end)
    if (spans < 0).any():
        position = int((spans < 0).argmax())
        remedy = "Correct the row, or leave it out with `where`."
        if not reading.timezone:
            remedy += ' If the clocks went back, name the zone, as timezone = "Europe/Rome".'
        its_start = f"{quoted(as_text(start.cells[position]))} in '{start.header}'"
        end.refuse(position, f"is before its start, {its_start}", remedy)
    return spans


def read_instants(columns: Sequence[Column], form: Form, reading: Reading) -> list[np.ndarray]:
    """The times of all columns since the earliest of them. Numbers stay as they are."""
    if _are_numbers(columns, form):
        return [plain_times(column, False, reading) for column in columns]
    written = [read_written(column, form, reading) for column in columns]
    written = [_in_years_of(written[0], each, form) for each in written]
    _check_alike(columns, written, reading)
    ticks: list[np.ndarray] = []
    for at, column in enumerate(columns):
        follows = at and np.array_equal(column.rows, columns[at - 1].rows)
        ticks.append(true_nanoseconds(column, written[at], reading, ticks[-1] if follows else None))
    earliest = min(each.min() for each in ticks)
    return [in_unit(each - earliest, reading, columns[0]) for each in ticks]


def _in_years_of(first: Written, other: Written, form: Form) -> Written:
    """Without years, a column that begins just after New Year cannot know it by itself."""
    if first.days is None or other.days is None or not lacks_year(form.date_format or ""):
        return other
    return replace(other, days=beginning_near(other.days, first.days))


def _is_clock(column: Column) -> bool:
    return ":" in as_text(column.cells[0])[:3]


def _on_or_after(start: Written, end: Written, column: Column, reading: Reading) -> Written:
    spans = end.nanoseconds - start.nanoseconds
    next_day = (spans < 0) & (spans + DAY <= _LONGEST_PAST_MIDNIGHT)
    if next_day.any():
        reading.warn(
            f"{column.place(int(next_day.argmax()))}: the end is earlier in the day than the "
            f"start, and is taken to be on the next day ({count_rows(next_day.sum())} in all)."
        )
    return replace(end, days=start.days, nanoseconds=end.nanoseconds + DAY * next_day)


def _are_numbers(columns: Sequence[Column], form: Form) -> bool:
    numeric = [holds_numbers(column, form) for column in columns]
    if any(numeric) and not all(numeric):
        odd, other = columns[numeric.index(True)], columns[numeric.index(False)]
        problem = f"is a number, but '{other.header}' holds dates or clock times"
        if not as_text(other.cells[0]):
            other.refuse(0, "")
        odd.refuse(0, problem, "Name two columns of the same kind.")
    return all(numeric)


def _check_alike(columns: Sequence[Column], written: Sequence[Written], reading: Reading) -> None:
    dated = [each.days is not None for each in written]
    zoned = [each.offsets is not None or bool(reading.timezone) for each in written]
    for what, has in (("date", dated), ("UTC offset", zoned)):
        if any(has) and not all(has):
            problem = f"has no {what}, unlike '{columns[has.index(True)].header}'"
            columns[has.index(False)].refuse(0, problem, "Write the columns in the same way.")
