"""What the study says about how cells are to be understood."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

from sbbd.inputs.logs._cells import Column


@dataclass(frozen=True)
class Form:
    """How a column of times is written: the keys that stand beside `column` in a study."""

    date: str | None = None
    date_format: str | None = None
    time_format: str | None = None
    year: int | None = None


@dataclass(frozen=True)
class Reading:
    """The study's keys, and the warnings so far.

    `forms` is by column. `used` gives the columns in use, whose numbers may show the decimal mark.
    """

    time_unit: str | None = None
    decimal: str | None = None
    timezone: str | None = None
    log_timezone: str | None = None
    forms: Mapping[str, Form] = field(default_factory=dict)
    point_is_usual: bool = False
    used: Callable[[], Iterable[Column]] = tuple
    warnings: list[str] = field(default_factory=list)

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)
