"""What is measured on one run of a network."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from sbbd_network.arrays import FINISHED, Record
from sbbd_network.metrics import Metric, Totals
from sbbd_network.system import System

_LEAST_JOBS_A_PART = 5


@dataclass(frozen=True, eq=False)
class Outcome:
    """The record of a run, with `pools` as it left them."""

    system: System
    metrics: Mapping[str, Metric]
    record: Record
    pools: np.ndarray

    @cached_property
    def stuck(self) -> int:
        """The jobs that never left, because of a deadlock."""
        return int(self.pools["queued"].sum() + self.pools["blocked"].sum())

    @cached_property
    def totals(self) -> Totals:
        return self._tally(self.system.warmup, len(self.system.jobs.arrivals))

    @cached_property
    def utilisation(self) -> np.ndarray:
        """By class and pool, from the end of the warm-up until the last job leaves."""
        length = self.record.times[-1] - self.system.jobs.arrivals[self.system.warmup]
        offered, used = self.pools["servers"] * length, self.record.used
        return np.divide(used, offered, np.zeros(used.shape), where=offered > 0).clip(0, 1)

    def value(self, metric: Metric) -> float:
        if metric.kind == "deadlocked":
            return self.stuck / len(self.system.jobs.arrivals)
        if self.stuck:
            return metric.worst
        if metric.kind == "utilisation":
            return min(metric.sum(self.utilisation[:, metric.place]), 1.0)
        return metric.value(self.totals)

    def log(self, name: str, pool: int) -> np.ndarray:
        """A pool's "takes", "releases" or "vacated"."""
        return getattr(self.record, name)[self.system.log_starts[pool] : self.pools[name][pool]]

    def counted(self, metric: Metric) -> np.ndarray:
        """Which jobs a metric is about."""
        classes = self.system.jobs.classes
        chosen = classes >= 0 if metric.job_class is None else classes == metric.job_class
        chosen[: self.system.warmup] = False
        return chosen

    def parts(self, metric: Metric, most: int, least: int) -> list[float]:
        """The metric on consecutive parts of the run; none if there would be under `least`.

        The values are linearised, so that a part weighs as it does in the whole.
        """
        first, end = self.system.warmup, len(self.system.jobs.arrivals)
        count, whole = min(most, (end - first) // _LEAST_JOBS_A_PART), self.value(metric)
        if count < least or not np.isfinite(whole):
            return []
        if self.stuck or metric.kind == "deadlocked":
            return [whole] * count
        if metric.kind == "utilisation":
            return self._utilisation_in_parts(metric, count) if whole else [whole] * count
        edges = np.linspace(first, end, count + 1).astype(int)
        sums, sizes = np.array([metric.ratio(self._tally(*part)) for part in pairwise(edges)]).T
        return (whole + (sums - whole * sizes) / (sizes.mean() or 1.0)).tolist()

    def waits_by_pool(self) -> np.ndarray:
        """The mean wait for each pool over all its steps, time spent blocked included."""
        system, record, times = self.system, self.record, self.record.times
        kept = (record.fates == FINISHED) & self.counted(Metric("mean_wait"))
        visits = np.flatnonzero(kept[system.jobs.owners])
        steps, since = system.step_table[system.jobs.steps[visits]], times[record.asked[visits]]
        took = record.took[visits] if len(record.took) else np.full(len(visits), -1)
        holding = np.where(took >= 0, times[took], since)
        pools = np.concatenate([steps["pool"], steps["take"][took >= 0]]) + 1
        waits = np.append(times[record.started[visits]] - holding, (holding - since)[took >= 0])
        size = len(system.pools) + 1
        return (np.bincount(pools, waits, size) / np.bincount(pools, None, size).clip(1))[1:]

    def _utilisation_in_parts(self, metric: Metric, count: int) -> list[float]:
        if metric.job_class is not None:
            return []  # the logs do not say whose each unit was
        times = self.record.times
        edges = np.linspace(self.system.jobs.arrivals[self.system.warmup], times[-1], count + 1)
        taken, released = (times[self.log(name, metric.place)] for name in ("takes", "releases"))
        used = [(np.minimum(released, edge) - np.minimum(taken, edge)).sum() for edge in edges]
        return (np.diff(used) / np.diff(edges) / self.pools["servers"][metric.place]).tolist()

    def _tally(self, first: int, end: int) -> Totals:
        from sbbd_network._loops import tally

        system = self.system
        return Totals(*tally(system.jobs, self.record, first, end, self._limits, len(system.steps)))

    @cached_property
    def _limits(self) -> np.ndarray:
        """By class, the time allowed for all jobs and for its own."""
        limits = np.full((len(self.system.classes), 2), np.inf)
        for metric in self.metrics.values():
            if metric.kind == "on_time" and metric.job_class is None:
                limits[:, 0] = metric.within
            elif metric.kind == "on_time":
                limits[metric.job_class, 1] = metric.within
        return limits
