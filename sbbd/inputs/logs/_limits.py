"""The largest log that is read."""

from __future__ import annotations

from sbbd.errors import InputError

FILE_BYTES = 250_000_000
UNPACKED_BYTES = 500_000_000
ROWS = 10_000_000
SHEET_CELLS = 50_000_000
HEADER_ROWS = 100
REMEDY = "Export a shorter period, or only the columns that the study uses."


def check(name: str, amount: int, limit: int, unit: str) -> None:
    if amount > limit:
        raise InputError(f"{name} has {amount:,} {unit}; the limit is {limit:,}. {REMEDY}")
