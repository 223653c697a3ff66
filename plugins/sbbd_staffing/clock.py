"""Times of day and days of the week."""

from __future__ import annotations

from pydantic import ValidationInfo, model_validator

import sbbd

DAY = 86_400
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def clock(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}"


class Span(sbbd.Settings):
    """Seconds since midnight; `end` itself is outside it. An earlier `end` is on the next day."""

    start: sbbd.TimeOfDay
    end: sbbd.TimeOfDay

    @model_validator(mode="after")
    def _check_length(self, info: ValidationInfo) -> Span:
        if self.start % 60 or self.end % 60:
            raise ValueError("start and end must be whole minutes")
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
