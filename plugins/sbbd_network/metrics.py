"""The metrics of a network: their names, their words, and their values from a run's totals."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

import sbbd
from sbbd_network.tables import ClassTargets, JobClass, Pool, Step, Targets

Kind = Literal["mean_system_time", "on_time", "lost", "mean_wait", "utilisation", "deadlocked"]


class Totals(NamedTuple):
    """What `_loops.tally` returns."""

    jobs: np.ndarray
    finished: np.ndarray
    spent: np.ndarray
    on_time: np.ndarray
    waited: np.ndarray
    made: np.ndarray
    missed: np.ndarray


@dataclass(frozen=True)
class Metric:
    """`job_class` is None for all jobs. `place` is the step or pool that the metric is about."""

    kind: Kind
    job_class: int | None = None
    place: int = 0
    within: float = math.inf

    @property
    def is_share(self) -> bool:
        return self.kind not in ("mean_system_time", "mean_wait")

    @property
    def worst(self) -> float:
        """The value for a design that deadlocks, which meets no target."""
        return float(self.kind != "on_time") if self.is_share else math.inf

    def ratio(self, totals: Totals) -> tuple[float, float]:
        """The total and the count whose ratio the metric is. Not for utilisation."""
        if self.kind == "mean_wait":
            waited, made = totals.waited[:, self.place], totals.made[:, self.place]
            return self.sum(waited), self.sum(made)
        if self.kind == "mean_system_time":
            return self.sum(totals.spent), self.sum(totals.finished)
        if self.kind == "on_time":
            column = int(self.job_class is not None)
            return self.sum(totals.on_time[:, column]), self.sum(totals.jobs)
        return self.sum(totals.jobs) - self.sum(totals.finished), self.sum(totals.jobs)

    def value(self, totals: Totals) -> float:
        """With no job to measure, service is perfect; but losing them all meets no mean."""
        total, count = self.ratio(totals)
        if count:
            return total / count
        missed = totals.missed[:, self.place] if self.kind == "mean_wait" else totals.jobs
        return self.worst if self.sum(missed) else float(self.kind == "on_time")

    def sum(self, by_class: np.ndarray) -> float:
        return sum(by_class.tolist()) if self.job_class is None else by_class.item(self.job_class)


@dataclass(frozen=True)
class Named:
    """A metric with its name, its target's limit if it has one, and its words."""

    name: str
    metric: Metric
    limit: float | None
    words: dict[str, str]

    @property
    def target(self) -> sbbd.Target:
        side = "at_least" if self.metric.kind == "on_time" else "at_most"
        return sbbd.Target(self.name, **{side: self.limit})


def catalogue(
    target: Targets,
    classes: Sequence[JobClass],
    steps: Sequence[Step],
    pools: Sequence[Pool],
    visitable: np.ndarray,
    unit: str,
) -> Iterator[Named]:
    """The metrics of all jobs, then of each class for the steps that are `visitable` to it."""
    groups: list[tuple[int | None, ClassTargets]] = [(None, target)]
    for number, limits in groups + list(enumerate(job_class.target for job_class in classes)):
        name = "" if number is None else classes[number].name
        prefix, jobs = (f"{name}.", f"{name} jobs") if name else ("", "jobs")
        whose = f" of {jobs}" if name else ""
        visits = np.ones(len(steps), bool) if number is None else visitable[number]
        within = target.within if limits.within is None else limits.within
        rows: list[tuple[str, Metric, float | None, str]] = []
        metric = Metric("mean_system_time", number)
        rows.append(("", metric, limits.mean_system_time, f"mean time in the system{whose}"))
        if within is not None:
            label = f"{jobs} through within {within:,.10g} {unit}".strip()
            rows.append(("", Metric("on_time", number, within=within), limits.on_time, label))
        rows.append(("", Metric("lost", number), limits.lost, f"{jobs} lost"))
        for place, step in enumerate(steps):
            if visits[place] or step.name in limits.mean_wait:
                metric, limit = Metric("mean_wait", number, place), limits.mean_wait.get(step.name)
                rows.append((f".{step.name}", metric, limit, f"mean wait{whose} at {step.name}"))
        for place, pool in enumerate(pools):
            limit = None if name else target.utilisation.get(pool.name)
            label = f"the time of {pool.name} " + (f"used by {jobs}" if name else "in use")
            rows.append((f".{pool.name}", Metric("utilisation", number, place), limit, label))
        for suffix, metric, limit, label in rows:
            words = {"label": label, "better": "higher" if metric.kind == "on_time" else "lower"}
            if unit and not metric.is_share:
                words["unit"] = unit
            yield Named(prefix + metric.kind + suffix, metric, limit, words)
