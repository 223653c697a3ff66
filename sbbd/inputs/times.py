"""Where a study's times come from: a distribution, a column of the log, or an array."""

from __future__ import annotations

import difflib
from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import Field, PlainValidator

from sbbd.arrays import checked_times
from sbbd.errors import InputError
from sbbd.inputs.distributions import Distribution, parse_distribution
from sbbd.inputs.settings import Settings

Year = Annotated[int, Field(ge=1906, le=2198)]


class Column(Settings):
    """A column of durations in the log."""

    column: str

    @property
    def used(self) -> list[str]:
        return [self.column]


class TimeForm(Settings):
    """How points in time are written: the column of their dates if separate, and the formats."""

    date: str | None = None
    date_format: str | None = None
    time_format: str | None = None
    year: Year | None = None

    @property
    def form(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in TimeForm.model_fields}


class ArrivalColumn(TimeForm, Column):
    """A column of arrival times."""

    @property
    def used(self) -> list[str]:
        return [self.column, *filter(None, [self.date])]


class Between(TimeForm):
    """Durations as the log's column `end` less its column `start`."""

    start: str
    end: str

    @property
    def used(self) -> list[str]:
        return [self.start, self.end, *filter(None, [self.date])]


class Given(Settings):
    """Times written out, one a job."""

    values: np.ndarray


def _parse(given: Any, column: type[Column]) -> Distribution | Column | Given:
    if isinstance(given, Distribution | Column | Given):
        return given
    if isinstance(given, Mapping) and difflib.get_close_matches("column", map(str, given)):
        return column.model_validate(given)
    if isinstance(given, str):
        raise ValueError(f'for a column of the log, write {{ column = "{given}" }}')
    if isinstance(given, Mapping) or not hasattr(given, "__len__"):
        return parse_distribution(given)
    try:
        return Given(values=checked_times(given, "").copy())
    except InputError as error:
        raise ValueError(str(error)) from None


def _parse_arrivals(given: Any) -> Distribution | Column | Given:
    arrivals = _parse(given, ArrivalColumn)
    if isinstance(arrivals, Given) and (np.diff(arrivals.values) < 0).any():
        number = int(np.argmax(np.diff(arrivals.values) < 0)) + 2
        raise ValueError(
            f"time number {number} is before the one above it; give arrival times in order, "
            "not the gaps between them"
        )
    return arrivals


def _parse_times(given: Any) -> Distribution | Column | Between | Given:
    if isinstance(given, Between) or (isinstance(given, Mapping) and {"start", "end"} & set(given)):
        return Between.model_validate(given)
    return _parse(given, Column)


Times = Annotated[Distribution | Column | Between | Given, PlainValidator(_parse_times)]
"""A field that holds durations. Read it with `Sample.durations`."""

Arrivals = Annotated[Distribution | Column | Given, PlainValidator(_parse_arrivals)]
"""A field that holds arrivals; a distribution gives the gaps. Read it with `Sample.arrivals`."""
