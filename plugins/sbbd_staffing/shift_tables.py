"""Many shifts at once, from a table or a pattern. See docs/reference/tables.md."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping
from typing import Any

from pydantic import Field, model_validator

import sbbd
from sbbd_staffing.clock import DAY, WEEKDAYS, clock
from sbbd_staffing.shift_details import Listed
from sbbd_staffing.shift_layouts import read_shifts
from sbbd_staffing.shift_patterns import lengths_and_starts


class _ManyShifts(sbbd.Settings):
    """`staff` and `cost_per_hour` apply to every shift that does not say otherwise."""

    staff: sbbd.Capacity | None = None
    cost_per_hour: float | None = Field(None, ge=0, le=1e10)

    @model_validator(mode="after")
    def _check_one_cost(self) -> _ManyShifts:
        if self.cost_per_hour is not None and "cost" in self._staff():
            raise ValueError("give either cost_per_hour or the cost of staff")
        return self

    def _staff(self) -> dict[str, Any]:
        return self.staff.model_dump(exclude_unset=True) if self.staff else {}

    def _as_typed(self, shift: Listed, most: int) -> dict[str, Any]:
        """The shift as a study would write it."""
        staff, own = self._staff(), dict(shift.staff)
        if (hourly := own.pop("cost_per_hour", self.cost_per_hour)) is not None:
            worked = shift.end - shift.start - sum(end - start for start, end in shift.breaks)
            staff["cost"] = round(hourly * worked / 3600, 9)
        staff |= own
        staff.setdefault("max", max(most, staff.get("min", 0)))
        fixed = self.staff and not shift.staff and isinstance(self.staff.resolve(), int)
        hours, days = _hours(shift.start, shift.end), [WEEKDAYS[d].lower() for d in shift.weekdays]
        extras = {"breaks": [_hours(*span) for span in shift.breaks], "weekdays": days}
        return {
            "name": unicodedata.normalize("NFC", shift.name)
            or " ".join([*days, "-".join(hours.values())]),
            **hours,
            "staff": staff["max"] if fixed else staff,
            **{key: value for key, value in extras.items() if value},
        }


class ShiftFile(_ManyShifts, sbbd.TableFile):
    """A table with a row for each shift, or a grid of ones and zeros."""

    start: str | None = None
    interval_minutes: int | None = Field(None, ge=1, le=1440)

    def shifts(self, sample: sbbd.Sample, most: int) -> list[dict[str, Any]]:
        """`most` is the max of a shift that has none."""
        table = sample.table(self, *filter(None, [self.start]))
        costed = self.cost_per_hour is not None or "cost" in self._staff()
        listed = read_shifts(table, self.start, self.interval_minutes, costed)
        return [self._as_typed(shift, most) for shift in listed]


class Pause(sbbd.Settings):
    """A break of `minutes`, which begins `after_hours` into each shift."""

    after_hours: float = Field(gt=0, lt=24)
    minutes: int = Field(ge=1, lt=1440)


class ShiftPattern(_ManyShifts):
    """Shifts of given lengths that start at regular times."""

    pattern: str
    breaks: list[Pause] = Field(default_factory=list)

    @model_validator(mode="after")
    def _check_pattern(self) -> ShiftPattern:
        longest = max(shift.end - shift.start for shift in self._listed())
        if any(end >= longest for _, end in self._pauses()):
            raise ValueError("breaks: a break must end before the shift does")
        return self

    def shifts(self, sample: sbbd.Sample, most: int) -> list[dict[str, Any]]:
        """`most` is the max of a shift that has none."""
        return [self._as_typed(shift, most) for shift in self._listed()]

    def _pauses(self) -> list[tuple[int, int]]:
        starts = [60 * round(60 * pause.after_hours) for pause in self.breaks]
        return [(at, at + 60 * p.minutes) for at, p in zip(starts, self.breaks, strict=True)]

    def _listed(self) -> list[Listed]:
        lengths, starts = lengths_and_starts(self.pattern)
        return [
            Listed(
                "",
                start,
                start + length,
                [(start + begin, start + end) for begin, end in self._pauses() if end < length],
            )
            for length in lengths
            for start in starts
        ]


def shift_source(given: Any) -> ShiftFile | ShiftPattern | None:
    """What an entry of `shifts` stands for, or None if it is a single shift."""
    if isinstance(given, ShiftFile | ShiftPattern):
        return given
    if isinstance(given, str):
        if re.search(r"\.(csv|tsv|txt|xlsx?|gz)$", given, re.IGNORECASE):
            raise ValueError(f'for a table of shifts, write {{ file = "{given}" }}')
        given = {"pattern": given}
    if isinstance(given, Mapping) and "file" in given:
        return ShiftFile.model_validate(given)
    if isinstance(given, Mapping) and "pattern" in given:
        return ShiftPattern.model_validate(given)
    return None


def _hours(start: int, end: int) -> dict[str, str]:
    return {"start": clock(start % DAY), "end": clock(end % DAY or DAY)}
