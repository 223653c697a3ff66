"""A line of single machines with blocking after service, declared as an event graph."""

from __future__ import annotations

from importlib.resources import files

from pydantic import Field, model_validator

import sbbd
from sbbd_bap.failures import Failures


class Machine(sbbd.Settings):
    """`buffer` counts the waiting places in front; without it they are unlimited."""

    name: str = Field(min_length=1)
    service: sbbd.Times
    buffer: sbbd.Capacity | None = None
    failures: Failures | None = None


class Targets(sbbd.Settings):
    throughput: float = Field(gt=0)


class BufferAllocation(sbbd.Model):
    """Buffer places in a flow line of single machines, for a throughput target."""

    starter = files("sbbd_bap").joinpath("starter.toml").read_text("utf-8")

    target: Targets
    stages: list[Machine] = Field(min_length=1, max_length=200)

    @model_validator(mode="after")
    def _check(self) -> BufferAllocation:
        if self.stages[0].buffer is not None:
            raise ValueError(
                f"stages[{self.stages[0].name}].buffer: the first machine is never starved, "
                "so remove this key"
            )
        return self

    def build(self, sample: sbbd.Sample) -> sbbd.Problem:
        graph, previous = sbbd.EventGraph(), ""
        for machine in self.stages:
            times = sample.durations(f"{machine.name}.service", machine.service)
            if machine.failures:
                times = machine.failures.stretch(times, machine.name, sample)
            start = graph.event(f"{machine.name}.start")
            depart = graph.event(f"{machine.name}.depart")
            if previous:
                graph.arc(previous, start)
            graph.arc(depart, start, lag=1)
            graph.service(start, depart, times)
            if machine.buffer is not None:
                places = graph.capacity(f"{machine.name}.buffer", machine.buffer.resolve())
                graph.arc(start, previous, lag=places)
            previous = depart
        target = sbbd.Target(
            graph.throughput("throughput", previous), at_least=self.target.throughput
        )
        return sbbd.Problem(graph.decisions, [target], sbbd.GraphSimulator(graph))
