"""The shifts of a study, and the duties that they become on each day."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, PlainValidator, ValidationError, model_validator

import sbbd
from sbbd_staffing.clock import DAY, WEEKDAYS, Span
from sbbd_staffing.shift_tables import ShiftFile, ShiftPattern, shift_source

MAX_SHIFTS = 500


class Shift(Span):
    name: str = Field(min_length=1)
    staff: sbbd.Capacity
    breaks: list[Span] = Field(default_factory=list)
    weekdays: sbbd.Weekdays | None = None

    @model_validator(mode="after")
    def _check_breaks(self) -> Shift:
        times = [0, *(time for pause in self._pauses for time in pause), self.seconds]
        if times[-2] > self.seconds:
            raise ValueError("breaks: a break must lie within its shift")
        if times != sorted(times):
            raise ValueError("breaks: two breaks overlap")
        if not self.worked:
            raise ValueError("breaks: they leave no time to work")
        return self

    @property
    def _pauses(self) -> list[tuple[int, int]]:
        starts = [(pause.start - self.start) % DAY for pause in self.breaks]
        return sorted((at, at + p.seconds) for at, p in zip(starts, self.breaks, strict=True))

    @property
    def worked(self) -> list[tuple[int, int]]:
        """The stretches between breaks, in seconds since the shift's start."""
        times = [0, *(time for pause in self._pauses for time in pause), self.seconds]
        return [(start, end) for start, end in list(pairwise(times))[::2] if start < end]

    @property
    def hours(self) -> Fraction:
        return Fraction(sum(end - start for start, end in self.worked), 3600)

    @property
    def passes_midnight(self) -> bool:
        return self.start + self.seconds > DAY


_Entry = Annotated[
    Shift | ShiftFile | ShiftPattern,
    PlainValidator(lambda given: shift_source(given) or Shift.model_validate(given)),
]
Shifts = Annotated[
    list[_Entry],
    Field(min_length=1),
    BeforeValidator(lambda given: [given] if isinstance(given, str | Mapping) else given),
]


@dataclass(frozen=True)
class Duty:
    """A shift on one `weekday`, or on every day if that is None."""

    shift: Shift
    weekday: int | None

    @property
    def day(self) -> str | None:
        return None if self.weekday is None else WEEKDAYS[self.weekday]

    @property
    def decision(self) -> str:
        is_one_of_several = self.day and len(self.shift.weekdays or WEEKDAYS) > 1
        return f"{self.shift.name}{f' {self.day}' if is_one_of_several else ''}.staff"

    @property
    def start(self) -> int:
        """Seconds since the day or week began."""
        return (self.weekday or 0) * DAY + self.shift.start

    def describe(self, design: Mapping[str, int]) -> dict[str, Any]:
        shift, is_decided = self.shift, self.decision in design
        return {
            "name": shift.name,
            "decision": self.decision if is_decided else None,
            **({"day": self.day} if self.day else {}),
            **shift.clocks,
            "breaks": [pause.clocks for pause in shift.breaks],
            "hours": float(shift.hours),
            "staff": design.get(self.decision, shift.staff.max),
            "cost": shift.staff.cost if is_decided else None,
        }


def listed_shifts(
    entries: Sequence[Shift | ShiftFile | ShiftPattern], sample: sbbd.Sample, most: int
) -> list[Shift]:
    """Tables and patterns written out. `most` is the max of a shift that has none."""
    shifts = []
    for entry in entries:
        if isinstance(entry, Shift):
            shifts.append(entry)
            continue
        for typed in entry.shifts(sample, most):
            try:
                shifts.append(Shift.model_validate(typed, context={"from a table": True}))
            except ValidationError as error:
                fault = error.errors()[0]["msg"].removeprefix("Value error, ")
                raise sbbd.InputError(f"shifts[{typed['name']}]: {fault}.") from None
    by_day = Counter(day for shift in shifts for day in shift.weekdays or range(7))
    if (count := max(by_day.values())) > MAX_SHIFTS:
        raise sbbd.InputError(f"shifts: {count:,} in a day are past the limit of {MAX_SHIFTS}.")
    return shifts


def duties_of(shifts: Sequence[Shift], weekdays: Collection[int] | None) -> list[Duty]:
    """With `weekdays`, a shift that names no days is offered wherever it touches one of them."""
    if weekdays is None:
        duties = [Duty(shift, None) for shift in shifts]
    else:
        duties = [
            Duty(shift, day)
            for day in range(7)
            for shift in shifts
            if day in (shift.weekdays or weekdays)
            or (not shift.weekdays and shift.passes_midnight and (day + 1) % 7 in weekdays)
        ]
    name, count = Counter(duty.decision for duty in duties).most_common(1)[0]
    if count > 1:
        raise sbbd.InputError(
            f"shifts: two shifts have the name '{name.removesuffix('.staff')}'. A shift from a "
            "pattern is named by its hours."
        )
    return duties
