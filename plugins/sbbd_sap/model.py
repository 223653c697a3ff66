"""A line of stages with parallel servers and blocking, declared as an event graph."""

from __future__ import annotations

import math
from importlib.resources import files

import numpy as np
from pydantic import Field, model_validator

import sbbd
from sbbd_sap.correlation import warn_if_correlated


class Stage(sbbd.Settings):
    """`buffer` (the paper's B) counts the waiting places in front; by default, unlimited."""

    name: str = Field(min_length=1)
    service: sbbd.Times
    servers: sbbd.Capacity
    buffer: sbbd.Capacity | None = None


class Targets(sbbd.Settings):
    """`mean_time_through` limits, by stage name, the mean time from arrival to leaving it."""

    mean_system_time: float | None = Field(None, ge=0)
    mean_time_through: dict[str, float] = Field(default_factory=dict)
    throughput: float | None = Field(None, gt=0)


class ServerAllocation(sbbd.Model):
    """Servers and buffers for a line of stages with parallel servers and blocking."""

    starter = files("sbbd_sap").joinpath("starter.toml").read_text("utf-8")

    arrivals: sbbd.Arrivals
    target: Targets = Field(default_factory=Targets.model_construct)
    stages: list[Stage] = Field(min_length=1, max_length=200)
    warmup: int = Field(0, ge=0)

    @model_validator(mode="after")
    def _check(self) -> ServerAllocation:
        if self.stages[0].buffer is not None:
            raise ValueError(
                f"stages[{self.stages[0].name}].buffer: the queue in front of the first stage is "
                "unlimited, so remove this key"
            )
        if unknown := set(self.target.mean_time_through) - {stage.name for stage in self.stages}:
            raise ValueError(f"target.mean_time_through: there is no stage '{min(unknown)}'")
        if not self.target.model_dump(exclude_defaults=True) and self.best is None:
            raise ValueError("target: give one, such as mean_system_time = 10")
        return self

    def build(self, sample: sbbd.Sample) -> sbbd.Problem:
        graph, stable, targets, logged = sbbd.EventGraph(), {}, [], {}
        arrivals = previous = graph.source("arrival", sample.arrivals(self.arrivals))
        for stage in self.stages:
            times = sample.durations(f"{stage.name}.service", stage.service)
            if not isinstance(stage.service, sbbd.Distribution):
                logged[stage.name] = times
            needed, is_exact = self._stable_servers(stage, times, graph.sources[arrivals])
            if is_exact and needed > stage.servers.max:
                sample.warn(f"'{stage.name}' needs {needed} servers to keep up, above its max.")
            size = stage.servers.resolve(default_min=needed if is_exact else 1)
            servers = graph.capacity(f"{stage.name}.servers", size)
            stable[servers] = needed

            start, depart = graph.event(f"{stage.name}.start"), graph.event(f"{stage.name}.depart")
            graph.arc(previous, start)  # (11), (13)
            graph.arc(depart, start, lag=servers)  # (12): a server is free
            graph.service(start, depart, times, overtaking=True)  # (14)
            if stage.buffer is not None:
                places = graph.capacity(f"{stage.name}.buffer", stage.buffer.resolve())
                graph.arc(start, previous, lag=places)  # (15): blocking
            previous = depart

            metric = f"mean_time_through.{stage.name}"
            limit = self.target.mean_time_through.get(stage.name)
            if limit is not None or metric == self.best:
                graph.mean_time(metric, depart, since=arrivals, warmup=self.warmup)
            if limit is not None:
                targets.append(sbbd.Target(metric, at_most=limit))

        graph.mean_time("mean_system_time", previous, since=arrivals, warmup=self.warmup)
        if self.target.mean_system_time is not None:
            targets.insert(0, sbbd.Target("mean_system_time", at_most=self.target.mean_system_time))
        if self.target.throughput is not None or self.best == "throughput":
            graph.throughput("throughput", previous, warmup=self.warmup)
        if self.target.throughput is not None:
            targets.append(sbbd.Target("throughput", at_least=self.target.throughput))
        warn_if_correlated(logged, sample)
        simulator = sbbd.GraphSimulator(graph)
        return sbbd.Problem(graph.decisions, targets, simulator, stable=stable, best=self.best)

    def _stable_servers(
        self, stage: Stage, times: np.ndarray, arrivals: np.ndarray
    ) -> tuple[int, bool]:
        """`floor(load) + 1`, and whether the load is known from distributions or only estimated."""
        if isinstance(self.arrivals, sbbd.Distribution) and isinstance(
            stage.service, sbbd.Distribution
        ):
            work, gap, is_exact = stage.service.average, self.arrivals.average, True
        else:
            work, gap, is_exact = times.mean(), np.ptp(arrivals) / max(len(arrivals) - 1, 1), False
        if gap <= work * 1e-9:
            return 1, False
        return math.floor(round(work / gap, 9)) + 1, is_exact
