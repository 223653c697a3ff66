"""A roster period by period: demand, staff, service, and each period's own check."""

from __future__ import annotations

from dataclasses import replace

from sbbd.phrasing import details
from sbbd.phrasing.numbers import number, rounded
from sbbd.phrasing.text import capital, one_line
from sbbd.phrasing.words import Words, percent
from sbbd.problem import Target
from sbbd.reporting.tables.cells import Cell, Table
from sbbd.reporting.tables.service import gauges
from sbbd.result import Result

_MEASURES = {"service_level": "Service level", "abandoned": "Abandoned", "mean_wait": "Mean wait"}


def days(result: Result, words: Words) -> dict[str, Table]:
    """A table for each day of the week that differs; a single one, unnamed, if none does."""
    drawn = gauges(result, words)
    starting: dict[tuple[str | None, str], list[Target]] = {}
    for target in result.targets:
        if of := details.period_of(target.metric):
            starting.setdefault((of[1], of[2]), []).append(target)
    kinds = {target.metric.split()[0] for targets in starting.values() for target in targets}
    checks = {
        kind: f"{capital(kind.replace('_', ' '))}, {drawn.heading}"
        if len(kinds) > 1
        else drawn.heading
        for kind in sorted(kinds, key=lambda kind: kind != "service_level")
    }
    rows: dict[str, list[dict[str, Cell]]] = {}
    periods = details.periods(result)
    for period in periods:
        targets = starting.get((period.day, period.start), [])
        row = _row(period, words, targets)
        for target in filter(drawn.cells.__contains__, targets):
            cell, end = drawn.cells[target], target.metric.rpartition("-")[2]
            note = cell.note if end == period.end else f"to {end}: {cell.note}"
            row[checks[target.metric.split()[0]]] = replace(cell, note=note)
        rows.setdefault(one_line(period.day or ""), []).append(row)
    rostered = ["Rostered"] * any(period.rostered not in (None, period.staff) for period in periods)
    order = ["Period", "Calls an hour", "Load", *rostered, "Staff", *_MEASURES.values()]
    has_checks = bool(starting and drawn.cells)
    minor = {"Load", "Rostered"} | {
        heading for kind, heading in _MEASURES.items() if has_checks and kind not in kinds
    }
    return {
        day: Table.of(found, [*order, *checks.values()], (), minor, drawn.legend * has_checks)
        for day, found in rows.items()
    }


def _row(period: details.Period, words: Words, targets: list[Target]) -> dict[str, Cell]:
    row = {
        "Period": Cell(f"{period.start}\N{EN DASH}{period.end}"),
        "Calls an hour": Cell(rounded(period.calls_per_hour, int(0 < period.calls_per_hour < 10))),
        "Load": Cell(rounded(period.load, 1)),
        "Staff": Cell(f"{period.staff:,}", tone="strong"),
    }
    if period.rostered is not None:
        row["Rostered"] = Cell(f"{period.rostered:,}")
    for kind, heading in _MEASURES.items():
        if (value := getattr(period, kind)) is None:
            continue
        text = percent(value)
        if own := next((t.metric for t in targets if t.metric.startswith(kind)), None):
            text = words.value(own, value, 0 if words.is_share(own) else None)
        elif kind == "mean_wait":
            text = words.with_unit(kind, rounded(value, 1) if value >= 1 else number(value, 2))
        row[heading] = Cell(text)
    return row
