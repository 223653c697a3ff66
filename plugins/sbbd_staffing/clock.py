"""Times of day and days of the week."""

from __future__ import annotations

import datetime
import re
from typing import Annotated, Any

from pydantic import BeforeValidator, ValidationInfo, model_validator

import sbbd

DAY = 86_400
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def _seconds(given: Any) -> int:
    text = given.isoformat() if isinstance(given, datetime.time) else str(given)
    match = re.fullmatch(r"\s*(\d\d?):([0-5]\d)(?::00)?\s*", text)
    if not match or (seconds := 3600 * int(match[1]) + 60 * int(match[2])) > DAY:
        raise ValueError(f'write a time of day from "00:00" to "24:00", not {given!r}')
    return seconds


def clock(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}"


class Span(sbbd.Settings):
    """Seconds since midnight; `end` itself is outside it. An earlier `end` is on the next day."""

    start: Annotated[int, BeforeValidator(_seconds)]
    end: Annotated[int, BeforeValidator(_seconds)]

    @model_validator(mode="after")
    def _check_length(self, info: ValidationInfo) -> Span:
        # Typed by hand, equal times are likelier a slip than 24 hours.
        if self.start == DAY or (self.end == self.start and not info.context):
            raise ValueError('end must be after start. A whole day is "00:00" to "24:00"')
        return self

    @property
    def seconds(self) -> int:
        return (self.end - self.start) % DAY or DAY

    @property
    def clocks(self) -> dict[str, str]:
        return {"start": clock(self.start), "end": clock(self.end or DAY)}
