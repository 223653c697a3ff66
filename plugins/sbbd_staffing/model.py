"""The staffing study, and the problem that it describes."""

from __future__ import annotations

from importlib.resources import files

from pydantic import Field, model_validator

import sbbd
from sbbd_staffing.calls import Calls, Demand, from_log, from_rates
from sbbd_staffing.clock import DAY, Slot, Span, open_slots, periods
from sbbd_staffing.cuts import PeriodCuts, ShareCuts
from sbbd_staffing.simulator import DAILY_WAIT, LATE, WAIT, Metric, RosterSimulator

_DEFAULT_DAYS = 20


class Shift(Span):
    name: str = Field(min_length=1)
    staff: sbbd.Capacity


class Targets(sbbd.Settings):
    """With `every_period`, each period must meet the targets on its own."""

    service_level: float | None = Field(None, ge=0, le=1)
    within: float | None = Field(None, ge=0)
    mean_wait: float | None = Field(None, ge=0)
    every_period: bool = False

    @model_validator(mode="after")
    def _check(self) -> Targets:
        if self.service_level is not None and self.within is None:
            raise ValueError("service_level needs within, the longest wait that counts as served")
        return self


class Staffing(sbbd.Model):
    """Staff on each shift, for demand that changes through the day."""

    starter = files("sbbd_staffing").joinpath("starter.toml").read_text("utf-8")

    arrivals: sbbd.Arrivals | None = None
    demand: list[Demand] = Field(default_factory=list)
    days: int | None = Field(None, ge=1)
    service: sbbd.Times
    shifts: list[Shift] = Field(min_length=1, max_length=500)
    target: Targets = Field(default_factory=lambda: Targets.model_validate({}))
    period_minutes: int | None = Field(None, ge=1, le=1440)
    min_on_duty: int = Field(1, ge=0, le=1_000_000)
    max_hours: float | None = Field(None, ge=0)
    wait_cost: float | None = Field(None, gt=0, le=1e12)

    @model_validator(mode="after")
    def _check(self) -> Staffing:
        if bool(self.demand) == (self.arrivals is not None) or isinstance(
            self.arrivals, sbbd.Distribution
        ):
            raise ValueError("give either arrivals from a log, or demand with a rate per period")
        if self.demand and (self.jobs or not isinstance(self.service, sbbd.Distribution)):
            raise ValueError(
                "with demand, service is a distribution and days sets the size, not jobs"
            )
        if self.days and not self.demand:
            raise ValueError("days: a log brings its own days, so remove this key")
        if (
            self.target.service_level is None
            and self.target.mean_wait is None
            and not self.wait_cost
        ):
            raise ValueError(
                "target: give service_level and within, or mean_wait; or set wait_cost"
            )
        return self

    def build(self, sample: sbbd.Sample) -> sbbd.Problem:
        slots = self._slots()
        sizes = {f"{shift.name}.staff": shift.staff.resolve() for shift in self.shifts}
        decisions = {name: size for name, size in sizes.items() if isinstance(size, sbbd.Decision)}
        covering = [
            [name for name, shift in zip(sizes, self.shifts, strict=True) if slot.within(shift)]
            for slot in slots
        ]
        totals = {
            slot.on_duty: {name: 1 for name in names if name in decisions}
            for slot, names in zip(slots, covering, strict=True)
        }
        fixed = [sum(n for n in map(sizes.get, names) if isinstance(n, int)) for names in covering]
        constraints = [
            sbbd.Constraint({slot.on_duty: 1}, at_least=self.min_on_duty - present)
            for slot, present in zip(slots, fixed, strict=True)
        ]
        if self.max_hours is not None:
            hours = {n: (s.end - s.start) / 3600 for n, s in zip(sizes, self.shifts, strict=True)}
            taken = sum(hours[name] * size for name, size in sizes.items() if isinstance(size, int))
            weights = {name: hours[name] for name in decisions}
            constraints.append(sbbd.Constraint(weights, at_most=self.max_hours - taken))
        metrics, targets = self._metrics_and_targets(slots)
        simulator = RosterSimulator(
            self._calls(sample, slots),
            slots,
            totals,
            fixed,
            metrics,
            self.target.within,
            sample.seconds_per_unit,
        )
        prices = {DAILY_WAIT: self.wait_cost} if self.wait_cost else {}
        return sbbd.Problem(
            decisions, targets, simulator, constraints, prices, totals, self._generators()
        )

    def _slots(self) -> list[Slot]:
        edges = [edge for period in self.demand for edge in (period.start, period.end)]
        if self.period_minutes:
            edges += range(min(shift.start for shift in self.shifts), DAY, 60 * self.period_minutes)
        return open_slots(self.shifts, edges)

    def _calls(self, sample: sbbd.Sample, slots: list[Slot]) -> Calls:
        if self.arrivals is not None:
            return from_log(sample, self.arrivals, self.service, slots)
        assert isinstance(self.service, sbbd.Distribution)
        return from_rates(sample, self.demand, self.service, self.days or _DEFAULT_DAYS, slots)

    def _metrics_and_targets(
        self, slots: list[Slot]
    ) -> tuple[dict[str, Metric], list[sbbd.Target]]:
        wanted, whole_day = self.target, range(len(slots))
        metrics = {} if wanted.within is None else {"service_level": Metric(LATE, whole_day)}
        metrics["mean_wait"] = Metric(WAIT, whole_day)
        scopes = {"": whole_day}
        if wanted.every_period:
            seconds = 60 * self.period_minutes if self.period_minutes else None
            scopes = {f" {label}": scope for label, scope in periods(slots, seconds).items()}
        targets = []
        for suffix, scope in scopes.items():
            if wanted.service_level is not None:
                metrics[f"service_level{suffix}"] = Metric(LATE, scope)
                targets.append(sbbd.Target(f"service_level{suffix}", at_least=wanted.service_level))
            if wanted.mean_wait is not None:
                metrics[f"mean_wait{suffix}"] = Metric(WAIT, scope)
                targets.append(sbbd.Target(f"mean_wait{suffix}", at_most=wanted.mean_wait))
        return metrics, targets

    def _generators(self) -> list[sbbd.CutGenerator]:
        wanted = self.target
        generators: list[sbbd.CutGenerator] = [PeriodCuts()] if wanted.every_period else []
        if wanted.service_level is not None and not wanted.every_period:
            generators.append(ShareCuts(LATE))
        if self.wait_cost or (wanted.mean_wait is not None and not wanted.every_period):
            generators.append(ShareCuts(WAIT))
        return generators
