"""The calls of every scenario, from a log or from a rate per period."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from pydantic import Field

import sbbd
from sbbd_staffing.clock import Slot, Span

MAX_CALLS = 10_000_000
MAX_DAY_SLOTS = 10_000_000


class Demand(Span):
    """Poisson arrivals at `per_hour`."""

    per_hour: float = Field(ge=0)


@dataclass(frozen=True)
class Calls:
    """Times in seconds. Day d's calls in slot s run from `edges[d, s]` up to `edges[d, s + 1]`."""

    arrivals: np.ndarray
    services: np.ndarray
    edges: np.ndarray

    @property
    def counts(self) -> np.ndarray:
        """The number of calls by day and slot."""
        return np.diff(self.edges, axis=1)


def from_log(
    sample: sbbd.Sample, arrivals: sbbd.Arrivals, service: sbbd.Times, slots: Sequence[Slot]
) -> Calls:
    """Each date is a day; without dates, all calls belong to one."""
    dates, times = sample.dated_arrivals(arrivals)
    days = np.zeros(len(times), int) if dates is None else np.unique(dates, return_inverse=True)[1]
    unit = sample.seconds_per_unit
    return _within_hours(
        sample, days, times * unit, sample.durations("service", service) * unit, slots
    )


def from_rates(
    sample: sbbd.Sample,
    demand: Sequence[Demand],
    service: sbbd.Distribution,
    days: int,
    slots: Sequence[Slot],
) -> Calls:
    """`days` independent days. Overlapping periods add up."""
    days *= sample.scale
    expected = [period.per_hour * (period.end - period.start) / 3600 for period in demand]
    if days * sum(expected) > MAX_CALLS or days * max(len(demand), len(slots)) > MAX_DAY_SLOTS:
        raise sbbd.InputError(
            f"days: {days:,} days of this demand are past the limit of {MAX_CALLS:,} calls, "
            f"or {MAX_DAY_SLOTS:,} periods, in all."
        )
    counts = sample.stream("counts").poisson(expected, (days, len(demand))).ravel()
    day, period = np.divmod(np.repeat(np.arange(len(counts)), counts), len(demand))
    starts, ends = np.array([(p.start, p.end) for p in demand]).T
    times = sample.stream("arrivals").uniform(starts[period], ends[period])
    times = times[np.lexsort((times, day))]
    services = service.draw(sample.stream("service"), len(times)) * sample.seconds_per_unit
    return _within_hours(sample, day, times, services, slots, days)


def _within_hours(
    sample: sbbd.Sample,
    days: np.ndarray,
    times: np.ndarray,
    services: np.ndarray,
    slots: Sequence[Slot],
    day_count: int | None = None,
) -> Calls:
    # Rounding undoes the error of a change of unit, so that ties stay ties.
    times, services = times.round(9), services.round(9)
    slot = np.searchsorted([s.start for s in slots], times, side="right") - 1
    is_open = (slot >= 0) & (times < np.array([s.end for s in slots])[slot])
    if not is_open.any():
        raise sbbd.InputError(
            f"shifts: none of the {len(times):,} calls arrives during a shift. Check the shifts' "
            "hours, the arrivals and time_unit."
        )
    if left_out := int((~is_open).sum()):
        sample.warn(
            f"{left_out:,} of {len(times):,} calls are outside opening hours and were left out."
        )
    day_count = day_count or int(days.max()) + 1
    if day_count * len(slots) > MAX_DAY_SLOTS:
        raise sbbd.InputError(f"log: its days hold more than {MAX_DAY_SLOTS:,} periods in all.")
    cells = np.arange(day_count)[:, None] * len(slots) + np.arange(len(slots) + 1)
    edges = np.searchsorted((days * len(slots) + slot)[is_open], cells)
    return Calls(times[is_open], services[is_open], edges)
