"""What to buy or roster, beside today's design, a safer one and the head count in the log."""

from __future__ import annotations

import math
from dataclasses import replace

from sbbd.phrasing import details, roster, summary
from sbbd.phrasing.numbers import counted
from sbbd.phrasing.text import one_line
from sbbd.phrasing.words import Words
from sbbd.reporting.tables.cells import Cell, Table
from sbbd.result import Result

_LATER_COLUMNS = ["Today", "Change", "In the log", "Safer", "Range", "Unit cost", "Cost"]


def design(result: Result, words: Words) -> Table:
    """A row for each decision or shift; without a design, the ranges that were searched."""
    if days := roster.weekdays(result):
        return _week(result, words, days)
    shifts, names = details.shifts(result), summary.shown_decisions(result)
    what, units = ("Shift", "Staff") if shifts else ("Decision", "Units")
    rows = {name: _row(result, words, name, what, units) for name in names}
    for index, shift in enumerate(shifts):
        if shift.decision is None:
            rows[f"fixed {index}"] = {units: Cell(f"{shift.staff:,}", "fixed", "strong")}
        if row := rows.get(shift.decision or f"fixed {index}"):
            row.pop(what, None)
            row |= _shift(shift, shifts)
            if shift.day:  # only without a design
                row[what] = replace(row[what], text=f"{shift.day} {row[what].text}")
    unused = len(result.decisions) - len(names)
    aside = f"Not listed: {counted(unused, what.lower())} at 0." if unused else ""
    order = [what, "Hours", units, *_LATER_COLUMNS]
    totals = _totals(result, words, what)
    return Table.of(list(rows.values()), order, totals, _minor(result, bool(shifts)), aside)


def _shift(shift: details.Shift, shifts: list[details.Shift]) -> dict[str, Cell]:
    hours = Cell(roster.hours(shift), _breaks(shift))
    if not any(map(roster.own_name, shifts)):
        return {"Shift": hours}
    return {"Shift": Cell(one_line(shift.name)), "Hours": hours}


def _week(result: Result, words: Words, days: list[str]) -> Table:
    """A row for each shift and a column for each weekday. Other designs are notes in the cells."""
    shifts, rows = details.shifts(result), []
    others = {"today": details.today(result), "safer": details.safer(result)}
    for by_day in roster.week(result):
        row = _shift(next(iter(by_day.values())), shifts)
        for day, shift in by_day.items():
            notes = [
                f"{label} {count:,}"
                for label, other in others.items()
                if other
                and (count := other.design.get(shift.decision or "", shift.staff)) != shift.staff
            ]
            row[day] = Cell(f"{shift.staff:,}", ", ".join(notes), "strong" * bool(shift.staff))
        row["Cost"] = Cell(
            words.cost(sum(s.staff * (s.cost or 0) for s in by_day.values() if s.decision))
        )
        rows.append(row)
    staff = {day: Cell(f"{sum(s.staff for s in shifts if s.day == day):,}") for day in days}
    totals = [{"Shift": Cell("Staff rostered")} | staff, *_totals(result, words, "Shift")]
    unused = len({(shift.name, shift.start, shift.end) for shift in shifts}) - len(rows)
    aside = f"Not listed: {counted(unused, 'shift')} at 0." if unused else ""
    return Table.of(rows, ["Shift", "Hours", *days, "Cost"], totals, {"Cost"}, aside)


def _row(result: Result, words: Words, name: str, what: str, units: str) -> dict[str, Cell]:
    decision = result.decisions[name]
    row = {
        what: Cell(words.decision(name)),
        "Range": Cell(f"{decision.min:,} to {decision.max:,}"),
        "Unit cost": Cell(words.cost(decision.cost)),
    }
    today, safer = details.today(result), details.safer(result)
    if today and name in today.design:
        row["Today"] = Cell(f"{today.design[name]:,}")
    if (seen := details.amounts(result, "observed").get(name)) is not None:
        row["In the log"] = Cell(f"{seen:,.0f}")
    if result.design is None:
        return row
    count = result.design[name]
    row[units] = Cell(f"{count:,}", "at its max" * (count == decision.max > decision.min), "strong")
    row["Cost"] = Cell(words.cost(count * decision.cost))
    if today and (step := count - today.design.get(name, count)):
        row["Change"] = Cell(f"{step:+,}".replace("-", "\N{MINUS SIGN}"))
    if safer and name in safer.design:
        row["Safer"] = Cell(
            f"{safer.design[name]:,}", tone="strong" * (safer.design[name] != count)
        )
    return row


def _breaks(shift: details.Shift) -> str:
    spans = [f"{each.get('start')}\N{EN DASH}{each.get('end')}" for each in shift.breaks]
    return f"break {', '.join(spans)}" if spans else ""


def _totals(result: Result, words: Words, what: str) -> list[dict[str, Cell]]:
    if result.design is None or result.cost is None:
        return []
    total = {what: Cell("Total cost"), "Cost": Cell(words.cost(result.cost))}
    for heading, other in ("Today", details.today(result)), ("Safer", details.safer(result)):
        if other:
            total[heading] = Cell(words.cost(other.cost))
    capacity = sum(d.cost * result.design[name] for name, d in result.decisions.items())
    if math.isclose(result.cost, capacity, rel_tol=1e-9):
        return [total]
    return [{what: Cell("Priced metrics"), "Cost": Cell(words.cost(result.cost - capacity))}, total]


def _minor(result: Result, is_roster: bool) -> set[str]:
    is_wide = is_roster or details.today(result) or details.safer(result)
    return {"Range", "Unit cost", "Change"} if is_wide and result.design else set()
