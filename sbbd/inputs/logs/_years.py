"""Dates that are written without a year. They are first read as days of `LEAP_YEAR`."""

from __future__ import annotations

import numpy as np
import pandas as pd

from sbbd.inputs.logs._cells import Column
from sbbd.inputs.logs._reading import Reading

LEAP_YEAR = 1904
_LEAP_DAY = np.datetime64(f"{LEAP_YEAR}-02-29").astype(np.int64)
_YEAR, _HALF_YEAR, _NINE_MONTHS = 366, 183, 270


def with_years(
    column: Column, stamps: np.ndarray, whole: np.ndarray, year: int | None, reading: Reading
) -> np.ndarray:
    """`stamps` in `year`, and those after a New Year in the next.

    `whole` also holds the rows that are left out, so that `where` moves no date.
    """
    own, days = _day_numbers(stamps), _day_numbers(whole)
    last = _last_day_of_next_year(days) if len(days) else None
    if last is None and set(own) != set(days):
        days, last = own, _last_day_of_next_year(own)
    if last is None:
        column.refuse(
            int(own.argmax()),
            "has no year, and the order of the rows does not show which are in the same one",
            "Export the dates with their year, or else less than a year of them in order of time.",
        )
    later = own <= last
    first = year or (LEAP_YEAR - int(last >= _LEAP_DAY) if _LEAP_DAY in days else 1900)
    moved = moved_by(stamps, first + later - _years(stamps))
    column.refuse_any(
        moved.astype("M8[M]").astype(int) % 12 != stamps.astype("M8[M]").astype(int) % 12,
        "is not a day of its year",
        "Correct `year`: it is the year of the column's earliest date.",
    )
    if year is None:
        crossing = "They are taken to run across New Year. " * bool(last >= days.min())
        reading.warn(
            f"{column.source}, column '{column.header}': the dates have no year, so their "
            f"weekdays are not known. {crossing}Add the year of the first, as year = 2025."
        )
    return moved


def beginning_near(days: np.ndarray, others: np.ndarray) -> np.ndarray:
    """`days` moved by whole years, so that they begin within half a year of `others`."""
    return moved_by(days, round((others.min() - days.min()).astype(int) / 365.25))


def moved_by(stamps: np.ndarray, years: np.ndarray | int) -> np.ndarray:
    months = stamps.astype("M8[M]")
    return months + np.asarray(12 * years).astype("m8[M]") + (stamps - months)


def _years(stamps: np.ndarray) -> np.ndarray:
    return stamps.astype("M8[Y]").astype(np.int64) + 1970


def _day_numbers(stamps: np.ndarray) -> np.ndarray:
    return stamps[~np.isnat(stamps)].astype("M8[D]").astype(np.int64)


def _last_day_of_next_year(rows: np.ndarray) -> int | None:
    """The days up to it come after New Year. It is None if the rows do not show it.

    Either the rows are in order and step from one year's end to the next, or few months do.
    """
    travelled = np.diff(np.unwrap(rows, period=_YEAR))
    if abs(travelled.sum()) >= max(_YEAR, np.abs(travelled).sum() / 2):
        return None
    days = pd.unique(rows)
    steps = np.diff(days)
    for sign in (1, -1):
        (jumps,) = np.nonzero(sign * steps < 0)
        wraps = len(jumps) == 1 and sign * (days[0] - days[-1]) > 0
        if wraps and abs(steps[jumps[0]]) > _HALF_YEAR and len(steps) > 1:
            return int(days[-1] if sign > 0 else days[0])
    ordered = np.sort(days)
    gaps = np.diff(ordered, append=ordered[-1])
    is_ordered = (steps >= 0).all() or (steps <= 0).all()
    if gaps.max() > (_NINE_MONTHS if is_ordered else _HALF_YEAR):
        return int(ordered[gaps.argmax()])
    return int(ordered[0]) - 1 if is_ordered or np.ptp(days) <= _NINE_MONTHS else None
