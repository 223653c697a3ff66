"""A roster as a spreadsheet: its shifts, and the coverage by period."""

from __future__ import annotations

import io
import math
from pathlib import Path
from typing import Any

from sbbd.errors import InputError
from sbbd.files.storage import check_writable, write_atomically
from sbbd.files.tables import csv_bytes
from sbbd.phrasing import details
from sbbd.phrasing.text import one_line
from sbbd.result import Result

Row = dict[str, Any]

_SHARES = ("service_level", "abandoned")
_WIDEST = 40


def write_roster(result: Result, path: str | Path) -> None:
    """Write a staffing result's shifts and coverage, as the name says: .csv or .xlsx."""
    check_roster_path(path)
    if result.design is None:
        raise InputError(f"{path}: no roster was found that meets the target, so none is written.")
    if not details.periods(result):
        raise InputError(f"{path}: this result holds no roster; only staffing studies have one.")
    shifts, coverage = _used(_shifts(result)), _used(_coverage(result))
    if Path(path).suffix.lower() == ".xlsx":
        write_atomically(path, _workbook({"Shifts": shifts, "Coverage": coverage}))
        return
    blank = dict.fromkeys([*shifts[0], *coverage[0]])
    kinds = (("shift", shifts), ("period", coverage))
    rows = [{"row": kind} | blank | row for kind, table in kinds for row in table]
    write_atomically(path, csv_bytes(rows))


def check_roster_path(path: str | Path) -> None:
    """Fail before a solve does its work."""
    if Path(path).suffix.lower() not in (".csv", ".xlsx"):
        raise InputError(f"{path}: a roster's file name must end in .csv or .xlsx.")
    check_writable(path)


def _shifts(result: Result) -> list[Row]:
    return [
        {
            "shift": one_line(shift.name),
            "day": shift.day,
            "start": shift.start,
            "end": shift.end,
            "breaks": ", ".join(f"{b['start']}-{b['end']}" for b in shift.breaks) or None,
            "hours": shift.hours,
            "rostered": shift.staff,
            "staff_hours": None if shift.hours is None else shift.staff * shift.hours,
            "cost_each": shift.cost,
            "cost": None if shift.cost is None else shift.staff * shift.cost,
        }
        for shift in details.shifts(result)
    ]


def _coverage(result: Result) -> list[Row]:
    return [
        {
            "day": period.day,
            "start": period.start,
            "end": period.end,
            "rostered": period.staff if period.rostered is None else period.rostered,
            "at_work": period.staff,
            "calls_per_hour": period.calls_per_hour,
            "load": period.load,
            "service_level": period.service_level,
            "mean_wait": period.mean_wait,
            "abandoned": period.abandoned,
        }
        for period in details.periods(result)
    ]


def _used(rows: list[Row]) -> list[Row]:
    """Without empty columns, and without the noise in a float's last digits."""
    used = [name for name in rows[0] if any(row[name] is not None for row in rows)]
    return [{name: _tidy(row[name]) for name in used} for row in rows]


def _tidy(value: Any) -> Any:
    if not isinstance(value, float):
        return value
    return float(f"{value:.12g}") if math.isfinite(value) else str(value)


def _workbook(tables: dict[str, list[Row]]) -> bytes:
    import xlsxwriter  # only this needs it

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        formats = dict.fromkeys(_SHARES, book.add_format({"num_format": "0.0%"}))
        formats |= dict.fromkeys(["calls_per_hour", "load"], book.add_format({"num_format": "0.0"}))
        for title, rows in tables.items():
            sheet = book.add_worksheet(title)
            sheet.freeze_panes(1, 0)
            for column, name in enumerate(rows[0]):
                cells = [row[name] for row in rows]
                longest = max(len(text) for text in [name, *cells] if isinstance(text, str))
                sheet.set_column(column, column, min(longest + 3, _WIDEST), formats.get(name))
                sheet.write_string(0, column, name, bold)
                for line, cell in enumerate(cells, 1):
                    # Plain `write` would take a name for a formula or a link.
                    if isinstance(cell, str):
                        sheet.write_string(line, column, cell)
                    elif cell is not None:
                        sheet.write_number(line, column, cell)
    return content.getvalue()
