"""Simulates a roster on every day, whole or in a window of slots."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

import sbbd
from sbbd_staffing.calls import Calls
from sbbd_staffing.run import RosterRun
from sbbd_staffing.targets import WAIT, Metric
from sbbd_staffing.timetable import Timetable

if TYPE_CHECKING:
    from sbbd_staffing.erlang import Erlang

_RUNS_KEPT = 32


@dataclass(frozen=True, eq=False)
class RosterSimulator(sbbd.Simulator):
    """If nobody hangs up, more staff never delay a call: by induction, each ends no later."""

    calls: Calls
    table: Timetable
    metrics: Mapping[str, Metric]
    within: float | None
    seconds_per_unit: float
    assumptions: Sequence[str] = ()
    forecast: tuple[np.ndarray, float] | None = None  # calls a second by slot, and mean service
    _latest: deque[tuple[dict[str, int], np.ndarray]] = field(
        default_factory=lambda: deque(maxlen=_RUNS_KEPT), init=False, repr=False
    )
    thread_safe = True

    @property
    def monotone(self) -> bool:  # type: ignore[override]
        return not len(self.calls.patience)

    def why_not_monotone(self, target: sbbd.Target) -> str | None:
        if self.monotone:
            return None
        return "an extra agent may answer a caller who would have hung up, and so delay later ones"

    @property
    def waiting(self) -> str:
        """The name of the metric that `wait_cost` prices: all waiting while the roster lasts."""
        return "waiting_per_week" if self.table.weekly else "waiting_per_day"

    def simulate(self, design: Mapping[str, int]) -> RosterRun:
        staff = self.staff(design)
        by_day = self.run(staff, 0, len(staff))
        by_slot = by_day.sum(axis=1)
        self._latest.append((dict(design), by_slot))
        metrics = {
            name: float(m.value(by_slot[m.measure, m.part].sum(), self.count(m.slots)))
            for name, m in self.metrics.items()
        }
        days = self.calls.days
        metrics[self.waiting] = float((by_slot[WAIT] * (days[0] / days)).sum() / days[0])
        return RosterRun(design, metrics, staff, by_day, self)

    def by_slot(self, design: Mapping[str, int]) -> np.ndarray:
        """Each measure's total by slot, of a design that has been simulated."""
        known = next((totals for run, totals in self._latest.copy() if run == design), None)
        return self.simulate(design).by_day.sum(axis=1) if known is None else known

    def guess(
        self, problem: sbbd.Problem, tried: Sequence[sbbd.Trajectory]
    ) -> dict[str, int] | None:
        from sbbd_staffing.estimate import Estimate  # SciPy and HiGHS are slow to import

        return Estimate(problem, self).guess(tried) if problem.decisions else None

    @cached_property
    def erlang(self) -> Erlang:
        from sbbd_staffing.erlang import Erlang

        calls, lengths = self.calls, self.table.ends - self.table.starts
        counts = calls.counts.sum(axis=0)
        rate, service = self.forecast or (counts / (lengths * calls.days), calls.services.mean())
        within = (self.within or 0.0) * self.seconds_per_unit
        return Erlang(rate, max(service, 1e-9), lengths, calls.patience, within)

    def staff(self, design: Mapping[str, int]) -> np.ndarray:
        """The decided staff by slot. Cuts count these: without fixed staff, before shrinkage."""
        return self.table.cover @ np.array([design[n] for n in self.table.decisions], np.int64)

    def run(self, staff: np.ndarray, first_slot: int, end_slot: int) -> np.ndarray:
        """Each measure by row and slot. Unless all slots are run, the others have no calls."""
        from sbbd_staffing._kernel import serve  # Numba is slow to import, and listing needs none

        calls, table = self.calls, self.table
        is_whole = end_slot - first_slot == len(staff)
        totals = serve(
            calls.arrivals,
            calls.services,
            calls.patience,
            calls.edges,
            calls.lapses if is_whole else self._no_lapses,
            table.leaves,
            table.changes,
            float(table.cycle),
            table.at_work(staff),
            (self.within or 0.0) * self.seconds_per_unit,
            first_slot,
            end_slot,
        )
        totals[WAIT] /= self.seconds_per_unit
        return totals

    @cached_property
    def _no_lapses(self) -> np.ndarray:
        return np.full(len(self.calls.lapses), math.inf)

    def count(self, slots: range) -> int:
        """The calls that arrive in these slots, on all days."""
        return self._calls_before[slots.stop] - self._calls_before[slots.start]

    @cached_property
    def _calls_before(self) -> list[int]:
        return [0, *np.cumsum(self.calls.counts.sum(axis=0)).tolist()]

    @cached_property
    def lead_in(self) -> list[int]:
        """For each slot, the first one whose calls can reach it without having waited."""
        starts = self.table.starts
        earliest = starts - self.calls.services.max()
        return np.maximum(np.searchsorted(starts, earliest, side="right") - 1, 0).tolist()

    def span(self, metric: str) -> tuple[float, float]:
        is_share = metric in self.metrics and self.metrics[metric].measure != WAIT
        return 0.0, 1.0 if is_share else math.inf

    def shortened(self, jobs: int) -> RosterSimulator:
        rows = int(np.searchsorted(self.calls.edges[:, -1], jobs)) + 1
        return replace(self, calls=self.calls.first_rows(rows))
