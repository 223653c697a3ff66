"""The calls that every roster is simulated on, sorted into the timetable's slots."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

import sbbd
from sbbd_staffing.arrivals import MAX_DAY_SLOTS, Arrived
from sbbd_staffing.callers import Callers
from sbbd_staffing.clock import DAY
from sbbd_staffing.timetable import Timetable


@dataclass(frozen=True)
class Calls:
    """Times in seconds. A row is a day, or a week if the roster differs by weekday.

    Row r's calls in slot s run from `edges[r, s]` up to `edges[r, s + 1]`, and `observed[r, s]`
    says whether that day is in the sample. Row r begins `lapses[r]` after the one before, which
    is infinite if it begins empty. `patience` is empty if nobody hangs up.
    """

    arrivals: np.ndarray
    services: np.ndarray
    patience: np.ndarray
    edges: np.ndarray
    observed: np.ndarray
    lapses: np.ndarray

    @cached_property
    def counts(self) -> np.ndarray:
        """The number of calls by row and slot."""
        return np.diff(self.edges, axis=1)

    @cached_property
    def days(self) -> np.ndarray:
        """The number of days behind each slot, and at least 1."""
        return np.maximum(self.observed.sum(axis=0), 1)

    @cached_property
    def work(self) -> np.ndarray:
        """The service asked for in each slot, on all days."""
        slot = np.repeat(np.indices(self.counts.shape)[1], self.counts.ravel())
        return np.bincount(slot, self.services[: len(slot)], self.counts.shape[1])

    def first_rows(self, count: int) -> Calls:
        rows = {name: getattr(self, name)[:count] for name in ("edges", "observed", "lapses")}
        return replace(self, **rows)


def calls_of(sample: sbbd.Sample, arrived: Arrived, callers: Callers, table: Timetable) -> Calls:
    """The calls that come in opening hours."""
    cycle_days, slots = table.cycle // DAY, len(table.slots)
    cycles, row_of_day = np.unique(arrived.calendar // cycle_days, return_inverse=True)
    if len(cycles) * slots > MAX_DAY_SLOTS:
        raise sbbd.InputError(f"log: its days hold more than {MAX_DAY_SLOTS:,} periods in all.")
    times = arrived.times + arrived.days % cycle_days * DAY
    slot = np.searchsorted(table.starts, times, side="right") - 1
    is_open = (slot >= 0) & (times < table.ends[slot]) & (arrived.times < DAY)
    _check_hours(sample, is_open)
    cell = np.searchsorted(cycles, arrived.days // cycle_days) * slots + slot
    cells = np.arange(len(cycles))[:, None] * slots + np.arange(slots + 1)
    observed = np.zeros((len(cycles), cycle_days), bool)
    observed[row_of_day, arrived.calendar % cycle_days] = True
    lapses = np.diff(cycles, prepend=-math.inf) * (table.cycle if table.continuous else math.inf)

    def seconds(durations: np.ndarray | None) -> np.ndarray:
        if durations is None:
            return np.empty(0)
        return (durations[is_open] * sample.seconds_per_unit).round(9)

    return Calls(
        times[is_open],
        seconds(callers.services(arrived.rows)),
        seconds(callers.patience(arrived.rows)),
        np.searchsorted(cell[is_open], cells),
        observed[:, table.starts // DAY],
        lapses,
    )


def _check_hours(sample: sbbd.Sample, is_open: np.ndarray) -> None:
    if not is_open.any():
        raise sbbd.InputError(
            f"shifts: none of the {len(is_open):,} calls arrives during a shift. Check the shifts' "
            "hours, the arrivals and time_unit."
        )
    if left_out := int((~is_open).sum()):
        sample.warn(
            f"{left_out:,} of {len(is_open):,} calls are outside opening hours and were left out."
        )
