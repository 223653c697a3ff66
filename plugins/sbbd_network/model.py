"""The `network` model: from a study to a problem."""

from __future__ import annotations

import math
import re
from importlib.resources import files
from typing import Any

import numpy as np
from pydantic import Field, model_validator

import sbbd
from sbbd_network import checks, routes, sampling
from sbbd_network.arrays import Jobs
from sbbd_network.cuts import NoWaiting
from sbbd_network.metrics import Metric, Named, catalogue
from sbbd_network.simulator import NetworkSimulator
from sbbd_network.system import System
from sbbd_network.tables import Events, JobClass, Pool, Step, Targets, hint

_ALWAYS_STAFFED = "Every server is on duty all the time, and nobody is interrupted."
_PLAIN_PLURAL = re.compile(r"[a-z]{2}(?<![isu])(?<![hixz]e)(?<![su]se)s$")


class Network(sbbd.Model):
    """Shared pools for jobs with routes, priorities and patience, or for an event log."""

    starter = files("sbbd_network").joinpath("starter.toml").read_text("utf-8")

    target: Targets = Field(default_factory=Targets)
    classes: list[JobClass] = Field(default_factory=list, max_length=50)
    pools: list[Pool] = Field(min_length=1, max_length=100)
    steps: list[Step] = Field(min_length=1, max_length=200)
    events: Events | None = None
    warmup: int = Field(0, ge=0)

    @model_validator(mode="after")
    def _check(self) -> Network:
        checks.check(self)
        return self

    def build(self, sample: sbbd.Sample) -> sbbd.Problem:
        classes = self.classes or [JobClass(name="cases")]
        jobs, notes = self._jobs(sample, classes)
        if self.warmup >= len(jobs.arrivals):
            raise sbbd.InputError(
                f"warmup: {self.warmup:,} leaves none of the {len(jobs.arrivals):,} jobs to count."
            )
        sizes = {f"{pool.name}.servers": pool.servers.resolve(1) for pool in self.pools}
        sizes |= {f"{p.name}.buffer": p.buffer.resolve() for p in self.pools if p.buffer}
        fixed = {name: size for name, size in sizes.items() if isinstance(size, int)}
        system = System(classes, self.pools, self.steps, fixed, jobs, self.warmup)
        decisions = {
            name: size
            for name in system.capacities
            if isinstance(size := sizes.get(name), sbbd.Decision)
        }

        named = self._metrics()
        metrics = {entry.name: entry.metric for entry in named}
        aimed = [entry for entry in named if entry.limit is not None]
        if self.best is None and not aimed:
            raise sbbd.InputError("target: give one, such as mean_system_time = 60.")
        if self.best is not None and self.best not in metrics:
            raise sbbd.InputError(
                f"best: there is no metric '{self.best}'. {hint(self.best, metrics)}"
            )
        aims = {
            metrics[name].kind for name in (self.best, *(entry.name for entry in aimed)) if name
        }
        notes["assumptions"] = [*notes.get("assumptions", []), _ALWAYS_STAFFED]
        simulator = NetworkSimulator(system, metrics, notes)
        for doubt in (*checks.doubts(self, system, aims), *checks.hopeless(simulator, aimed)):
            sample.warn(doubt)

        loads = zip(system.capacities[::2], system.loads.tolist(), strict=True)
        return sbbd.Problem(
            decisions,
            [entry.target for entry in aimed],
            simulator,
            cut_generators=[NoWaiting()],
            stable={name: math.floor(min(load, 1e9)) + 1 for name, load in loads},
            study={"sample": {"jobs": len(jobs.arrivals)}},
            best=self.best,
            words={entry.name: entry.words for entry in named} | self._pool_words(),
        )

    def _jobs(self, sample: sbbd.Sample, classes: list[JobClass]) -> tuple[Jobs, dict[str, Any]]:
        notes: dict[str, Any] = {}
        if self.events is None:
            jobs = sampling.drawn_jobs(sample, classes, self.steps, self.jobs)
        else:
            from sbbd_network.event_log import logged_jobs  # pandas is slow to import

            jobs, notes = logged_jobs(
                sample, self.events, classes, self.pools, self.steps, self.jobs
            )
        return sampling.on_grid(jobs, self.time_unit and sample.seconds_per_unit), notes

    def _metrics(self) -> list[Named]:
        visitable = np.ones((len(self.classes), len(self.steps)), bool)
        if self.events is None:
            visitable[:] = [routes.reached(routes.chances(c, self.steps)) for c in self.classes]
        unit = self.time_unit or ""
        named = list(catalogue(self.target, self.classes, self.steps, self.pools, visitable, unit))
        if any(step.take for step in self.steps) or any(
            pool.buffer or pool.servers.min == 0 or not pool.servers.max for pool in self.pools
        ):
            words = {"label": "jobs stuck in a deadlock", "better": "lower"}
            named.append(Named("deadlocked", Metric("deadlocked"), None, words))
        return named

    def _pool_words(self) -> dict[str, dict[str, str]]:
        """A pool with a plain plural for a name is counted in it: "3 nurses" and "1 nurse"."""
        return {
            f"{pool.name}.servers": {"unit": pool.name[:-1], "units": pool.name, "place": ""}
            for pool in self.pools
            if _PLAIN_PLURAL.search(pool.name)
        }
