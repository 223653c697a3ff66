"""A roster's shifts in words, and a week as a grid of shifts by weekday."""

from __future__ import annotations

from sbbd.phrasing import details
from sbbd.phrasing.details import Shift
from sbbd.result import Result


def hours(shift: Shift) -> str:
    return f"{shift.start}\N{EN DASH}{shift.end}"


def own_name(shift: Shift) -> str:
    """Empty for a shift from a pattern, which is named after its hours."""
    return "" if shift.name == f"{shift.start}-{shift.end}" else shift.name


def weekdays(result: Result) -> list[str]:
    """The days that have a roster of their own."""
    shifts = details.shifts(result)
    days = [shift.day for shift in shifts if shift.day]
    return list(dict.fromkeys(days)) if result.design and len(days) == len(shifts) else []


def week(result: Result) -> list[dict[str, Shift]]:
    """For each shift that some design on show uses, by starting time, its staff on each weekday."""
    rows: dict[tuple[str, str, str], dict[str, Shift]] = {}
    for shift in details.shifts(result):
        rows.setdefault((shift.start, shift.end, shift.name), {})[shift.day or ""] = shift
    others = [other.design for other in (details.today(result), details.safer(result)) if other]
    return [
        row
        for _, row in sorted(rows.items())
        if any(s.staff or any(d.get(s.decision or "") for d in others) for s in row.values())
    ]
