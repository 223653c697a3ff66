"""The tidy table of a sweep, as rows and as CSV."""

from __future__ import annotations

import csv
import io
import json
from collections.abc import Iterable, Sequence
from typing import Any

from sbbd.files.storage import plain
from sbbd.sweeping.grid import Cell
from sbbd.sweeping.job import Answer

Row = dict[str, Any]

_BEFORE = ("status", "cost", "lower_bound")
_AFTER = ("confidence", "simulations", "error")
_FORMULA_MARKS = ("=", "+", "-", "@", "\uff1d", "\uff0b", "\uff0d", "\uff20")


def tidy_rows(cells: Sequence[Cell], answers: Sequence[Answer]) -> list[Row]:
    """One row a cell, all with the same keys; what a cell lacks is None."""
    taken = {"seed", *_BEFORE, *_AFTER}
    swept = _headers(cells[0].values, "set.", taken)
    decisions = _headers((name for a in answers for name in a.design), "design.", taken)
    metrics = _headers((name for a in answers for name in a.metrics), "metrics.", taken)
    return [
        {
            **{header: cell.values[key] for key, header in swept.items()},
            "seed": cell.seed,
            **{header: getattr(answer, header) for header in _BEFORE},
            **{header: answer.design.get(name) for name, header in decisions.items()},
            **{header: answer.metrics.get(name) for name, header in metrics.items()},
            **{header: getattr(answer, header) for header in _AFTER},
        }
        for cell, answer in zip(cells, answers, strict=True)
    ]


def csv_bytes(rows: Sequence[Row]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(map(_field, line) for line in [rows[0], *map(dict.values, rows)])
    # Excel garbles other characters unless the file starts with a byte order mark.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig", "replace")


def as_text(value: Any) -> str:
    """A value as the CSV and the plot show it."""
    value = plain(value)
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _headers(names: Iterable[str], prefix: str, taken: set[str]) -> dict[str, str]:
    headers = {}
    for name in dict.fromkeys(names):
        header = name
        while header in taken:
            header = prefix + header
        taken.add(header)
        headers[name] = header
    return headers


def _field(value: Any) -> str:
    if isinstance(value, str) and (
        value.lstrip().startswith(_FORMULA_MARKS) or value.startswith(("\t", "\r"))
    ):
        return f"'{value}"  # a spreadsheet would run it as a formula
    return "" if value is None else as_text(value)
