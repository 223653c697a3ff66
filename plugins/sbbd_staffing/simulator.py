"""Simulates a roster on every day, whole or in a window of slots."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

import sbbd
from sbbd_staffing.calls import Calls
from sbbd_staffing.clock import Slot, clock

LATE, WAIT = 0, 1
DAILY_WAIT = "waiting_per_day"
_ROUNDING_SECONDS = 1e-9


@dataclass(frozen=True)
class Metric:
    """The service level (from `LATE` calls) or the mean `WAIT` of the calls in some slots."""

    measure: int
    slots: range

    def value(self, total: Any, calls: Any) -> Any:
        """The metric from its measure's total. Without calls, service is perfect."""
        if self.measure == WAIT:
            return total / max(calls, 1)
        return (calls - total) / calls if calls else 1.0


@dataclass(frozen=True, eq=False)
class RosterSimulator(sbbd.Simulator):
    """More staff never delay a call: by induction on the calls, each starts and ends no later."""

    calls: Calls
    slots: Sequence[Slot]
    totals: Mapping[str, Mapping[str, int]]
    fixed_staff: Sequence[int]
    metrics: Mapping[str, Metric]
    within: float | None
    seconds_per_unit: float
    monotone = True

    def simulate(self, design: dict[str, int]) -> RosterRun:
        staff = np.array([sum(design[name] for name in self.totals[s.on_duty]) for s in self.slots])
        by_day = self.run(staff, 0, len(self.slots))
        by_slot = by_day.sum(axis=1)
        metrics = {
            name: float(
                metric.value(by_slot[metric.measure, metric.slots].sum(), self.count(metric.slots))
            )
            for name, metric in self.metrics.items()
        }
        metrics[DAILY_WAIT] = float(by_slot[WAIT].sum()) / len(self.calls.edges)
        return RosterRun(design, metrics, staff, by_day, self)

    def run(self, staff: np.ndarray, first_slot: int, end_slot: int) -> np.ndarray:
        """Late calls and total wait by day and slot, as if no call came before `first_slot`.

        Here and in cuts, `staff` are those decided; the fixed ones come on top.
        """
        from sbbd_staffing._kernel import serve  # Numba is slow to import, and listing needs none

        calls, staff = self.calls, staff + self.fixed_staff
        within = (self.within or 0.0) * self.seconds_per_unit + _ROUNDING_SECONDS
        totals = serve(
            calls.arrivals,
            calls.services,
            calls.edges,
            self._changes,
            staff,
            within,
            first_slot,
            end_slot,
        )
        totals[WAIT] /= self.seconds_per_unit
        return totals

    def count(self, slots: range) -> int:
        """The calls that arrive in these slots, on all days."""
        return int((self.calls.edges[:, slots.stop] - self.calls.edges[:, slots.start]).sum())

    @cached_property
    def _changes(self) -> np.ndarray:
        # Those on duty at a closing stay on, until the next opening if need be.
        return np.array([*(slot.start for slot in self.slots[1:]), math.inf])

    @cached_property
    def lead_in(self) -> list[int]:
        """For each slot, the first one whose calls can reach it without having waited."""
        starts = np.array([slot.start for slot in self.slots])
        earliest = starts - self.calls.services.max()
        return np.maximum(np.searchsorted(starts, earliest, side="right") - 1, 0).tolist()

    def span(self, metric: str) -> tuple[float, float]:
        return 0.0, 1.0 if self.metrics[metric].measure == LATE else math.inf

    def shortened(self, jobs: int) -> RosterSimulator:
        days = int(np.searchsorted(self.calls.edges[:, -1], jobs)) + 1
        return replace(self, calls=replace(self.calls, edges=self.calls.edges[:days]))


@dataclass(frozen=True, eq=False)
class RosterRun(sbbd.Trajectory):
    """`by_day[measure, day, slot]` holds the late calls and the total wait."""

    staff: np.ndarray = field(repr=False)
    by_day: np.ndarray = field(repr=False)
    simulator: RosterSimulator = field(repr=False)

    def batches(self, metric: str) -> tuple[str, Sequence[float]] | None:
        """A value a day, linearised so that busy days weigh as they do in the metric."""
        measured = self.simulator.metrics[metric]
        totals = self.by_day[measured.measure][:, measured.slots].sum(axis=1)
        calls = self.simulator.calls.counts[:, measured.slots].sum(axis=1)
        if not calls.any() or not np.isfinite(totals).all():
            return "days", [self.metrics[metric]] * len(calls)
        deviations = (totals - totals.sum() / calls.sum() * calls) / calls.mean()
        sign = 1 if measured.measure == WAIT else -1
        return "days", (self.metrics[metric] + sign * deviations).tolist()

    def details(self) -> dict[str, Any]:
        return {"profile": [self._profile(index) for index in range(len(self.staff))]}

    def _profile(self, index: int) -> dict[str, Any]:
        simulator, slot = self.simulator, self.simulator.slots[index]
        calls = simulator.count(range(index, index + 1))
        edges = simulator.calls.edges
        work = sum(simulator.calls.services[a:b].sum() for a, b in edges[:, index : index + 2])
        seconds = (slot.end - slot.start) * len(edges)
        late, waited = self.by_day[:, :, index].sum(axis=1)
        return {
            "start": clock(slot.start),
            "end": clock(slot.end),
            "calls_per_hour": 3600 * calls / seconds,
            "load": work / seconds,
            "staff": self.staff[index] + simulator.fixed_staff[index],
            "service_level": 1 - late / calls if calls and simulator.within is not None else None,
            "mean_wait": waited / calls if calls else None,
        }
