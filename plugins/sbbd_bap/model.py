"""A line of single machines with blocking after service, declared as an event graph."""

from __future__ import annotations

from importlib.resources import files

from pydantic import Field, model_validator

import sbbd
from sbbd_bap.failures import Failures, Percent


class Machine(sbbd.Settings):
    """`buffer` counts the waiting places in front; without it they are unlimited.

    `faster` is the whole percent taken off each service time.
    """

    name: str = Field(min_length=1)
    service: sbbd.Times
    buffer: sbbd.Capacity | None = None
    failures: Failures | None = None
    faster: Percent | None = None

    def declare_service(
        self, graph: sbbd.EventGraph, start: str, depart: str, sample: sbbd.Sample
    ) -> None:
        """Failures come with the work done, so a faster machine fails on the same jobs."""
        times, savings = sample.durations(f"{self.name}.service", self.service), {}
        if self.faster is not None:
            savings[graph.capacity(f"{self.name}.faster", self.faster.resolve())] = times / 100
        if self.failures:
            repairs = self.failures.repairs(times, self.name, sample)
            times = times + repairs
            if self.failures.faster is not None:
                percent = self.failures.faster.resolve()
                savings[graph.capacity(f"{self.name}.failures.faster", percent)] = repairs / 100
        graph.service(start, depart, times, savings=savings)


class Targets(sbbd.Settings):
    throughput: float = Field(gt=0)


class BufferAllocation(sbbd.Model):
    """Buffer places and faster machines in a flow line, for a throughput target."""

    starter = files("sbbd_bap").joinpath("starter.toml").read_text("utf-8")

    target: Targets | None = None
    stages: list[Machine] = Field(min_length=1, max_length=200)

    @model_validator(mode="after")
    def _check(self) -> BufferAllocation:
        if self.stages[0].buffer is not None:
            raise ValueError(
                f"stages[{self.stages[0].name}].buffer: the first machine is never starved, "
                "so remove this key"
            )
        if self.target is None and self.best is None:
            raise ValueError("target: give one, such as target = { throughput = 0.8 }")
        return self

    def build(self, sample: sbbd.Sample) -> sbbd.Problem:
        graph, previous = sbbd.EventGraph(), ""
        for machine in self.stages:
            start = graph.event(f"{machine.name}.start")
            depart = graph.event(f"{machine.name}.depart")
            if previous:
                graph.arc(previous, start)
            graph.arc(depart, start, lag=1)
            machine.declare_service(graph, start, depart, sample)
            if machine.buffer is not None:
                places = graph.capacity(f"{machine.name}.buffer", machine.buffer.resolve())
                graph.arc(start, previous, lag=places)
            previous = depart
        metric = graph.throughput("throughput", previous)
        targets = [sbbd.Target(metric, at_least=self.target.throughput)] if self.target else []
        return sbbd.Problem(graph.decisions, targets, sbbd.GraphSimulator(graph), best=self.best)
