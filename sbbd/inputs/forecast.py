"""From a forecast table to rates. See docs/reference/tables.md."""

from __future__ import annotations

import datetime as dt

from sbbd.errors import InputError
from sbbd.inputs.demand import MAX_RATE, Forecast, Rate, by_day
from sbbd.inputs.logs import Table, begins_with_weekday, has_date

_WEEKDAY_COLUMNS = ("weekday", "day of week", "day name", "dow", "day")
_Days = list[tuple[int | None, dt.date | None]]  # each with its weekday and date, if known


def read_forecast(table: Table, source: Forecast) -> list[Rate]:
    """A rate for each cell, or several if it is for several weekdays or runs past midnight."""
    date, weekday = (None, None) if source.is_wide else _day_columns(table, source)
    starts, ends = table.periods(
        source.start,
        source.end,
        minutes=source.interval_minutes,
        **(source.form if date == source.start else {}),
    )
    if source.is_wide:
        days = [[each] * table.rows for each in _days_of_columns(table, source)]
    else:
        days = [_days(table, date, weekday, source)]
    rates = []
    for column, its_days in zip(source.amounts, days, strict=True):
        per_hour = table.numbers(column) * (3600 / (ends - starts) if source.calls else 1)
        if per_hour.max() > MAX_RATE:
            table.refuse(int(per_hour.argmax()), column, "is too large")
        rows = zip(starts.tolist(), ends.tolist(), per_hour.tolist(), its_days, strict=True)
        rates += [
            (position, piece)
            for position, (start, end, rate, named) in enumerate(rows)
            for day in named
            for piece in by_day(Rate(start, end, rate, *day))
        ]
    if not any(rate.per_hour for _, rate in rates):
        raise InputError(f"{table.name}, column '{column}': every value is 0, so nothing arrives.")
    _check_overlaps(table, source, rates)
    return [rate for _, rate in rates]


def _days(table: Table, date: str | None, weekday: str | None, source: Forecast) -> list[_Days]:
    """The days that each row is for."""
    if date:
        dates = table.dates(date, **source.form).tolist()
        return [[(day.weekday(), day)] for day in dates]
    if weekday:
        return [[(day, None) for day in named] for named in table.weekdays(weekday)]
    return [[(None, None)]] * table.rows


def _days_of_columns(table: Table, source: Forecast) -> list[_Days]:
    headings = table.headings(source.amounts, "day")
    is_dated = source.date_format or has_date(source.amounts[0])
    days = _days(headings, "day" if is_dated else None, "day", source)
    for position, named in enumerate(days):
        if any(day in earlier for earlier in days[:position] for day in named):
            headings.refuse(position, "day", "repeats a day", "Name each day once in the study.")
    return days


def _day_columns(table: Table, source: Forecast) -> tuple[str | None, str | None]:
    """The column of dates and that of weekdays: as the study names them, or as they show."""
    if source.date or source.weekday:
        return source.date, source.weekday
    label = table.texts(source.start)[0]
    if has_date(label):
        return source.start, None
    if date := table.find("date"):
        return date, None
    if day := table.find(*_WEEKDAY_COLUMNS):
        return (day, None) if source.date_format or has_date(table.texts(day)[0]) else (None, day)
    if source.date_format:
        return source.start, None
    return None, source.start if begins_with_weekday(label) else None


def _check_overlaps(table: Table, source: Forecast, rates: list[tuple[int, Rate]]) -> None:
    """Without dates, rows for the same time are more likely other days than other queues."""
    reached: dict[object, int] = {}
    for position, rate in sorted(rates, key=lambda pair: pair[1].start):
        day = rate.date or rate.weekday
        if rate.start < reached.get(day, 0):
            if rate.date is None:
                table.refuse(
                    position,
                    source.start,
                    "overlaps another row",
                    'If the rows are for different days, name their column, as date = "..." or '
                    'weekday = "...". If they are for different queues, keep one with `where`.',
                )
            table.warn(
                f"{table.place(position, source.start)}: this row overlaps another of the same "
                "date. Such rows are added up, as for several queues."
            )
            return
        reached[day] = rate.end
