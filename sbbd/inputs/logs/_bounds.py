"""`from` and `to` in a `where`: ranges of numbers, dates and times."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from sbbd.errors import InputError
from sbbd.inputs.clock import time_of_day
from sbbd.inputs.logs._cells import as_cell, as_text
from sbbd.inputs.logs._reading import Form

if TYPE_CHECKING:
    from sbbd.inputs.logs._table import Table

Bound = float | dt.date | dt.timedelta


def within(table: Table, name: str, condition: Mapping[str, Any], form: Form) -> np.ndarray:
    """Which of the rows, none of them empty, lie in the range. Both ends count."""
    low, high = (_bound(name, key, condition.get(key)) for key in ("from", "to"))
    kinds = {isinstance(b, dt.date) or type(b) for b in (low, high) if b is not None}
    if len(kinds) > 1:
        raise InputError(f"where.{name}: from and to must both be numbers, dates or times of day.")
    inside = np.ones((2, table.rows), dtype=bool)
    if low is not None:
        values, limit = _comparable(table, name, low, form)
        inside[0] = values >= limit
    if high is not None:
        values, limit = _comparable(table, name, high, form)
        inside[1] = values <= limit
    if isinstance(low, dt.timedelta) and isinstance(high, dt.timedelta) and high < low:
        return inside[0] | inside[1]  # past midnight
    return inside[0] & inside[1]


def _bound(name: str, key: str, given: Any) -> Bound | None:
    """A time of day is the time since midnight."""
    if isinstance(given, np.datetime64):
        given = as_text(given)
    if given is None or isinstance(given, dt.date | dt.timedelta):
        return given
    if isinstance(given, dt.time):
        return dt.datetime.combine(dt.date.min, given, None) - dt.datetime.min
    if isinstance(cell := as_cell(given), float):
        return cell
    for parse in (float, dt.date.fromisoformat, dt.datetime.fromisoformat):
        with suppress(ValueError):
            return parse(cell)
    with suppress(ValueError):
        return dt.timedelta(seconds=time_of_day(cell))
    raise InputError(
        f"where.{name}: {key} is {given!r}. Give a number, a date such as 2026-03-01, a time of "
        'day such as "09:00", or a date-time such as 2026-03-01T09:00:00.'
    )


def _comparable(table: Table, name: str, bound: Bound, form: Form) -> tuple[np.ndarray, Any]:
    if isinstance(bound, float):
        return table._signed(name), bound
    # Warnings about a column of arrivals do not apply to one that only selects rows.
    table = replace(table, _reading=replace(table._reading, time_unit="ms", warnings=[]))
    if isinstance(bound, dt.date) and not isinstance(bound, dt.datetime):
        return table._local_dates(name, form), np.datetime64(bound)
    moments = table._moments(name, form)
    if not moments.clock or (isinstance(bound, dt.date) and moments.days is None):
        what = "date and time" if isinstance(bound, dt.date) else "time of day"
        remedy = f"Give from and to in where.{name} in the form of its cells."
        table.refuse(0, name, f"has no {what} to compare with {as_text(bound)}", remedy)
    times = (moments.times * 1000).round().astype("timedelta64[us]")
    if isinstance(bound, dt.timedelta):
        return times, np.timedelta64(bound)
    if bound.tzinfo is not None:
        raise InputError(f"where.{name}: give {bound} as a local time, without its UTC offset.")
    assert moments.days is not None
    return moments.days + times, np.datetime64(bound)
