"""Clock times and date-times as a column writes them, before any time zone is applied."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from sbbd.inputs.logs import _clock, _dates, _formats
from sbbd.inputs.logs._cells import Column, as_text, count_rows
from sbbd.inputs.logs._numbers import read_numbers
from sbbd.inputs.logs._reading import Form, Reading
from sbbd.inputs.logs._zones import minutes_east

# The dates that databases and libraries attach to a bare time of day.
PLACEHOLDER_DAYS = np.array(["1899-12-30", "1899-12-31", "1900-01-01", "1970-01-01"], "M8[D]")

_DATE = re.compile(
    r"\d([-/])\d+\1\d+(?![:.]\d)|\d\.\d\d?\.\d\d(?![-.\d]\d?\.)|^20\d{6}\b|"
    r"jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec",
    re.IGNORECASE,
)
_LAST_UNIX_TIME = 7_258_118_399  # the end of 2199


@dataclass(frozen=True)
class Written:
    """`days` is None if there are no dates, and `offsets`, in minutes east of UTC, likewise."""

    days: np.ndarray | None
    nanoseconds: np.ndarray
    offsets: np.ndarray | None = None

    def take(self, rows: np.ndarray) -> Written:
        days, offsets = (None if part is None else part[rows] for part in (self.days, self.offsets))
        return Written(days, self.nanoseconds[rows], offsets)


def has_date(text: str) -> bool:
    """Whether a cell shows a date, other than one that only stands in for none."""
    return bool(_DATE.search(text[:100])) and text[:10] not in PLACEHOLDER_DAYS.astype(str)


def read_days(column: Column, form: Form, reading: Reading) -> np.ndarray:
    """The dates of a date column. A time of day beside them is ignored."""
    date_format = form.date_format
    if date_format is not None:
        date_format = _formats.checked_format(column, date_format)
    if column.cells.dtype.kind == "M":
        return _split(column, column.cells)[0]
    distinct, codes = column.distinct()
    texts = distinct.texts()
    if _is_stored_as_dates(column):
        date_format = None
    if date_format and _formats.has_time(date_format):
        if not _formats.has_date(date_format):
            remedy = (
                "With `date`, date_format describes the date column, and time_format the times."
            )
            column.refuse(0, f'gets no date from date_format = "{date_format}"', remedy)
        stamps, _ = _formats.read_formatted(distinct, texts, date_format, form.year, reading)
        return stamps.astype("datetime64[D]")[codes]
    dates = _clock.split_date_times(texts)[0]
    return _dates.read_dates(distinct, dates, date_format, form.year, reading)[codes]


def read_written(column: Column, form: Form, reading: Reading) -> Written:
    """What the cells themselves say. With `form.date`, its format is not theirs."""
    dated = form.date is not None
    date_format = None if dated else form.date_format
    if _formats.UNIX_TIME in (date_format, form.time_format):
        return _from_unix_time(column, reading)
    if form.time_format is not None:
        time_format = _formats.checked_format(column, form.time_format, "time_format")
        date_format = f"{date_format} {time_format}" if date_format else time_format
    if date_format is not None:
        date_format = _formats.checked_format(column, date_format)

    if column.cells.dtype.kind == "M":
        return _from_stamps(column, column.cells, column.offset)
    if column.cells.dtype.kind == "m":
        nanoseconds = _clock.read_durations(column)
        column.refuse_any(dated & (nanoseconds >= _clock.DAY), "is not a time of day")
        return Written(None, nanoseconds)
    if _is_stored_as_dates(column):
        date_format = None
    if date_format is None and (iso := _dates.read_iso(column.texts())):
        return _from_stamps(column, iso[0], minutes_east(iso[1], reading))
    distinct, codes = column.distinct()
    if date_format and _formats.has_time(date_format):
        texts = distinct.texts()
        stamps, offsets = _formats.read_formatted(distinct, texts, date_format, form.year, reading)
        days, times = _split(distinct, stamps)
        return Written(days if _formats.has_date(date_format) else None, times, offsets).take(codes)
    return _from_texts(distinct, codes, date_format, form, reading).take(codes)


def _from_texts(
    distinct: Column, codes: np.ndarray, date_format: str | None, form: Form, reading: Reading
) -> Written:
    texts = distinct.texts()
    dates, clocks = _clock.split_date_times(texts)
    if dates.count("") - texts.count("") >= len(dates) - dates.count(""):
        if date_format and texts[0]:
            remedy = 'Name the date column, as date = "..." beside `column`, or remove date_format.'
            distinct.refuse(0, "has no date for date_format to read", remedy)
        undated = form.date is None
        return Written(None, *_clock.read_clocks(distinct, texts, reading, past_midnight=undated))

    days = _dates.read_dates(distinct, dates, date_format, form.year, reading)
    timed = np.array([bool(clock) for clock in clocks])
    if not timed.all() and not (distinct.typed and timed.any()):
        reading.warn(
            f"{distinct.place(int(timed.argmin()))}: no time of day, so midnight is used "
            f"({count_rows(int((~timed[codes]).sum()))} in all)."
        )
    first = _clock.as_clock(clocks[timed.argmax()])
    midnight = f"0:00 {first[1] if first else ''}".strip()
    return Written(days, *_clock.read_clocks(distinct, [c or midnight for c in clocks], reading))


def _from_unix_time(column: Column, reading: Reading) -> Written:
    seconds = read_numbers(column, reading)
    if seconds.min() > 10 * _LAST_UNIX_TIME:
        seconds = seconds / 1000  # many systems count milliseconds
    column.refuse_any(seconds > _LAST_UNIX_TIME, "is too large for seconds since 1970")
    return _from_stamps(column, (seconds * 1e6).round().astype("datetime64[us]"), 0)


def _from_stamps(column: Column, stamps: np.ndarray, offset: float | None) -> Written:
    offsets = None if offset is None else np.full(len(stamps), float(offset))
    return Written(*_split(column, stamps), offsets)


def _is_stored_as_dates(column: Column) -> bool:
    """Date cells need no format: the study's describes how they look, not how they are stored."""
    return column.typed and isinstance(column.cells[0], str) and bool(as_text(column.cells[0]))


def _split(column: Column, stamps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    days = stamps.astype("datetime64[D]")
    column.refuse_any(~_formats.is_plausible(days), "is not a date between 1900 and 2199")
    return days, (stamps - days).astype("timedelta64[ns]").astype(np.int64)
