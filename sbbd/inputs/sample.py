"""One sample path: the numbers that every design of a problem is simulated on."""

from __future__ import annotations

import hashlib
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from sbbd.errors import InputError
from sbbd.inputs.distributions import Distribution
from sbbd.inputs.keys import MAX_JOBS, CommonKeys
from sbbd.inputs.settings import nested
from sbbd.inputs.times import ArrivalColumn, Column, Given
from sbbd.inputs.units import SECONDS

if TYPE_CHECKING:
    from sbbd.inputs.logs import Log, Moments

MAX_TIMES = 50_000_000


class Sample:
    """Hands a model its times. Each named input has its own seeded stream.

    `scale` is how many times longer than the study's own this sample should be. `jobs` includes
    it; a model that sizes its sample another way applies it itself.
    """

    def __init__(self, model: CommonKeys, log: Any = None, stream: int = 0, scale: int = 1) -> None:
        self.scale = scale
        self._model, self._log_source, self._stream = model, log, stream
        self._warnings: list[str] = []
        inputs = [s for s in nested(model) if isinstance(s, Distribution | Column | Given)]
        self._input_count = len(inputs)
        self._columns = [source for source in inputs if isinstance(source, Column)]
        self._given = [source for source in inputs if isinstance(source, Given)]

    @cached_property
    def jobs(self) -> int:
        """The study's `jobs`, or else the length of its log or arrays."""
        lengths = [self._log.rows] if self._columns else [len(g.values) for g in self._given]
        if self._model.jobs is None and not lengths:
            raise InputError("jobs: say how many jobs to simulate, such as jobs = 20_000.")
        jobs = (self._model.jobs or lengths[0]) * self.scale
        if lengths and jobs > lengths[0]:
            raise InputError(f"jobs: {jobs:,} is more than the {lengths[0]:,} in the data.")
        if lengths and jobs < lengths[0]:
            self.warn(f"jobs = {jobs:,} uses only the first of the {lengths[0]:,} in the data.")
        if jobs > MAX_JOBS or jobs * self._input_count > MAX_TIMES:
            raise InputError(
                f"jobs: {jobs:,} jobs with {self._input_count} inputs is past the limits of "
                f"{MAX_JOBS:,} jobs and {MAX_TIMES:,} times in all."
            )
        return jobs

    def stream(self, name: str) -> np.random.Generator:
        """A fresh random stream that depends only on the seed, the replication and `name`."""
        label = int.from_bytes(hashlib.sha256(name.encode()).digest()[:8])
        key = np.random.SeedSequence(self._model.seed, spawn_key=(self._stream, label))
        return np.random.default_rng(key)

    def durations(self, name: str, source: Distribution | Column | Given) -> np.ndarray:
        """One duration a job. From a log, they come in order of arrival."""
        if isinstance(source, Distribution):
            return source.draw(self.stream(name), self.jobs)
        if isinstance(source, Column):
            return self._log.durations(source.column)[self._arrival_order][: self.jobs]
        if (self._model.jobs is None and len(source.values) != self.jobs) or len(
            source.values
        ) < self.jobs:
            raise InputError(
                f"{name}: there are {len(source.values):,} times for {self.jobs:,} jobs."
            )
        return source.values[: self.jobs]

    def arrivals(self, source: Distribution | Column | Given, name: str = "arrivals") -> np.ndarray:
        """One arrival time a job, in order. Clock times are counted from the first arrival."""
        if isinstance(source, Distribution):
            return np.cumsum(self.durations(name, source))
        if isinstance(source, Given):
            return self.durations(name, source)
        days, times = self.dated_arrivals(source)
        if days is not None:
            if self._model.time_unit is None:
                raise InputError('time_unit: dates need one, such as time_unit = "min".')
            times = times + (days - days[0]).astype(np.int64) * (86_400 / self.seconds_per_unit)
            if (np.diff(times) < 0).any():
                raise InputError(f"{name}: with a date column, times must lie within their day.")
        return times - times[0] if self._moments.clock else times

    def dated_arrivals(
        self, source: Distribution | Column | Given
    ) -> tuple[np.ndarray | None, np.ndarray]:
        """Each arrival's date (None if there are no dates) and its time since that midnight."""
        if not isinstance(source, Column):
            return None, self.arrivals(source)
        if source != self._arrival_column:
            raise InputError("A log has one column of arrivals, in a field of type Arrivals.")
        rows, moments = self._arrival_order[: self.jobs], self._moments
        return None if moments.days is None else moments.days[rows], moments.times[rows]

    @property
    def seconds_per_unit(self) -> float:
        """The length of the study's `time_unit`."""
        if self._model.time_unit is None:
            raise InputError('time_unit: say which unit the times are in, such as time_unit = "s".')
        return SECONDS[self._model.time_unit]

    def warn(self, message: str) -> None:
        """Tell the user something about the sample; it is kept with the result."""
        self._warnings.append(message)

    @cached_property
    def _log(self) -> Log:
        from sbbd.inputs.logs import read_log  # pandas is slow to import, and only logs need it

        if self._log_source is None:
            raise InputError(
                f"log: the column '{self._columns[0].column}' needs a file, such as "
                'log = "data.csv".'
            )
        dates = [source.date for source in self._columns if isinstance(source, ArrivalColumn)]
        names = [source.column for source in self._columns] + list(filter(None, dates))
        model = self._model
        return read_log(
            Path(self._log_source) if isinstance(self._log_source, str) else self._log_source,
            list(dict.fromkeys(names)),
            where=model.where,
            time_unit=model.time_unit,
            sheet=model.sheet,
            encoding=model.encoding,
            decimal=model.decimal,
        )

    @cached_property
    def _arrival_column(self) -> ArrivalColumn | None:
        return next((c for c in self._columns if isinstance(c, ArrivalColumn)), None)

    @cached_property
    def _moments(self) -> Moments:
        source = self._arrival_column
        assert source
        return self._log.moments(source.column, date=source.date, date_format=source.date_format)

    @cached_property
    def _arrival_order(self) -> np.ndarray:
        rows = np.arange(self._log.rows)
        if self._arrival_column is None:
            return rows
        days, times = self._moments.days, self._moments.times
        order = np.lexsort((times,) if days is None else (times, days))
        if days is None and (order != rows).any():
            self.warn(
                f"{self._log.name}: the rows were not in order of '{self._arrival_column.column}' "
                "and were sorted. That column must hold arrival times, not the gaps between them."
            )
        return order


def is_random(sample: Sample) -> bool:
    """Whether another stream gives an independent sample: no log or array is involved."""
    return not sample._columns and not sample._given


def log_digest(sample: Sample) -> str | None:
    return sample._log.digest if sample._columns else None


def warnings_of(sample: Sample) -> list[str]:
    if sample._columns:
        # Warnings are kept in results, which get shared; this machine's folders should not be.
        path = sample._log.name
        return [
            text.replace(path, Path(path).name) for text in sample._log.warnings + sample._warnings
        ]
    unused = ["The log is not used: no input names a column."] * (sample._log_source is not None)
    return [*unused, *sample._warnings]
