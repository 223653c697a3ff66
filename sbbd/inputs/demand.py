"""Random demand whose rate follows the time of day."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import Field, PlainValidator, TypeAdapter, model_validator

from sbbd.errors import InputError
from sbbd.inputs.clock import DAY, TimeOfDay, Weekdays
from sbbd.inputs.settings import Settings
from sbbd.inputs.tables import TableFile
from sbbd.inputs.times import Year

MAX_RATE = 1e12


@dataclass(frozen=True)
class Rate:
    """Poisson arrivals at `per_hour`, from `start` to `end` in seconds since midnight.

    It holds on `date` if there is one, else on each `weekday` (0 is Monday), else every day.
    """

    start: int
    end: int
    per_hour: float
    weekday: int | None = None
    date: dt.date | None = None


class Period(Settings):
    """A rate written in the study. It may run past midnight."""

    start: TimeOfDay
    end: TimeOfDay
    per_hour: float = Field(ge=0, le=MAX_RATE)
    weekdays: Weekdays | None = None

    @model_validator(mode="after")
    def _check_length(self) -> Period:
        if self.end == self.start or self.start == DAY:
            raise ValueError('end must be after start. A whole day is "00:00" to "24:00"')
        return self

    def rates(self) -> list[Rate]:
        end = self.end + DAY * (self.end < self.start)
        days: Sequence[int | None] = self.weekdays or [None]
        return [rate for day in days for rate in by_day(Rate(self.start, end, self.per_hour, day))]


def _one_or_several(given: Any) -> str | list[str]:
    names = given if isinstance(given, list) else [given]
    if not names or not all(isinstance(name, str) and name for name in names):
        raise ValueError(f'name a column, or one for each day, as ["Mon", "Tue"], not {given!r}')
    return given


_Columns = Annotated[str | list[str], PlainValidator(_one_or_several)]


class Forecast(TableFile):
    """A table of counts or rates by interval. See docs/reference/tables.md."""

    start: str
    calls: _Columns | None = None
    per_hour: _Columns | None = None
    end: str | None = None
    interval_minutes: int | None = Field(None, ge=1, le=1440)
    date: str | None = None
    date_format: str | None = None
    year: Year | None = None
    weekday: str | None = None

    @property
    def used(self) -> list[str]:
        named = [self.start, *self.amounts, self.end, self.date, self.weekday]
        return [name for name in named if name is not None]

    @property
    def amounts(self) -> list[str]:
        """The columns of counts or rates."""
        given = self.calls or self.per_hour or ""
        return [given] if isinstance(given, str) else given

    @property
    def form(self) -> dict[str, Any]:
        """How its dates are written."""
        return {"date_format": self.date_format, "year": self.year}

    @property
    def is_wide(self) -> bool:
        """Whether each day has a column of its own."""
        return isinstance(self.calls or self.per_hour, list)

    @model_validator(mode="after")
    def _check_columns(self) -> Forecast:
        if (self.calls is None) == (self.per_hour is None):
            raise ValueError(
                'name either a column of counts, as calls = "...", or one of rates, as '
                'per_hour = "..."'
            )
        if self.is_wide and (self.date or self.weekday):
            raise ValueError("with a column for each day, remove date and weekday")
        return self


def by_day(rate: Rate) -> list[Rate]:
    """A rate that may end after 24:00, cut at midnight."""
    if rate.end <= DAY:
        return [rate]
    weekday = None if rate.weekday is None else (rate.weekday + 1) % 7
    date = rate.date and rate.date + dt.timedelta(1)
    return [
        Rate(rate.start, DAY, rate.per_hour, rate.weekday, rate.date),
        Rate(0, rate.end - DAY, rate.per_hour, weekday, date),
    ]


def poisson_arrivals(rates: Sequence[Rate], gaps: np.ndarray) -> np.ndarray:
    """Seconds since the first midnight, from exponential `gaps` of mean 1. The rates repeat."""
    dates = [rate.date for rate in rates if rate.date]
    first = min(dates, default=dt.date.min)
    weekly = any(rate.weekday is not None for rate in rates)
    days = (max(dates) - first).days + 1 if dates else 7 if weekly else 1
    spans = [
        (day * DAY + rate.start, day * DAY + rate.end, rate.per_hour / 3600)
        for rate in rates
        for day in (
            [(rate.date - first).days]
            if rate.date
            else range(days)
            if rate.weekday is None
            else [rate.weekday]
        )
    ]
    edges = np.unique([span[:2] for span in spans])
    per_second = np.zeros(len(edges) - 1)
    for start, end, amount in spans:
        per_second[slice(*np.searchsorted(edges, [start, end]))] += amount
    expected = np.concatenate([[0], np.cumsum(per_second * np.diff(edges))])
    if not expected[-1]:
        raise InputError("demand: every rate is 0, so nothing ever arrives.")
    cycles, rest = np.divmod(np.cumsum(gaps), expected[-1])
    piece = np.searchsorted(expected, rest, side="right") - 1
    within = np.minimum((rest - expected[piece]) / per_second[piece], np.diff(edges)[piece])
    return cycles * days * DAY + edges[piece] + within


def _parse(given: Any) -> list[Period] | Forecast:
    if isinstance(given, Mapping | Forecast):
        return Forecast.model_validate(given)
    if isinstance(given, str):
        raise ValueError(f'for a table, write {{ file = "{given}", start = "...", calls = "..." }}')
    return TypeAdapter(list[Period]).validate_python(given)


Demand = Annotated[list[Period] | Forecast, PlainValidator(_parse)]
"""A field that holds rates by time of day. Read it with `Sample.rates` or `Sample.arrivals`."""
