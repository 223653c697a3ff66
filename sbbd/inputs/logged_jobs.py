"""A log whose rows are jobs: their order, arrivals and durations."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from sbbd.errors import InputError
from sbbd.inputs.times import ArrivalColumn, Between, Column

if TYPE_CHECKING:
    from sbbd.inputs.logs import Moments, Table


class LoggedJobs:
    """The first `count` rows in order of arrival, or in file order if there are no arrivals."""

    def __init__(self, log: Table, arrival: ArrivalColumn | None, count: int) -> None:
        self._log, self._arrival, self._count = log, arrival, count

    @cached_property
    def rows(self) -> np.ndarray:
        rows = np.arange(self._log.rows)
        if self._arrival is None:
            return rows[: self._count]
        days, times = self._moments.days, self._moments.times
        order = np.lexsort((times,) if days is None else (times, days))
        if days is None and (order != rows).any():
            self._log.warn(
                f"{self._log.name}: the rows were not in order of '{self._arrival.column}' "
                "and were sorted. That column must hold arrival times, not the gaps between them."
            )
        return order[: self._count]

    def durations(self, source: Column | Between, only: np.ndarray | None) -> np.ndarray:
        """The jobs' durations; with a mask `only`, nan for the other jobs."""
        read = np.arange(self._log.rows) if only is None else np.sort(self.rows[only])
        table, times = self._log.take(read), np.full(self._log.rows, np.nan)
        if isinstance(source, Column):
            times[read] = table.durations(source.column)
        elif len(read):
            start, end = table.instants(source.start, source.end, date_format=source.date_format)
            times[read] = end - start
        return times[self.rows]

    def dated(self, source: Column) -> tuple[np.ndarray | None, np.ndarray]:
        """Each arrival's date, if there are dates, and its time since that midnight."""
        if source != self._arrival:
            raise InputError("A log has one column of arrivals, in a field of type Arrivals.")
        days, times = self._moments.days, self._moments.times
        return None if days is None else days[self.rows], times[self.rows]

    def arrivals(self, source: Column, name: str, seconds_per_unit: float | None) -> np.ndarray:
        """The arrivals on one axis. Clock times are counted from the first."""
        days, times = self.dated(source)
        if days is not None:
            if seconds_per_unit is None:
                raise InputError('time_unit: dates need one, such as time_unit = "min".')
            times = times + (days - days[0]).astype(np.int64) * (86_400 / seconds_per_unit)
            if (np.diff(times) < 0).any():
                raise InputError(f"{name}: with a date column, times must lie within their day.")
        return times - times[0] if self._moments.clock else times

    @cached_property
    def _moments(self) -> Moments:
        source = self._arrival
        assert source
        return self._log.moments(source.column, date=source.date, date_format=source.date_format)
