"""What a table says about a shift besides its hours: name, limits on staff, cost and weekdays."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

import sbbd

Hours = tuple[int, int]

NAME = ("name", "shift", "shift name")
LIMITS = {
    "min": ("min", "minimum", "min staff"),
    "max": ("max", "maximum", "max staff"),
    "cost": ("cost", "cost per shift"),
    "cost_per_hour": ("cost per hour", "hourly cost"),
}
_DAYS = ("weekdays", "days", "weekday", "day")
_MOST = {"min": 1e6, "max": 1e6, "cost": 1e12, "cost_per_hour": 1e10}


@dataclass(frozen=True)
class Listed:
    """A shift, in seconds since the midnight before it. `staff` has the `LIMITS` that it gives."""

    name: str
    start: int
    end: int
    breaks: Sequence[Hours] = ()
    staff: dict[str, float] = field(default_factory=dict)
    weekdays: Sequence[int] = ()


def means(heading: str, names: Sequence[str]) -> bool:
    """Whether a heading is one of `names`, with or without a unit, as in "Cost (EUR)"."""
    bare = re.sub(r"[(\[].*[)\]]|[\W_]", "", heading.lower())
    return bare in (name.replace(" ", "") for name in names)


def column_for(table: sbbd.Table, names: Sequence[str]) -> str | None:
    return table.find(*names) or next((name for name in table.names if means(name, names)), None)


def details_of_rows(
    table: sbbd.Table, names: str | None, used: Sequence[str | None], costed: bool
) -> list[tuple[str, dict[str, float], list[int]]]:
    """Each row's name, limits on staff, and weekdays. `costed` says that a cost may be blank."""
    labels = table.texts(names).tolist() if names else [""] * table.rows
    first_rows: dict[str, int] = {}
    for row, label in enumerate(labels):
        if names and label and first_rows.setdefault(label, row) != row:
            table.refuse(row, names, "is the name of an earlier shift", "Rename one of them.")
    staff: list[dict[str, float]] = [{} for _ in labels]
    columns = {key: name for key, known in LIMITS.items() if (name := column_for(table, known))}
    if "cost" in columns:
        columns.pop("cost_per_hour", None)
    for key, column in columns.items():
        add_limits(staff, table, column, key, costed)
    days: list[list[int]] = [[] for _ in labels]
    if weekdays := column_for(table, _DAYS):
        rows = np.flatnonzero(table.texts(weekdays) != "").tolist()
        for row, named in zip(
            rows, table.take(rows).weekdays(weekdays) if rows else (), strict=True
        ):
            days[row] = named
    warn_unused(table, [*used, names, weekdays, *columns.values()])
    return list(zip(labels, staff, days, strict=True))


def add_limits(
    staff: Sequence[dict[str, float]], table: sbbd.Table, column: str, key: str, costed: bool
) -> None:
    """Set `key` for the shift of each row whose cell in `column` is filled."""
    is_cost = key.startswith("cost")
    read = table.amounts if is_cost else table.numbers
    values = read(column, blank=None if is_cost and not costed else np.nan)
    for row in np.flatnonzero(~np.isnan(values)).tolist():
        value = float(values[row])
        if value > _MOST[key]:
            table.refuse(row, column, "is too large")
        if not is_cost and (value % 1 or value < staff[row].get("min", 0)):
            table.refuse(row, column, "is not a whole number" if value % 1 else "is below min")
        staff[row][key] = value if is_cost else int(value)


def warn_unused(table: sbbd.Table, used: Sequence[str | None]) -> None:
    known = {table.find(name) for name in used if name}
    if unused := [name for name in table.names if name not in known and any(table.texts(name))]:
        table.warn(f"{table.name}: these columns are not used: {', '.join(map(repr, unused))}.")
