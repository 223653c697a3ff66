"""Declaring a system as an event relationship graph."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any

import numpy as np

from sbbd.arrays import checked_times
from sbbd.errors import InputError, suggestion
from sbbd.graph.capacity_name import CapacityName
from sbbd.problem import MAX_UNITS, Decision

_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Arc:
    """`head[i] >= tail[i - lag] + delay[i]`, for every job i from `lag` on.

    With `overtaking`, `head[j]` follows the j-th smallest of `tail[i] + delay[i]` instead.
    Each unit of a decision in `savings` takes that much off the delay.
    """

    tail: str
    head: str
    lag: int | str = 0
    delay: np.ndarray | float = 0.0
    overtaking: bool = False
    savings: Mapping[str, np.ndarray | float] = field(default_factory=dict)

    @property
    def takes_time(self) -> bool:
        return self.overtaking or isinstance(self.delay, np.ndarray) or self.delay > 0

    def __str__(self) -> str:
        return f"{self.tail} -> {self.head}" + (f" (lag {self.lag})" if self.lag else "")


@dataclass(frozen=True)
class Measure:
    """A metric read off the events of `family`, leaving out the first `warmup` jobs."""

    family: str
    since: str | None
    warmup: int
    is_rate: bool


class EventGraph:
    """Families of events, one event a job, and the arcs that order them.

    Every event happens as early as its arcs allow, and not before time 0. Methods return the
    names they declare, and take names.

    >>> graph = EventGraph()
    >>> arrive = graph.source("arrive", [0.0, 1.0, 2.0])
    >>> start, depart = graph.event("start"), graph.event("depart")
    >>> graph.arc(arrive, start)
    >>> graph.arc(depart, start, lag=graph.capacity("servers", Decision(1, 3)))
    >>> graph.service(start, depart, [5.0, 1.0, 1.0], overtaking=True)
    >>> graph.mean_time("time", depart, since=arrive)
    'time'
    """

    def __init__(self) -> None:
        self.families: list[str] = []
        self.sources: dict[str, np.ndarray] = {}
        self.arcs: list[Arc] = []
        self.capacities: dict[str, Decision | int] = {}
        self.measures: dict[str, Measure] = {}
        self.jobs = 0
        self._first_array = ""

    @property
    def decisions(self) -> dict[str, Decision]:
        """The capacities that are left to the search."""
        return {name: c for name, c in self.capacities.items() if isinstance(c, Decision)}

    def event(self, name: str) -> str:
        """Declare a family of events."""
        if name in self.families:
            raise InputError(f"The event '{name}' is declared twice.")
        self.families.append(name)
        return name

    def source(self, name: str, times: Any) -> str:
        """Declare a family whose times are given, such as arrivals."""
        self.sources[self.event(name)] = self._array(times, f"source '{name}'")
        return name

    def capacity(self, name: str, size: Decision | int) -> str:
        """Declare a whole number, fixed or to be decided, to use as a lag or in `savings`."""
        if name in self.capacities:
            raise InputError(f"The capacity '{name}' is declared twice.")
        self.capacities[str(name)] = (
            size if isinstance(size, Decision) else _count(size, f"'{name}'")
        )
        return CapacityName(name)

    def arc(
        self,
        tail: str,
        head: str,
        *,
        lag: int | str = 0,
        delay: Any = 0.0,
        savings: Mapping[str, Any] | None = None,
    ) -> None:
        """Require `head[i] >= tail[i - lag] + delay[i]`. A lag is a number or a capacity.

        `savings` maps a capacity to the time that each of its units takes off the delay.
        """
        self._add(Arc(tail, head, lag), delay, savings or {})

    def service(
        self,
        start: str,
        end: str,
        times: Any,
        *,
        overtaking: bool = False,
        savings: Mapping[str, Any] | None = None,
    ) -> None:
        """The i-th job to `start` takes `times[i]`. Parallel servers need `overtaking`."""
        self._add(Arc(start, end, overtaking=overtaking), times, savings or {})

    def mean_time(self, name: str, family: str, *, since: str | None, warmup: int = 0) -> str:
        """Declare the metric `mean(family[i] - since[i])`; with `since=None`, since time 0."""
        return self._measure(name, Measure(family, since, warmup, is_rate=False))

    def throughput(self, name: str, family: str, *, warmup: int = 0) -> str:
        """Declare the metric: jobs divided by the time of the last event of `family`.

        With a warm-up, the clock starts at its last job, and the metric is not monotone.
        """
        return self._measure(name, Measure(family, None, warmup, is_rate=True))

    def _add(self, arc: Arc, delay: Any, savings: Mapping[str, Any]) -> None:
        if np.ndim(arc.lag):
            raise InputError(
                f"In the arc {arc.tail} -> {arc.head}: a lag is one whole number or one capacity, "
                "the same for every job, not an array. Times that differ by job are a `delay`."
            )
        place = f"the arc {arc}"
        self._check_families(place, arc.tail, arc.head)
        if arc.head in self.sources:
            raise InputError(f"In {place}: '{arc.head}' is a source, so its times are given.")
        if not isinstance(arc.lag, str):
            arc = replace(arc, lag=_count(arc.lag, f"The lag of {place}"))
        else:
            self._check_capacity(place, arc.lag)
            arc = replace(arc, lag=str(arc.lag))
        self.arcs.append(self._saving(replace(arc, delay=self._delay(delay, place)), savings))

    def _saving(self, arc: Arc, savings: Mapping[str, Any]) -> Arc:
        """The arc with the savings of decisions; those of fixed capacities come off at once."""
        place, decided = f"the savings of the arc {arc}", {}
        if not isinstance(savings, Mapping):
            raise InputError(f"In {place}: give a dict from a capacity to the time it saves.")
        if not savings:
            return arc
        delay = shortest = arc.delay
        for name, given in savings.items():
            self._check_capacity(place, name)
            size, saving = self.capacities[name], self._delay(given, place)
            if isinstance(size, Decision):
                decided[str(name)] = saving
            delay = delay - (0 if isinstance(size, Decision) else size) * saving
            shortest = shortest - (size.max if isinstance(size, Decision) else size) * saving
        if np.any(shortest < -_ROUNDING * arc.delay):
            raise InputError(
                f"In {place}: with {' and '.join(map(str, savings))} at the most allowed, a delay "
                "would be negative. Lower the max or the saving."
            )
        delay = np.maximum(delay, 0.0) if np.ndim(delay) else max(float(delay), 0.0)
        return replace(arc, delay=delay, savings=decided)

    def _delay(self, given: Any, place: str) -> np.ndarray | float:
        if isinstance(given, str) and given in self.capacities:
            raise InputError(f"In {place}: '{given}' is a capacity, not a time. See `savings`.")
        if np.isscalar(given):
            return float(checked_times([given], place)[0])
        return self._array(given, place)

    def _check_capacity(self, place: str, name: str) -> None:
        if name not in self.capacities:
            raise InputError(
                f"In {place}: unknown decision '{name}'; declare it with graph.capacity. "
                f"{suggestion(str(name), self.capacities)}"
            )

    def _measure(self, name: str, measure: Measure) -> str:
        if name in self.measures:
            raise InputError(f"The metric '{name}' is declared twice.")
        used = [family for family in (measure.family, measure.since) if family is not None]
        self._check_families(f"the metric '{name}'", *used)
        if not isinstance(measure.warmup, Integral) or measure.warmup < 0:
            raise InputError(f"The warmup of '{name}' must be a whole number of jobs from 0.")
        self.measures[name] = measure
        return name

    def _check_families(self, place: str, *names: str) -> None:
        for name in names:
            if name not in self.families:
                hint = suggestion(str(name), self.families)
                raise InputError(f"In {place}: unknown event '{name}'. {hint}")

    def _array(self, values: Any, place: str) -> np.ndarray:
        array = checked_times(values, place)
        if not self.jobs:
            self.jobs, self._first_array = len(array), place
        if len(array) != self.jobs:
            raise InputError(
                f"In {place}: there are {len(array):,} times, but {self._first_array} has "
                f"{self.jobs:,}. Every array needs one time a job."
            )
        return array


def _count(value: Any, subject: str) -> int:
    if not isinstance(value, Integral) or not 0 <= int(value) <= MAX_UNITS:
        raise InputError(
            f"{subject} must be a whole number from 0 to {MAX_UNITS:,}, not {value!r}."
        )
    return int(value)
