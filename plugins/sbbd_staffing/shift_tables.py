"""Many shifts at once, from a table or a pattern. See docs/reference/tables.md."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping
from typing import Any

from pydantic import Field, model_validator

import sbbd
from sbbd_staffing.clock import DAY, clock
from sbbd_staffing.shift_layouts import Listed, read_shifts

_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_NUMBER = r"\d{1,4}(?:\.\d+)?"
_UNIT = r"h|hrs?|hours?|m|mins?|minutes?"
_TIME = r"noon|midnight|\d\d?(?::[0-5]\d)? ?(?:[ap]m)?"
_PATTERN = re.compile(
    rf"(?P<lengths>{_NUMBER}(?:(?:, | or | and |, or ){_NUMBER})*)[ -]?(?P<unit>{_UNIT})"
    rf"(?: shifts?)?,?(?: starting)? every (?P<step>{_NUMBER}|half(?: an)?)?[ -]?(?P<per>{_UNIT})"
    rf"(?:,? (?:from|between) (?P<first>{_TIME}) (?:to|and|until) (?P<last>{_TIME}))?\.?"
)
_EXAMPLE = '"8 hours, starting every 30 minutes from 06:00 to 14:00"'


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
        staff = self._staff()
        if self.cost_per_hour is not None:
            worked = shift.end - shift.start - sum(end - start for start, end in shift.breaks)
            staff["cost"] = round(self.cost_per_hour * worked / 3600, 9)
        staff |= shift.staff
        staff.setdefault("max", max(most, staff.get("min", 0)))
        fixed = self.staff and not shift.staff and isinstance(self.staff.resolve(), int)
        hours = _hours(shift.start, shift.end)
        extras = {
            "breaks": [_hours(*span) for span in shift.breaks],
            "weekdays": [_WEEKDAYS[day] for day in shift.weekdays],
        }
        return {
            "name": unicodedata.normalize("NFC", shift.name)
            or " ".join([*extras["weekdays"], "-".join(hours.values())]),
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
        match = _PATTERN.fullmatch(" ".join(self.pattern.lower().split()))
        if match is None:
            raise ValueError(f"write a pattern like {_EXAMPLE}, not {self.pattern!r}")
        lengths = [_seconds(n, match["unit"]) for n in re.findall(_NUMBER, match["lengths"])]
        step = _seconds(re.sub("half.*", "0.5", match["step"] or "1"), match["per"])
        first, last = _time(match["first"] or "0"), _time(match["last"] or "24")
        starts = range(first, min(last + DAY * (last < first) + 1, first + DAY), step)
        return [
            Listed(
                "",
                start,
                start + length,
                [(start + begin, start + end) for begin, end in self._pauses() if end < length],
            )
            for length in dict.fromkeys(lengths)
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


def _seconds(number: str, unit: str) -> int:
    minutes = round(float(number) * (60 if unit.startswith("h") else 1), 6)
    if minutes % 1 or not 1 <= minutes <= 1440:
        raise ValueError(f"'{number} {unit}' must be whole minutes, and at most 24 hours")
    return 60 * int(minutes)


def _time(text: str) -> int:
    text = {"noon": "12pm", "midnight": "12am"}.get(text, text)
    hours, minutes, *_ = [*map(int, re.findall(r"\d+", text)), 0, 0]
    if 60 * hours + minutes > (779 if text.endswith("m") else 1440):
        raise ValueError(f"'{text}' is not a time of day")
    if text.endswith("m"):
        hours = hours % 12 + 12 * text.endswith("pm")
    return 3600 * hours + 60 * minutes
