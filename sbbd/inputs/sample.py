"""One sample path: the numbers that every design of a problem is simulated on."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from sbbd.errors import InputError
from sbbd.inputs.demand import Demand, Forecast, Rate, poisson_arrivals
from sbbd.inputs.distributions import Distribution
from sbbd.inputs.keys import MAX_JOBS, CommonKeys, common_keys
from sbbd.inputs.logged_jobs import LoggedJobs
from sbbd.inputs.settings import nested
from sbbd.inputs.tables import Files, Layout, TableFile
from sbbd.inputs.times import ArrivalColumn, Arrivals, Between, Column, Given, Times
from sbbd.inputs.units import SECONDS

if TYPE_CHECKING:
    from sbbd.inputs.logs import Form, Table

MAX_TIMES = 50_000_000


class Sample:
    """Hands a model its times. Each named input has its own seeded stream.

    `scale` is how many times longer than the study's own this sample should be. `jobs` includes
    it; a model that sizes its sample another way applies it itself.
    """

    def __init__(
        self,
        model: CommonKeys,
        log: Any = None,
        stream: int = 0,
        scale: int = 1,
        files: Files | None = None,
    ) -> None:
        self.scale = scale
        self._model, self._log_source, self._stream = common_keys(model), log, stream
        self._files = files or Files()
        self._log: Table | None = None
        self._tables: list[Table] = []
        inputs = [
            s for s in nested(model) if isinstance(s, Distribution | Column | Between | Given)
        ]
        self._warnings = [s.caveat for s in inputs if isinstance(s, Distribution) and s.caveat]
        self._input_count = len(inputs)
        self._columns = [source for source in inputs if isinstance(source, Column | Between)]
        self._given = [source for source in inputs if isinstance(source, Given)]
        self._arrival = next((c for c in self._columns if isinstance(c, ArrivalColumn)), None)

    @cached_property
    def jobs(self) -> int:
        """The study's `jobs`, or else the length of its log or arrays."""
        lengths = [self.log().rows] if self._columns else [len(g.values) for g in self._given]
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

    def durations(self, name: str, source: Times, only: np.ndarray | None = None) -> np.ndarray:
        """One duration a job. From a log, they come in order of arrival.

        With a mask `only`, the other jobs get nan, and their cells may hold anything.
        """
        if isinstance(source, Column | Between):
            return self._logged.durations(source, only)
        if isinstance(source, Distribution):
            times = source.draw(self.stream(name), self.jobs)
        else:
            times, count = source.values[: self.jobs], len(source.values)
            if count < self.jobs or (self._model.jobs is None and count != self.jobs):
                raise InputError(f"{name}: there are {count:,} times for {self.jobs:,} jobs.")
        return times if only is None else np.where(only, times, np.nan)

    def arrivals(self, source: Arrivals | Demand, name: str = "arrivals") -> np.ndarray:
        """One arrival time a job, in order.

        A log's clock times are counted from the first arrival, and demand from its first midnight.
        """
        if isinstance(source, Distribution):
            return np.cumsum(self.durations(name, source))
        if isinstance(source, Given):
            return self.durations(name, source)
        if isinstance(source, Column):
            return self._logged.arrivals(source, name, SECONDS.get(self._model.time_unit or ""))
        gaps = self.stream(name).exponential(1, self.jobs)
        return poisson_arrivals(self.rates(source), gaps) / self.seconds_per_unit

    def dated_arrivals(self, source: Arrivals) -> tuple[np.ndarray | None, np.ndarray]:
        """Each arrival's date (None if there are no dates) and its time since that midnight."""
        if isinstance(source, Column):
            return self._logged.dated(source)
        return None, self.arrivals(source)

    def matching(self, where: Mapping[str, Any]) -> np.ndarray:
        """Which jobs of the log meet conditions like those of `where`, in order of arrival."""
        return self.log().matching(where)[self._logged.rows]

    def rates(self, demand: Demand) -> list[Rate]:
        """The rates of a `Demand` field. Those that overlap add up."""
        if not isinstance(demand, Forecast):
            return [rate for period in demand for rate in period.rates()]
        from sbbd.inputs.forecast import read_forecast  # pandas is slow to import
        from sbbd.inputs.logs import Form

        dates = [demand.date] if demand.date else [demand.start, "date"]
        forms = dict.fromkeys(dates, Form(**demand.form))
        content = self._files.content(demand.file)
        return read_forecast(self._read(content, demand, demand.used, forms=forms), demand)

    def log(self, *columns: str) -> Table:
        """The log's rows that `where` keeps, in file order. `columns` help to find its header."""
        if self._log is None:
            used = [name for source in self._columns for name in source.used] + list(columns)
            if self._log_source is None:
                needs = f"the column '{used[0]}'" if used else "this study"
                raise InputError(f'log: {needs} needs a file, such as log = "data.csv".')
            zone, forms = self._model.log_timezone, self._forms()
            self._log = self._read(
                self._log_source, self._model, used, log_timezone=zone, forms=forms
            )
        return self._log

    def table(self, source: TableFile, *columns: str) -> Table:
        """Another table than the log, read in the same way."""
        return self._read(self._files.content(source.file), source, list(columns))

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
    def _logged(self) -> LoggedJobs:
        return LoggedJobs(self.log(), self._arrival, self.jobs)

    def _forms(self) -> dict[str, Form]:
        """How the arrivals' columns are written, for a `where` that names them."""
        from sbbd.inputs.logs import Form

        if (source := self._arrival) is None:
            return {}
        dates = (
            {source.date: Form(None, source.date_format, None, source.year)} if source.date else {}
        )
        return {**dates, source.column: Form(**source.form)}

    def _read(self, source: Any, layout: Layout, used: list[str], **keys: Any) -> Table:
        from sbbd.inputs.logs import read_log  # pandas is slow to import, and only logs need it

        keys |= {key: getattr(layout, key) for key in Layout.model_fields}
        keys |= {"time_unit": self._model.time_unit, "timezone": self._model.timezone}
        self._tables.append(read_log(source, used, **keys))
        return self._tables[-1]


def is_random(sample: Sample) -> bool:
    """Whether another stream gives an independent sample: no log or array is involved."""
    return not (sample._columns or sample._given or sample._log)


def record_of(sample: Sample, size: Mapping[str, int]) -> dict[str, Any]:
    """What a result keeps of the sample. `size` is what the model counted, such as its days."""
    log = sample.log() if sample._columns else sample._log
    record: dict[str, Any] = {"log_digest": log.digest if log else None, "scale": sample.scale}
    if digests := {name: content.digest for name, content in sample._files.read.items()}:
        record["file_digests"] = digests
    counted = {"jobs": sample.jobs} if "jobs" in vars(sample) else {}
    record["sample"] = {**counted, **size}
    if log:
        used = counted["jobs"] if sample._columns and counted else log.rows
        unused = {"after the first `jobs`": log.rows - used} if used < log.rows else {}
        read = log.rows + sum(log.left_out.values())
        record["rows"] = {"read": read, "used": used, "left_out": {**log.left_out, **unused}}
    return record


def warnings_of(sample: Sample) -> list[str]:
    texts = [text for table in sample._tables for text in table.warnings] + sample._warnings
    if sample._log_source is not None and not (sample._columns or sample._log):
        texts.insert(0, "The log is not used: no input names a column.")
    # Warnings are kept in results, which get shared; this machine's folders should not be.
    for table in sample._tables:
        texts = [text.replace(table.name, Path(table.name).name) for text in texts]
    return list(dict.fromkeys(texts))
