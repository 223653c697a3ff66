"""What a roster is measured by, and what it must achieve."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from pydantic import Field, model_validator

import sbbd
from sbbd_staffing.timetable import Timetable

# What the kernel adds up, in its order. A caller who hangs up is both late and lost.
LATE, WAIT, LOST = 0, 1, 2
MEASURES = {"service_level": LATE, "mean_wait": WAIT, "abandoned": LOST}


@dataclass(frozen=True)
class Metric:
    """One of the `MEASURES` over the calls in some slots: a period, or else a day or more."""

    measure: int
    slots: range
    is_period: bool = False

    @property
    def part(self) -> slice:
        return slice(self.slots.start, self.slots.stop)

    def value(self, total: Any, calls: Any) -> Any:
        """The metric from its measure's total. Without calls, service is perfect."""
        if self.measure == LATE:
            return (calls - total) / calls if calls else 1.0
        return total / max(calls, 1)

    def per_call(self, value: float) -> float:
        """The measure's total for one call, if the metric has this value."""
        return 1 - value if self.measure == LATE else value


class Targets(sbbd.Settings):
    """With `every_period` each period must meet the targets, and with `every_day` each weekday."""

    service_level: float | None = Field(None, ge=0, le=1)
    within: float | None = Field(None, ge=0)
    mean_wait: float | None = Field(None, ge=0)
    abandoned: float | None = Field(None, ge=0, le=1)
    every_period: bool = False
    every_day: bool = True

    @model_validator(mode="after")
    def _check(self) -> Targets:
        if self.service_level is not None and self.within is None:
            raise ValueError("service_level needs within, the longest wait that counts as served")
        return self

    @property
    def limits(self) -> dict[str, float]:
        return {name: limit for name in MEASURES if (limit := getattr(self, name)) is not None}

    def resolve(
        self, table: Timetable, may_hang_up: bool
    ) -> tuple[dict[str, Metric], list[sbbd.Target]]:
        """Every metric by name, and the targets on some of them."""
        known = {LATE: self.within is not None, WAIT: True, LOST: may_hang_up}
        whole = range(len(table.slots))
        metrics = {name: Metric(m, whole) for name, m in MEASURES.items() if known[m]}
        scopes = {"": whole}
        if self.every_period:
            scopes = {f" {label}": scope for label, scope in table.periods().items()}
        elif self.every_day and table.weekly:
            scopes = {f" {table.slots[day.start].day}": day for day in table.days}
        targets = []
        for suffix, scope in scopes.items():
            for name, limit in self.limits.items():
                metrics[name + suffix] = Metric(MEASURES[name], scope, self.every_period)
                bound = "at_least" if MEASURES[name] == LATE else "at_most"
                targets.append(sbbd.Target(name + suffix, **{bound: limit}))
        return metrics, targets

    def words(self, metrics: dict[str, Metric], unit: str) -> dict[str, dict[str, str]]:
        """How the report names each metric."""
        within = f"calls answered within {self.within or 0:g} {unit}"
        kinds = {
            LATE: {"label": within, "better": "higher"},
            WAIT: {"label": "mean wait", "unit": unit, "better": "lower"},
            LOST: {"label": "calls abandoned", "better": "lower"},
        }
        words = {}
        for name, metric in metrics.items():
            kind, scope = kinds[metric.measure], name.partition(" ")[2]
            words[name] = kind | {"label": ", ".join(filter(None, [kind["label"], scope]))}
        return words
