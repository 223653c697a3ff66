"""Times of day, and the day cut into slots in which the staff on duty do not change."""

from __future__ import annotations

import datetime
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Any

from pydantic import BeforeValidator, model_validator

import sbbd

DAY = 86_400


def _seconds(given: Any) -> int:
    text = given.isoformat() if isinstance(given, datetime.time) else str(given)
    match = re.fullmatch(r"\s*(\d\d?):([0-5]\d)(?::00)?\s*", text)
    if not match or (seconds := 3600 * int(match[1]) + 60 * int(match[2])) > DAY:
        raise ValueError(f'write a time of day from "00:00" to "24:00", not {given!r}')
    return seconds


def clock(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}"


class Span(sbbd.Settings):
    """Part of one day, in seconds since midnight; `end` itself is outside it."""

    start: Annotated[int, BeforeValidator(_seconds)]
    end: Annotated[int, BeforeValidator(_seconds)]

    @model_validator(mode="after")
    def _check_order(self) -> Span:
        if self.end <= self.start:
            raise ValueError(
                'end must be after start. Each day starts empty, so nothing runs past "24:00"'
            )
        return self


@dataclass(frozen=True)
class Slot:
    start: int
    end: int

    @property
    def label(self) -> str:
        return f"{clock(self.start)}-{clock(self.end)}"

    @property
    def on_duty(self) -> str:
        """The name of the problem's total for the staff in this slot."""
        return f"on duty {self.label}"

    def within(self, span: Span) -> bool:
        return span.start <= self.start and self.end <= span.end


def open_slots(shifts: Sequence[Span], more_edges: Iterable[int]) -> list[Slot]:
    """The opening hours, cut at every shift's start and end and at `more_edges`."""
    edges = {*more_edges, *(edge for shift in shifts for edge in (shift.start, shift.end))}
    slots = [Slot(*pair) for pair in pairwise(sorted(edges))]
    return [slot for slot in slots if any(map(slot.within, shifts))]


def periods(slots: Sequence[Slot], seconds: int | None) -> dict[str, range]:
    """The slots of each period by label: a slot each, or `seconds` at a time from opening."""
    groups: dict[int, list[int]] = {}
    for index, slot in enumerate(slots):
        groups.setdefault(
            (slot.start - slots[0].start) // seconds if seconds else index, []
        ).append(index)
    return {
        Slot(slots[group[0]].start, slots[group[-1]].end).label: range(group[0], group[-1] + 1)
        for group in groups.values()
    }
