"""`Result.details` as typed values, the same whether the result is fresh or read from a file."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import Field, TypeAdapter, ValidationError

from sbbd.errors import InputError
from sbbd.result import Result

_MOST_METRICS = 3

Clock = Annotated[str, Field(pattern=r"^\d+:\d\d(:\d\d)?$")]


@dataclass(frozen=True)
class Period:
    """Part of a staffed day. `load` is the staff who would be busy if nobody waited."""

    start: Clock
    end: Clock
    calls_per_hour: float
    load: float
    staff: int
    service_level: float | None = None
    mean_wait: float | None = None


@dataclass(frozen=True)
class Gain:
    """What one more unit of a decision does to a metric; `is_worse` is judged by its target."""

    decision: str
    cost: float
    value: float
    change: float
    is_worse: bool


def waits(result: Result) -> dict[str, float]:
    """The mean time that a job is held at each place, in the model's order."""
    return _read(result, "waits", dict[str, float]) or {}


def periods(result: Result) -> list[Period]:
    """The day of a staffing result."""
    return _read(result, "profile", list[Period]) or []


def gains(result: Result) -> dict[str, list[Gain]]:
    """For each leading metric, the gain from every decision that was tried one unit higher."""
    raised = _read(result, "one_more", dict[str, dict[str, float]]) or {}
    found: dict[str, list[Gain]] = {}
    for metric in _leading_metrics(result):
        before = result.metrics[metric]
        sign = next((target.sign for target in result.targets if target.metric == metric), 0)
        for name, decision in result.decisions.items():
            if (after := raised.get(name, {}).get(metric)) is not None:
                change = 0.0 if math.isclose(after, before, rel_tol=1e-12) else after - before
                gain = Gain(name, decision.cost, after, change, sign * change > 0)
                found.setdefault(metric, []).append(gain)
    return found


def _leading_metrics(result: Result) -> list[str]:
    """The metrics with targets; of none or many, those that the model lists first."""
    targeted = {target.metric for target in result.targets}
    if 0 < len(targeted) <= _MOST_METRICS:
        return [metric for metric in result.metrics if metric in targeted]
    return list(result.metrics)[: _MOST_METRICS - 1]


def _read(result: Result, key: str, shape: Any) -> Any:
    try:
        return TypeAdapter(shape | None).validate_python(result.details.get(key))
    except ValidationError as error:
        fault = error.errors()[0]
        place = ".".join(map(str, ("details", key, *fault["loc"])))
        raise InputError(f"The result cannot be shown: {place}: {fault['msg']}.") from None
