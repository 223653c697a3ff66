"""`Result.details` as typed values, the same whether the result is fresh or read from a file."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Annotated, Any

from pydantic import Field, TypeAdapter, ValidationError

from sbbd.curve import Frontier
from sbbd.errors import InputError
from sbbd.phrasing.terms import SHARE, metric_term
from sbbd.phrasing.words import Words
from sbbd.problem import Design
from sbbd.result import Confidence, Result

_MOST_METRICS = 3
_CLOCK = r"\d+:\d\d(?::\d\d)?"
_OF_A_PERIOD = re.compile(rf"(\w+) (?:(.+) )?({_CLOCK})-({_CLOCK})")
_OF_A_DAY = re.compile(r"(\w+) (Mon|Tue|Wed|Thu|Fri|Sat|Sun)")

Clock = Annotated[str, Field(pattern=f"^{_CLOCK}$")]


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
    abandoned: float | None = None
    rostered: int | None = None
    day: str | None = None


@dataclass(frozen=True)
class Shift:
    """`decision` is None for a shift with fixed staff, and `cost` is that of one person."""

    name: str
    start: str
    end: str
    staff: int
    decision: str | None = None
    breaks: list[dict[str, str]] = field(default_factory=list)
    hours: float | None = None
    cost: float | None = None
    day: str | None = None


@dataclass(frozen=True)
class Alternative:
    """Another design on the answer's sample: today's, or a safer one with its own check."""

    design: Design
    cost: float
    metrics: dict[str, float]
    confidence: Confidence | None = None


@dataclass(frozen=True)
class Estimate:
    """An interval with no target to judge it by, from `count` replications, batches or days."""

    mean: float
    low: float
    high: float
    basis: str
    count: int
    level: float


@dataclass(frozen=True)
class Best:
    """The question was the best `metric` within `budget`."""

    metric: str
    budget: float | None
    interval: Estimate | None = None


@dataclass(frozen=True)
class Gain:
    """What a unit more or fewer does to a metric; `is_worse` is judged by its target."""

    decision: str
    cost: float
    value: float
    change: float
    is_worse: bool


def words(result: Result) -> Words:
    """The wording of one result."""
    given = read(result, "words", dict[str, dict[str, str]]) or {}
    for metric, value in result.metrics.items():
        # Only its name says that this is a share, and its value says otherwise.
        if (
            not 0 <= value <= 1
            and not math.isnan(value)
            and metric_term(metric, {})["unit"] == SHARE
        ):
            given[metric] = {"unit": "", **given.get(metric, {})}
    intervals = result.confidence.intervals if result.confidence else ()
    reaches = {each.metric: (each.high - each.low) / 2 for each in intervals}
    if (asked := best(result)) and asked.interval:
        reaches[asked.metric] = (asked.interval.high - asked.interval.low) / 2
    currency = read(result, "currency", str)
    return Words(_older_words(result) | given, currency, result.study, result.targets, reaches)


def amounts(result: Result, key: str) -> dict[str, float]:
    """The `waits`, `utilisation` or `observed` head count by place, in the model's order."""
    return read(result, key, dict[str, float]) or {}


def periods(result: Result) -> list[Period]:
    """The day of a staffing result."""
    return read(result, "profile", list[Period]) or []


def period_of(metric: str) -> tuple[str, str | None, str, str] | None:
    """The kind, day, start and end of a metric such as "service_level 08:00-09:00"."""
    match = _OF_A_PERIOD.fullmatch(metric)
    return match and (match[1], match[2], match[3], match[4])


def day_of(metric: str) -> tuple[str, str] | None:
    """The kind and the weekday of a metric such as "service_level Mon"."""
    match = _OF_A_DAY.fullmatch(metric)
    return match and (match[1], match[2])


def kind_of(metric: str) -> str:
    """The metric of the whole sample that a period's or a weekday's is part of."""
    return (period_of(metric) or day_of(metric) or [metric])[0]


def shifts(result: Result) -> list[Shift]:
    return read(result, "shifts", list[Shift]) or _older_shifts(result)


def today(result: Result | Frontier) -> Alternative | None:
    return read(result, "today", Alternative)


def safer(result: Result) -> Alternative | None:
    return read(result, "safer", Alternative)


def best(result: Result) -> Best | None:
    return read(result, "best", Best)


def gains(result: Result, key: str = "one_more") -> dict[str, list[Gain]]:
    """For each leading metric, the change at each decision tried with `one_more` or `one_fewer`."""
    tried = read(result, key, dict[str, dict[str, float]]) or {}
    found: dict[str, list[Gain]] = {}
    for metric in leading_metrics(result):
        before = result.metrics[metric]
        sign = next((t.sign for t in result.targets if metric in (t.metric, kind_of(t.metric))), 0)
        for name, decision in result.decisions.items():
            if (after := tried.get(name, {}).get(metric)) is not None:
                change = 0.0 if math.isclose(after, before, rel_tol=1e-12) else after - before
                gain = Gain(name, decision.cost, after, change, sign * change > 0)
                found.setdefault(metric, []).append(gain)
    return found


def leading_metrics(result: Result) -> list[str]:
    """The metrics that were asked about; of none or many, those that the model lists first."""
    asked = [found.metric for found in [best(result)] if found]
    asked += [target.metric for target in result.targets]
    leading = [name for name in dict.fromkeys(asked) if name in result.metrics]
    if 0 < len(leading) <= _MOST_METRICS:
        return leading
    overall = [name for name in dict.fromkeys(map(kind_of, leading)) if name in result.metrics]
    return (overall or list(result.metrics))[: _MOST_METRICS - 1]


def read(result: Result | Frontier, key: str, shape: Any) -> Any:
    """One entry of the details in the given shape, or None."""
    if result.details.get(key) is None:
        return None
    try:
        return _adapter(shape).validate_python(result.details[key])
    except ValidationError as error:
        fault = error.errors()[0]
        place = ".".join(map(str, ("details", key, *fault["loc"])))
        raise InputError(f"The result cannot be shown: {place}: {fault['msg']}.") from None


@cache
def _adapter(shape: Any) -> TypeAdapter[Any]:
    return TypeAdapter(shape)


# A roster stored by version 0.1 has no words and no shifts, but its study's settings hold both.


def _older_words(result: Result) -> dict[str, dict[str, str]]:
    try:
        settings = result.study["settings"]
        within = f"{settings['target']['within']:g} {settings.get('time_unit', 's')}"
    except (KeyError, TypeError, ValueError):
        return {}
    names = {*result.metrics, *(target.metric for target in result.targets)}
    return {
        name: {"label": metric_term(name, {})["label"].replace("in time", f"within {within}")}
        for name in names
        if name.startswith("service_level")
    }


def _older_shifts(result: Result) -> list[Shift]:
    found = []
    try:
        for given in result.study["settings"]["shifts"] if periods(result) else ():
            name, hours = str(given["name"]), (str(given["start"]), str(given["end"]))
            if isinstance(given["staff"], Mapping) and result.design:
                key = f"{name}.staff"
                cost = result.decisions[key].cost
                found.append(Shift(name, *hours, result.design[key], key, cost=cost))
            else:
                found.append(Shift(name, *hours, int(given["staff"])))
    except (KeyError, TypeError, ValueError):
        return []
    return found
