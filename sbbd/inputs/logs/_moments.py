"""Arrival times: numbers, clock times or date-times, with or without a date column."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from sbbd.inputs.logs import _clock, _dates
from sbbd.inputs.logs._cells import Column, as_text, count_rows
from sbbd.inputs.logs._numbers import NumberStyle, read_numbers

# The dates that databases and libraries attach to a bare time of day.
_PLACEHOLDER_DAYS = np.array(["1899-12-30", "1899-12-31", "1900-01-01", "1970-01-01"], "M8[D]")
_DATE = re.compile(
    r"\d([-/])\d+\1\d+(?![:.]\d)|\d\.\d\d?\.\d\d(?![-.\d]\d?\.)|^20\d{6}\b|"
    r"jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec",
    re.IGNORECASE,
)
_DATE_OR_CLOCK = re.compile(r"\d:\d|\d[-/]\d+[-/]\d|\d\.\d\d?\.\d|[A-Za-z]{3}.*\d\d|\d[年\uff1a]\d")


@dataclass(frozen=True)
class Moments:
    """When each row happened, in file order.

    `days` is a datetime64[D] array, or None if the log holds no dates. `times` is in the study's
    time unit: since midnight if `clock` is set, and otherwise the numbers as they were written.
    """

    days: np.ndarray | None
    times: np.ndarray
    clock: bool
    nanoseconds: np.ndarray | None = None

    def ticks(self) -> np.ndarray:
        if self.nanoseconds is None:
            return self.times
        return self.nanoseconds + (0 if self.days is None else self.days.astype(int) * _clock.DAY)


def read_moments(
    column: Column,
    date_column: Column | None,
    date_format: str | None,
    time_unit: str | None,
    style: NumberStyle,
    warnings: list[str],
) -> Moments:
    days = None if date_column is None else read_days(date_column, date_format)
    own_format = None
    if date_column is None and date_format is not None:
        own_format = _dates.checked_format(column, date_format)

    if _holds_numbers(column) and own_format is None:
        numbers = read_numbers(column, style)
        if time_unit != "d" and _look_like_spreadsheet_days(numbers, dated=days is not None):
            warnings.append(
                f"{column.place(0)}: the numbers are used as they are, but look like a "
                "spreadsheet's times, which count days. If so, format the column as dates or "
                "times and export it again."
            )
        return Moments(days, numbers, clock=False)

    own_days, nanoseconds = _read_date_times(column, own_format, days is not None, warnings)
    if days is None:
        days = own_days
    elif own_days is not None and not np.isin(own_days, _PLACEHOLDER_DAYS).all():
        column.refuse_any(
            own_days != days,
            "is not on the day in the date column",
            "Correct the row, or remove `date` from the study: this column has its own dates.",
        )
    if days is None and (back := np.flatnonzero(np.diff(nanoseconds) < -6 * _clock.HOUR)).size:
        warnings.append(
            f"{column.place(back[0] + 1)}: the clock goes back by hours, and without dates all "
            'rows count as one day. If they are not, add date = "..." beside `column`.'
        )
    return Moments(days, _clock.in_unit(nanoseconds, time_unit, column), True, nanoseconds)


def has_date(text: str) -> bool:
    """Whether a cell shows a date, other than one that only stands in for none."""
    return bool(_DATE.search(text)) and text[:10] not in _PLACEHOLDER_DAYS.astype(str)


def _holds_numbers(column: Column) -> bool:
    """The majority of the first cells decides, so that the odd cell is blamed."""
    if column.cells.dtype != object:
        return column.cells.dtype.kind == "f"
    texts = filter(None, map(as_text, column.cells[:1000]))
    votes = [_DATE_OR_CLOCK.search(text[:100]) is None for text in texts]
    return 2 * sum(votes) > len(votes)


def _look_like_spreadsheet_days(numbers: np.ndarray, *, dated: bool) -> bool:
    if not (numbers % 1).any():
        return False
    if dated:
        return bool(numbers.max() < 1)
    return bool(numbers.min() > 32_874 and numbers.max() < 54_789 and np.ptp(numbers) < 1000)


def read_days(column: Column, date_format: str | None) -> np.ndarray:
    """The dates of a date column. A time of day beside them is ignored."""
    if date_format is not None:
        date_format = _dates.checked_format(column, date_format)
    if column.cells.dtype.kind == "M":
        return _split_stamps(column, column.cells)[0]
    distinct, codes = column.distinct()
    texts = distinct.texts()
    if _is_stored_as_dates(column):
        date_format = None
    if date_format and _dates.format_has_time(date_format):
        if not _dates.format_has_date(date_format):
            remedy = "With `date`, date_format describes the date column: correct or remove it."
            column.refuse(0, f'gets no date from date_format = "{date_format}"', remedy)
        return _dates.read_formatted(distinct, texts, date_format).astype("datetime64[D]")[codes]
    return _dates.read_dates(distinct, _dates.split_date_times(texts)[0], date_format)[codes]


def _read_date_times(
    column: Column, date_format: str | None, dated: bool, warnings: list[str]
) -> tuple[np.ndarray | None, np.ndarray]:
    """The days, if the cells have any, and the nanoseconds since midnight."""
    if column.cells.dtype.kind == "M":
        return _split_stamps(column, column.cells)
    if column.cells.dtype.kind == "m":
        nanoseconds = _clock.read_durations(column)
        column.refuse_any(dated & (nanoseconds >= _clock.DAY), "is not a time of day")
        return None, nanoseconds

    if _is_stored_as_dates(column):
        date_format = None
    if date_format is None and (stamps := _dates.read_iso(column.texts())) is not None:
        return _split_stamps(column, stamps)
    distinct, codes = column.distinct()
    texts = distinct.texts()
    if date_format and _dates.format_has_time(date_format):
        days, times = _split_stamps(distinct, _dates.read_formatted(distinct, texts, date_format))
        return (days[codes] if _dates.format_has_date(date_format) else None), times[codes]

    dates, clocks = _dates.split_date_times(texts)
    with_date = len(dates) - dates.count("")
    if dates.count("") - texts.count("") >= with_date:
        if date_format and texts[0]:
            remedy = 'Name the date column, as date = "..." beside `column`, or remove date_format.'
            column.refuse(0, "has no date for date_format to read", remedy)
        return None, _clock.read_clocks(distinct, texts, past_midnight=not dated)[codes]

    days = _dates.read_dates(distinct, dates, date_format)
    timed = np.array([bool(clock) for clock in clocks])
    times = np.zeros(len(texts), dtype=np.int64)
    if timed.any():
        times[timed] = _clock.read_clocks(distinct.take(timed), list(filter(None, clocks)))
    if not timed.all() and not (column.typed and timed.any()):
        untimed = np.flatnonzero(~timed[codes])
        warnings.append(
            f"{column.place(untimed[0])}: no time of day, so midnight is used "
            f"({count_rows(len(untimed))} in all)."
        )
    return days[codes], times[codes]


def _is_stored_as_dates(column: Column) -> bool:
    """Date cells need no format: the study's describes how they look, not how they are stored."""
    return column.typed and isinstance(column.cells[0], str)


def _split_stamps(column: Column, stamps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    days = stamps.astype("datetime64[D]")
    _dates.check_years(column, days)
    return days, (stamps - days).astype("timedelta64[ns]").astype(np.int64)
