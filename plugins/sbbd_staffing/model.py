"""The staffing study, and the problem that it describes."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from importlib.resources import files

import numpy as np
from pydantic import Field, model_validator

import sbbd
from sbbd_staffing import notes
from sbbd_staffing.arrivals import Traffic
from sbbd_staffing.callers import Abandoned, Callers
from sbbd_staffing.calls import calls_of
from sbbd_staffing.cuts import PeriodCuts, ShareCuts
from sbbd_staffing.shifts import Shifts, duties_of, listed_shifts
from sbbd_staffing.simulator import RosterSimulator
from sbbd_staffing.targets import LATE, WAIT, Targets
from sbbd_staffing.timetable import Gaps, Timetable

_DEFAULT_MAX = 1000


class Staffing(sbbd.Model):
    """Staff on each shift, for demand that changes through the day."""

    starter = files("sbbd_staffing").joinpath("starter.toml").read_text("utf-8")

    arrivals: sbbd.Arrivals | None = None
    demand: sbbd.Demand | None = None
    days: int | None = Field(None, ge=1)
    service: sbbd.Times
    demand_service: sbbd.Distribution | None = None
    patience: sbbd.Times | None = None
    abandoned: Abandoned | None = None
    shifts: Shifts
    shrinkage: float = Field(0.0, ge=0, lt=1)
    continuous: bool | None = None
    by_weekday: bool | None = None
    gaps: Gaps = "overtime"
    target: Targets = Field(default_factory=lambda: Targets.model_validate({}))
    period_minutes: int | None = Field(None, ge=1, le=1440)
    min_on_duty: int = Field(1, ge=0, le=1_000_000)
    max_hours: float | None = Field(None, ge=0)
    wait_cost: float | None = Field(None, gt=0, le=1e12)

    @model_validator(mode="after")
    def _check_calls(self) -> Staffing:
        is_logged = self.arrivals is not None
        if not (self.demand or is_logged) or isinstance(self.arrivals, sbbd.Distribution):
            raise ValueError("give either arrivals from a log, or demand with a rate per period")
        if self.jobs and not is_logged:
            raise ValueError("with demand, days sets the size, not jobs")
        if self.days and not self.demand:
            raise ValueError("days: a log brings its own days, so remove this key")
        if self.demand_service and not (self.demand and is_logged):
            raise ValueError("demand_service is for demand beside arrivals; here, use service")
        if self.abandoned and (self.abandoned.waited is None) == (self.patience is None):
            raise ValueError("abandoned: give either waited, to fit patience from, or patience")
        if self.abandoned and isinstance(self.abandoned.waited, sbbd.Distribution):
            raise ValueError("abandoned.waited: name the log's column of times in the queue")
        return self

    @model_validator(mode="after")
    def _check_question(self) -> Staffing:
        if not (self.target.limits or self.wait_cost or self.best):
            raise ValueError(
                "target: give service_level and within, mean_wait or abandoned; or set wait_cost"
            )
        if self.best == "service_level" and self.target.within is None:
            raise ValueError("best: service_level needs within in the target, such as within = 20")
        if "abandoned" in (*self.target.limits, self.best) and not self._may_hang_up:
            raise ValueError(
                f"{'best' if self.best == 'abandoned' else 'target.abandoned'}: nobody hangs up "
                "unless the study gives patience, or fits it from the log with abandoned"
            )
        return self

    @property
    def _may_hang_up(self) -> bool:
        return self.patience is not None or self.abandoned is not None

    def build(self, sample: sbbd.Sample) -> sbbd.Problem:
        unit = sample.seconds_per_unit
        traffic = Traffic(sample, self.arrivals, self.demand)
        callers = Callers(sample, self.service, self.demand_service, self.patience, self.abandoned)
        table = self._timetable(sample, traffic)
        arrived = traffic.draw(self.days, table.cycle, len(table.slots), table.continuous)
        calls = calls_of(sample, arrived, callers, table)
        for warning in notes.warnings(table, calls):
            sample.warn(warning)
        metrics, targets = self.target.resolve(table, self._may_hang_up)
        rates = traffic.forecast(table.starts)
        simulator = RosterSimulator(
            calls,
            table,
            metrics,
            self.target.within,
            unit,
            [*notes.assumptions(table, calls), *callers.assumptions],
            None if rates is None else (rates, callers.mean_service * unit),
        )
        names = np.array(list(table.decisions), object)
        words = self.target.words(metrics, str(self.time_unit))
        if table.weekly:
            words[simulator.waiting] = {"label": "waiting a week", "unit": str(self.time_unit)}
        return sbbd.Problem(
            table.decisions,
            targets,
            simulator,
            list(self._constraints(table)),
            {simulator.waiting: self.wait_cost} if self.wait_cost else {},
            {
                slot.on_duty: dict.fromkeys(names[covering], 1)
                for slot, covering in zip(table.slots, table.cover, strict=True)
            },
            self._generators() if simulator.monotone else [],
            study={"sample": {"jobs": len(calls.arrivals), "days": len(arrived.calendar)}},
            best=self.best,
            words=words,
        )

    def _timetable(self, sample: sbbd.Sample, traffic: Traffic) -> Timetable:
        shifts = listed_shifts(self.shifts, sample, _DEFAULT_MAX)
        nights = [shift.name for shift in shifts if shift.passes_midnight]
        if nights and self.continuous is False:
            raise sbbd.InputError(
                f"shifts[{nights[0]}]: it runs past midnight, so continuous cannot be false."
            )
        some_days = [shift.name for shift in shifts if shift.weekdays]
        if some_days and self.by_weekday is False:
            raise sbbd.InputError(
                f"shifts[{some_days[0]}]: it names weekdays, so by_weekday cannot be false."
            )
        weekly = self.by_weekday
        if weekly is None:
            weekly = bool(some_days) or traffic.names_weekdays
        return Timetable(
            duties_of(shifts, traffic.weekdays if weekly else None),
            traffic.edges(weekly),
            self.period_minutes and 60 * self.period_minutes,
            continuous=bool(self.continuous or nights),
            gaps=self.gaps,
            shrinkage=self.shrinkage,
        )

    def _constraints(self, table: Timetable) -> Iterator[sbbd.Constraint]:
        fewest = table.decided_for(np.full(len(table.slots), self.min_on_duty)).tolist()
        for index in np.flatnonzero(table.can_be_staffed):
            yield sbbd.Constraint({table.slots[index].on_duty: 1}, at_least=fewest[index])
        if self.max_hours is None:
            return
        for weekday in dict.fromkeys(duty.weekday for duty in table.duties):
            shifts = {duty.decision: duty.shift for duty in table.duties if duty.weekday == weekday}
            weights = {n: float(s.hours) for n, s in shifts.items() if n in table.decisions}
            taken = sum(s.hours * s.staff.max for name, s in shifts.items() if name not in weights)
            yield sbbd.Constraint(weights, at_most=float(Fraction(str(self.max_hours)) - taken))

    def _generators(self) -> list[sbbd.CutGenerator]:
        """Each serves whichever of its kind of targets the problem has when it is searched."""
        return [*[PeriodCuts()] * self.target.every_period, ShareCuts(LATE), ShareCuts(WAIT)]
