"""Points in time: numbers, clock times or date-times, with or without a date column."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np

from sbbd.inputs.logs import _zones
from sbbd.inputs.logs._cells import Column, as_text
from sbbd.inputs.logs._clock import DAY, HOUR, in_unit, nanoseconds_per
from sbbd.inputs.logs._numbers import read_numbers
from sbbd.inputs.logs._reading import Form, Reading
from sbbd.inputs.logs._written import PLACEHOLDER_DAYS, Written, read_days, read_written

_DATE_OR_CLOCK = re.compile(r"\d:\d|\d[-/]\d+[-/]\d|\d\.\d\d?\.\d|[A-Za-z]{3}.*\d\d|\d[年\uff1a]\d")


@dataclass(frozen=True)
class Moments:
    """When each row happened, in file order.

    `days` is a datetime64[D] array, or None if the log holds no dates. `times` is in the study's
    time unit: since local midnight if `clock` is set, and otherwise the numbers as written.
    With a time zone, `elapsed` is the time that really passed since the earliest row.
    `in_utc` says that the times are marked as UTC, and no time zone has made them local.
    """

    days: np.ndarray | None
    times: np.ndarray
    clock: bool
    elapsed: np.ndarray | None = None
    in_utc: bool = False


def read_moments(column: Column, dates: Column | None, form: Form, reading: Reading) -> Moments:
    if holds_numbers(column, form) and not (dates and reading.timezone):
        if reading.timezone:
            reading.warn(
                f"{column.source}, column '{column.header}': timezone does not apply to plain "
                'numbers. If they are seconds since 1970, add time_format = "%s" beside `column`.'
            )
        days = None if dates is None else read_days(dates, form, reading)
        return Moments(days, plain_times(column, dates is not None, reading), clock=False)

    written = read_dated(column, dates, form, reading)
    days, nanoseconds, elapsed = written.days, written.nanoseconds, None
    if days is not None and reading.timezone:
        utc = true_nanoseconds(column, written, reading)
        whole_days, nanoseconds = np.divmod(_zones.to_local(utc, reading.timezone), DAY)
        days, elapsed = whole_days.astype("M8[D]"), in_unit(utc - utc.min(), reading, column)
    elif reading.log_timezone or (reading.timezone and written.offsets is not None):
        remedy = 'Name the date column, as date = "..." beside `column`.'
        column.refuse(0, "has no date, so it cannot be moved to another time zone", remedy)
    elif written.offsets is not None:
        _zones.refuse_other_offsets(column, written.offsets != written.offsets[0])
    if days is None and (back := np.flatnonzero(np.diff(nanoseconds) < -6 * HOUR)).size:
        reading.warn(
            f"{column.place(back[0] + 1)}: the clock goes back by hours, and without dates all "
            'rows count as one day. If they are not, add date = "..." beside `column`.'
        )
    in_utc = elapsed is None and written.offsets is not None and not written.offsets.any()
    return Moments(days, in_unit(nanoseconds, reading, column), True, elapsed, in_utc)


def read_dated(column: Column, dates: Column | None, form: Form, reading: Reading) -> Written:
    """The times in `column`, on the days in `dates` if there is such a column."""
    days = None if dates is None else read_days(dates, form, reading)
    if holds_numbers(column, form):
        ticks = plain_times(column, True, reading) * nanoseconds_per(reading, column)
        column.refuse_any(ticks >= DAY, "is not a time of day")
        return Written(days, ticks.round().astype(np.int64))
    written = read_written(column, form, reading)
    if days is None:
        return written
    if written.days is not None and not np.isin(written.days, PLACEHOLDER_DAYS).all():
        column.refuse_any(
            written.days != days,
            "is not on the day in the date column",
            "Correct the row, or remove `date` from the study: this column has its own dates.",
        )
    return replace(written, days=days)


def true_nanoseconds(
    column: Column, written: Written, reading: Reading, after: np.ndarray | None = None
) -> np.ndarray:
    """Nanoseconds on an axis that no change of the clocks disturbs."""
    ticks = written.nanoseconds
    if written.days is not None:
        ticks = ticks + written.days.astype(np.int64) * DAY
    if written.offsets is not None:
        return ticks - (written.offsets * _zones.MINUTE).astype(np.int64)
    zone = reading.log_timezone or reading.timezone
    if zone and written.days is not None:
        return _zones.to_utc(column, ticks, zone, reading, after)
    return ticks


def holds_numbers(column: Column, form: Form) -> bool:
    """The majority of the first cells decides, so that the odd cell is blamed."""
    if form.time_format is not None or (form.date_format is not None and form.date is None):
        return False
    if column.cells.dtype != object:
        return column.cells.dtype.kind == "f"
    texts = filter(None, map(as_text, column.cells[:1000]))
    votes = [_DATE_OR_CLOCK.search(text[:100]) is None for text in texts]
    return 2 * sum(votes) > len(votes)


def plain_times(column: Column, dated: bool, reading: Reading) -> np.ndarray:
    """The numbers, with a warning if they seem to be something else than the study's time unit."""
    numbers = read_numbers(column, reading)
    whole = all((part == np.floor(part)).all() for part in (numbers[:100], numbers))
    if whole and (time_format := _clock_digits(numbers, dated)):
        reading.warn(
            f"{column.place(0)}: the numbers are used as they are, but look like clock times "
            f'without a colon, as 1530 for 15:30. If so, add time_format = "{time_format}" beside '
            "the column's name in the study."
        )
    if not whole and reading.time_unit != "d" and _look_like_spreadsheet_days(numbers, dated):
        reading.warn(
            f"{column.place(0)}: the numbers are used as they are, but look like a "
            "spreadsheet's times, which count days. If so, format the column as dates or "
            "times and export it again."
        )
    return numbers


def _clock_digits(numbers: np.ndarray, dated: bool) -> str | None:
    """Counted time has 60 to 99 in its last digits now and then. Clock times never do."""
    if not 100 <= numbers.max() <= 240_000:
        return None
    hour = 100 if numbers.max() <= 2400 else 10_000
    if (numbers % 100 >= 60).any() or (numbers % hour >= 0.6 * hour).any():
        return None
    is_chance = len(np.unique(numbers[numbers % 100 > 0])) < 10
    if is_chance and numbers.min() < 5 * hour and not (dated and hour == 100):
        return None
    return "%H%M" if hour == 100 else "%H%M%S"


def _look_like_spreadsheet_days(numbers: np.ndarray, dated: bool) -> bool:
    if dated:
        return bool(numbers.max() < 1)
    return bool(numbers.min() > 32_874 and numbers.max() < 54_789 and np.ptp(numbers) < 1000)
