"""Declaring a system as an event relationship graph."""

from __future__ import annotations

from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np

from sbbd.arrays import checked_times
from sbbd.errors import InputError, suggestion
from sbbd.problem import MAX_UNITS, Decision


@dataclass(frozen=True, eq=False)
class Arc:
    """`head[i] >= tail[i - lag] + delay[i]`, for every job i from `lag` on.

    With `overtaking`, `head[j]` follows the j-th smallest of `tail[i] + delay[i]` instead.
    """

    tail: str
    head: str
    lag: int | str = 0
    delay: np.ndarray | float = 0.0
    overtaking: bool = False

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
        """Declare a number of servers, places or cards, fixed or to be decided, to use as a lag."""
        if name in self.capacities:
            raise InputError(f"The capacity '{name}' is declared twice.")
        self.capacities[name] = size if isinstance(size, Decision) else _count(size, f"'{name}'")
        return name

    def arc(self, tail: str, head: str, *, lag: int | str = 0, delay: Any = 0.0) -> None:
        """Require `head[i] >= tail[i - lag] + delay[i]`. A lag is a number or a capacity."""
        self._add(Arc(tail, head, lag), delay)

    def service(self, start: str, end: str, times: Any, *, overtaking: bool = False) -> None:
        """The i-th job to `start` takes `times[i]`. Parallel servers need `overtaking`."""
        self._add(Arc(start, end, overtaking=overtaking), times)

    def mean_time(self, name: str, family: str, *, since: str | None, warmup: int = 0) -> str:
        """Declare the metric `mean(family[i] - since[i])`; with `since=None`, since time 0."""
        return self._measure(name, Measure(family, since, warmup, is_rate=False))

    def throughput(self, name: str, family: str, *, warmup: int = 0) -> str:
        """Declare the metric: jobs divided by the time of the last event of `family`.

        With a warm-up, the clock starts at its last job, and the metric is not monotone.
        """
        return self._measure(name, Measure(family, None, warmup, is_rate=True))

    def _add(self, arc: Arc, delay: Any) -> None:
        place = f"the arc {arc}"
        self._check_families(place, arc.tail, arc.head)
        if arc.head in self.sources:
            raise InputError(f"In {place}: '{arc.head}' is a source, so its times are given.")
        if not isinstance(arc.lag, str):
            arc = replace(arc, lag=_count(arc.lag, f"The lag of {place}"))
        elif arc.lag not in self.capacities:
            raise InputError(
                f"In {place}: unknown decision '{arc.lag}'; declare it with graph.capacity. "
                f"{suggestion(arc.lag, self.capacities)}"
            )
        if np.isscalar(delay):
            self.arcs.append(replace(arc, delay=float(checked_times([delay], place)[0])))
        else:
            self.arcs.append(replace(arc, delay=self._array(delay, place)))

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
