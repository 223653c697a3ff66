"""A log whose rows are jobs: their order, arrivals and durations."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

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
    def rows(self) -> np.ndarray | slice:
        if self._arrival is None:
            return slice(self._count)
        days, times, elapsed = self._moments.days, self._moments.times, self._moments.elapsed
        if days is None and (times[1:] >= times[:-1]).all():
            return slice(self._count)
        keys = (times,) if days is None else (times, days)
        order = np.lexsort(keys if elapsed is None else (elapsed,))
        if days is None:
            self._log.warn(
                f"{self._log.name}: the rows were not in order of '{self._arrival.column}' "
                "and were sorted. That column must hold arrival times, not the gaps between them."
            )
        return order[: self._count]

    def durations(self, source: Column | Between, only: np.ndarray | None) -> np.ndarray:
        """The jobs' durations; with a mask `only`, nan for the other jobs."""
        if only is None:
            return self._durations(self._log, source)[self.rows]
        read = np.sort(np.arange(self._log.rows)[self.rows][only])
        times = np.full(self._log.rows, np.nan)
        if len(read):
            times[read] = self._durations(self._log.take(read), source)
        return times[self.rows]

    def dated(self, source: Column) -> tuple[np.ndarray | None, np.ndarray]:
        """Each arrival's local date, if there are dates, and its time since that midnight."""
        days, times = self._in_order(source)
        if self._moments.in_utc:
            self._log.warn(
                f"{self._log.name}, column '{source.column}': the times are in UTC, and are taken "
                'for local ones. To convert them, name your zone, as timezone = "Europe/Rome".'
            )
        if days is None or self._moments.elapsed is None:
            return days, times
        elapsed = self._moments.elapsed[self.rows]
        for last in np.flatnonzero((np.diff(times) < 0) & (days[1:] == days[:-1])).tolist():
            times = self._fold_repeated_hour(days, times, elapsed, last)
        return days, times

    def arrivals(self, source: Column, name: str, seconds_per_unit: float | None) -> np.ndarray:
        """The arrivals on one axis. Clock times are counted from the first."""
        days, times = self._in_order(source)
        if self._moments.elapsed is not None:
            return self._moments.elapsed[self.rows]
        if days is not None:
            if seconds_per_unit is None:
                raise InputError('time_unit: dates need one, such as time_unit = "min".')
            times = times + (days - days[0]).astype(np.int64) * (86_400 / seconds_per_unit)
            if (np.diff(times) < 0).any():
                raise InputError(
                    f"{name}: with a date column, times must lie within their day. If 1530 stands "
                    'for 15:30, add time_format = "%H%M" beside `column`.'
                )
        return times - times[0] if self._moments.clock else times

    def _in_order(self, source: Column) -> tuple[np.ndarray | None, np.ndarray]:
        if source != self._arrival:
            raise InputError("A log has one column of arrivals, in a field of type Arrivals.")
        days, times = self._moments.days, self._moments.times
        return None if days is None else days[self.rows], times[self.rows]

    def _fold_repeated_hour(
        self, days: np.ndarray, times: np.ndarray, elapsed: np.ndarray, last: int
    ) -> np.ndarray:
        """Keep a day's times in order where the clocks went back after the job `last`."""
        low, high = times[last + 1], times[last]
        rows = np.flatnonzero((days == days[last]) & (times >= low) & (times <= high))
        times[rows] = np.interp(elapsed[rows], elapsed[rows[[0, -1]]], [low, high])
        self._log.warn(
            f"{self._log.name}: the clocks went back on {days[last]}. The {len(rows):,} arrivals "
            "at clock times that came twice keep their order, but are closer together than they "
            "were."
        )
        return times

    def _durations(self, table: Table, source: Column | Between) -> np.ndarray:
        if isinstance(source, Column):
            return table.durations(source.column)
        return table.between(source.start, source.end, **self._form(table, source))

    def _form(self, table: Table, source: Between) -> dict[str, Any]:
        """A start and end are written like the arrivals, if the first start allows it."""
        from sbbd.inputs.logs import has_date

        if self._arrival is None or any(source.form.values()):
            return source.form
        form, first = self._arrival.form, table.take([0])
        if not (form["date_format"] or form["time_format"] or self._moments.elapsed is not None):
            return source.form
        if form["date"] and has_date(first.texts(source.start)[0]):
            form["date"] = None
        count = len(table.warnings)
        try:
            first.moments(source.start, **form)
        except InputError:
            return source.form
        finally:
            del table.warnings[count:]
        return form

    @cached_property
    def _moments(self) -> Moments:
        assert self._arrival
        return self._log.moments(self._arrival.column, **self._arrival.form)
