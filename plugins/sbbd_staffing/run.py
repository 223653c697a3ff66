"""One simulated roster, and what the report shows of it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

import sbbd
from sbbd_staffing.targets import LATE, LOST, WAIT

if TYPE_CHECKING:
    from sbbd_staffing.simulator import RosterSimulator

_STEEPEST = 5


@dataclass(frozen=True, eq=False)
class RosterRun(sbbd.Trajectory):
    """`by_day[measure, row, slot]` holds the late calls, the total wait and the hang-ups."""

    staff: np.ndarray = field(repr=False)
    by_day: np.ndarray = field(repr=False)
    simulator: RosterSimulator = field(repr=False)

    def slopes(self, metric: str) -> dict[str, float]:
        """Each slot's total falls in the proportion that Erlang's formula gives."""
        simulator, table = self.simulator, self.simulator.table
        if measured := simulator.metrics.get(metric):
            part, measure = measured.part, measured.measure
            weights = (-1 if measure == LATE else 1) / max(simulator.count(measured.slots), 1)
        else:
            part, measure, weights = slice(None), WAIT, 1 / simulator.calls.days
        slopes = (self._slopes_by_slot[measure, part] * weights) @ table.cover[part]
        names = list(table.decisions)
        return {names[index]: float(slopes[index]) for index in np.flatnonzero(slopes)}

    @cached_property
    def _slopes_by_slot(self) -> np.ndarray:
        erlang, table = self.simulator.erlang, self.simulator.table
        # Erlang C is flat in an overloaded slot, where a real queue is not.
        staff = np.maximum(
            table.at_work(self.staff), erlang.load + 1 if self.simulator.monotone else 1
        )
        fewer, these = erlang.per_call(staff - 1), erlang.per_call(staff)
        growth = np.minimum(fewer / np.maximum(these, 1e-300), _STEEPEST) - 1
        totals = np.nan_to_num(self.by_day.sum(axis=1), posinf=0.0)
        return -float(table.attendance) * np.maximum(growth, 0) * totals

    def batches(self, metric: str) -> tuple[str, Sequence[float]] | None:
        """A value a day, linearised so that busy days weigh as they do in the metric."""
        simulator = self.simulator
        if (measured := simulator.metrics.get(metric)) is None:
            return None
        first, observed = measured.slots.start, simulator.calls.observed
        days = [first, *(d.start for d in simulator.table.days if d.start in measured.slots[1:])]
        totals, calls = (
            np.add.reduceat(values[:, measured.part], np.array(days) - first, 1)[observed[:, days]]
            for values in (self.by_day[measured.measure], simulator.calls.counts)
        )
        if not calls.any() or not np.isfinite(totals).all():
            return "days", [self.metrics[metric]] * len(calls)
        deviations = (totals - totals.sum() / calls.sum() * calls) / calls.mean()
        sign = -1 if measured.measure == LATE else 1
        return "days", (self.metrics[metric] + sign * deviations).tolist()

    def details(self) -> dict[str, Any]:
        simulator, table = self.simulator, self.simulator.table
        return {
            "profile": self._profile(),
            "shifts": [duty.describe(self.design) for duty in table.duties],
            "utilisation": self._utilisation(),
            "assumptions": list(simulator.assumptions),
        }

    def _profile(self) -> list[dict[str, Any]]:
        simulator, table, calls = self.simulator, self.simulator.table, self.simulator.calls
        seconds, at_work = (table.ends - table.starts) * calls.days, table.at_work(self.staff)
        by_slot, periods = self.by_day.sum(axis=1), []
        for index, slot in enumerate(table.slots):
            count = simulator.count(range(index, index + 1))
            late, waited, lost = by_slot[:, index] / max(count, 1)
            measured = {
                "service_level": None if simulator.within is None else 1 - late,
                "mean_wait": waited,
                **({"abandoned": lost} if "abandoned" in simulator.metrics else {}),
            }
            periods.append(
                {
                    **({"day": slot.day} if slot.day else {}),
                    **slot.clocks,
                    "calls_per_hour": 3600 * count / seconds[index],
                    "load": calls.work[index] / seconds[index],
                    "staff": at_work[index],
                    "rostered": self.staff[index] + table.fixed[index],
                    **(measured if count else dict.fromkeys(measured)),
                }
            )
        return periods

    def _utilisation(self) -> dict[str, float]:
        """The work answered over the time at work. A lost call counts at its slot's mean length."""
        table, calls = self.simulator.table, self.simulator.calls
        lost = self.by_day[LOST].sum(axis=0) / np.maximum(calls.counts.sum(axis=0), 1)
        offered = table.at_work(self.staff) @ (
            (table.ends - table.starts) * calls.observed.sum(axis=0)
        )
        return {"staff": min(calls.work @ (1 - lost) / offered, 1.0)} if offered else {}
