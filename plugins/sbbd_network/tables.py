"""The tables of a network study. See docs/reference/network.md."""

from __future__ import annotations

import difflib
import math
from collections.abc import Collection, Mapping
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

import sbbd

ROUNDING = 1e-9
"""Chances that add up to within this of 1 count as 1."""


def _as_chances(given: Any) -> Any:
    if not isinstance(given, str | Mapping):
        raise ValueError("give a step's name, or chances such as { xray = 0.3 }")
    return {given: 1.0} if isinstance(given, str) else given


def _within_one(chances: dict[str, float]) -> dict[str, float]:
    if (total := math.fsum(chances.values())) > 1 + ROUNDING:
        raise ValueError(f"the chances add up to {total:.10g}, which is above 1")
    return chances


_Name = Annotated[str, Field(min_length=1)]
_Time = Annotated[float, Field(ge=0, strict=True)]
Chances = Annotated[
    dict[str, Annotated[float, Field(ge=0, le=1, strict=True)]],
    BeforeValidator(_as_chances),
    AfterValidator(_within_one),
]


class ClassTargets(sbbd.Settings):
    """No share may be one that a deadlocked design would meet."""

    mean_system_time: _Time | None = None
    on_time: float | None = Field(default=None, gt=0, le=1)
    within: _Time | None = None
    mean_wait: dict[str, _Time] = Field(default_factory=dict)
    lost: float | None = Field(default=None, ge=0, lt=1)


class Targets(ClassTargets):
    utilisation: dict[str, Annotated[float, Field(gt=0, lt=1)]] = Field(default_factory=dict)


class JobClass(sbbd.Settings):
    """`next` replaces, by step, where this class goes on to. `where` picks its jobs from a log."""

    name: _Name
    arrivals: sbbd.Arrivals | None = None
    demand: sbbd.Demand | None = None
    where: dict[str, Any] | None = None
    first: Chances | None = None
    next: dict[str, Chances] = Field(default_factory=dict)
    priority: int = 0
    target: ClassTargets = Field(default_factory=ClassTargets)

    @model_validator(mode="after")
    def _check(self) -> JobClass:
        if self.arrivals is not None and self.demand is not None:
            raise ValueError("give arrivals or demand, not both")
        if self.first is not None and (total := math.fsum(self.first.values())) < 1 - ROUNDING:
            raise ValueError(f"the chances of `first` must add up to 1, not {total:.10g}")
        return self


class Pool(sbbd.Settings):
    name: _Name
    servers: sbbd.Capacity
    buffer: sbbd.Capacity | None = None


class Step(sbbd.Settings):
    name: _Name
    pool: str | None = None
    service: sbbd.Times | None = None
    patience: sbbd.Times | None = None
    next: Chances = Field(default_factory=dict)
    take: str | None = None
    release: str | None = None


class Events(sbbd.Settings):
    """The columns of an event log: `start` and `end`, or else `time` and `lifecycle`."""

    case: _Name
    step: _Name
    start: _Name | None = None
    end: _Name | None = None
    time: _Name | None = None
    lifecycle: _Name | None = None
    arrival: _Name | None = None
    resource: _Name | None = None
    date_format: str | None = None
    incomplete: Literal["refuse", "drop"] = "refuse"

    @model_validator(mode="after")
    def _check_form(self) -> Events:
        given = {key for key in ("start", "end", "time", "lifecycle") if getattr(self, key)}
        if given not in ({"start", "end"}, {"time", "lifecycle"}) or (
            self.start and self.start == self.end
        ):
            raise ValueError(
                "name the columns `start` and `end` if a step is one row, or `time` and "
                "`lifecycle` if it is a start row and a complete row"
            )
        return self

    @property
    def columns(self) -> list[str]:
        times = [self.start, self.end, self.time, self.lifecycle, self.arrival]
        return [self.case, self.step, *filter(None, [*times, self.resource])]


def hint(name: str, known: Collection[str]) -> str:
    """The sentence that follows an unknown name."""
    if close := difflib.get_close_matches(name, known, n=1):
        return f"Did you mean '{close[0]}'?"
    return f"The study has: {', '.join(known)}." if known else "The study has none."
