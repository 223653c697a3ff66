"""Rows as a CSV file that a spreadsheet opens as text and numbers, never as formulas."""

from __future__ import annotations

import csv
import io
import json
from collections.abc import Sequence
from typing import Any

from sbbd.files.storage import plain

_FORMULA_MARKS = ("=", "+", "-", "@", "\uff1d", "\uff0b", "\uff0d", "\uff20")


def csv_bytes(rows: Sequence[dict[str, Any]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(map(_field, line) for line in [rows[0], *map(dict.values, rows)])
    # Excel garbles other characters unless the file starts with a byte order mark.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig", "replace")


def as_text(value: Any) -> str:
    """A value as the CSV and the plot show it."""
    value = plain(value)
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _field(value: Any) -> str:
    if isinstance(value, str) and (
        value.lstrip().startswith(_FORMULA_MARKS) or value.startswith(("\t", "\r"))
    ):
        return f"'{value}"  # a spreadsheet would run it as a formula
    return "" if value is None else as_text(value)
