"""What every kind of source is turned into: columns of cells that know their rows."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from numbers import Real
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from sbbd.errors import InputError

Cell = str | float

FIX_OR_LEAVE_OUT = "Correct the cell, delete the row, or leave the row out with `where`."
LAST_ROWS = 3  # how far from the end a totals row is looked for

_TOTALS_LABEL = re.compile(
    r"((grand|sub)[ -]?)?(totals?|totale|totaal|sum|summe|gesamt|gesamtergebnis|合计|合計)\s*:?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Column:
    """The cells under one header.

    `cells` holds `Cell` objects, or float64, datetime64 or timedelta64 values from a frame.
    `typed` says that the source stored no text here, so dates are in ISO form whatever they
    looked like on screen. `labels` is a frame's index, and `offset` the minutes by which its
    date-times are east of UTC. `origin` is the column that these cells were taken from.
    """

    source: str
    header: str
    rows: np.ndarray
    cells: np.ndarray
    typed: bool = False
    labels: Any = None
    offset: float | None = None
    origin: Column | None = field(default=None, repr=False)

    def take(self, positions: np.ndarray | slice) -> Column:
        rows, cells = self.rows[positions], self.cells[positions]
        return replace(self, rows=rows, cells=cells, origin=self.whole)

    @property
    def whole(self) -> Column:
        """The column as the source has it, with the rows that are left out."""
        return self.origin or self

    def holding(self, cells: Sequence[Cell]) -> Column:
        return replace(self, cells=np.array(cells, dtype=object))

    def distinct(self) -> tuple[Column, np.ndarray]:
        """The first row with each value, and the place of every row's value among them."""
        codes, _ = pd.factorize(self.cells, use_na_sentinel=False)
        is_new = np.diff(np.maximum.accumulate(codes), prepend=-1) > 0
        return self.take(is_new), codes

    def texts(self) -> list[str]:
        cells = self.cells.tolist() if self.cells.dtype == object else self.cells
        return [cell if type(cell) is str else as_text(cell) for cell in cells]

    def filled(self) -> np.ndarray:
        return self.cells != "" if self.cells.dtype == object else ~np.isnan(self.cells)

    def place(self, position: int) -> str:
        row = int(self.rows[position])
        index = "" if self.labels is None else f" (index {self.labels[row - 1]})"
        return f"{self.source}, row {row}{index}, column '{self.header}'"

    def refuse(
        self,
        position: int,
        problem: str,
        remedy: str = FIX_OR_LEAVE_OUT,
        *,
        if_empty: str = FIX_OR_LEAVE_OUT,
    ) -> NoReturn:
        value = as_text(self.cells[position])
        if not value:
            raise InputError(
                f"{self.place(position)}: the cell is empty, or holds an error or a missing "
                f"value. {if_empty}"
            ) from None
        raise InputError(f"{self.place(position)}: {quoted(value)} {problem}. {remedy}") from None

    def refuse_any(self, wrong: np.ndarray, problem: str, remedy: str = FIX_OR_LEAVE_OUT) -> None:
        if wrong.any():
            self.refuse(int(wrong.argmax()), problem, remedy)


def as_cell(value: Any) -> Cell:
    """A number as a float; anything else as trimmed text, with dates and times in ISO form."""
    if isinstance(value, str):
        return str(value).strip()
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, bool | np.bool_):
        return "TRUE" if value else "FALSE"
    if isinstance(value, np.datetime64 | np.timedelta64) and np.isnat(value):
        return ""
    if isinstance(value, np.datetime64):
        return np.datetime_as_string(value, unit="auto").replace("T", " ")
    if isinstance(value, dt.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, dt.timedelta | np.timedelta64):
        return _duration_text(value)
    if isinstance(value, float | Real | Decimal):
        try:
            number = float(value)
        except (OverflowError, ValueError):
            return "inf"
        return "" if number != number else number
    return str(value).strip()


def as_text(value: Any) -> str:
    cell = as_cell(value)
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")


def column_of_values(source: str, header: str, rows: np.ndarray, values: Sequence[Any]) -> Column:
    cells = np.array([as_cell(value) for value in values], dtype=object)
    typed = not any(isinstance(value, str) and value.strip() for value in values)
    return Column(source, header, rows, cells, typed)


def find_totals(last_rows: Iterable[tuple[int, Sequence[Any]]]) -> dict[int, str]:
    """The rows whose first filled cell is a word such as 'Total'."""
    leading = {row: next(filter(None, map(as_text, cells)), "") for row, cells in last_rows}
    totals = {row: text for row, text in leading.items() if _TOTALS_LABEL.fullmatch(text)}
    is_a_name = len(totals) == LAST_ROWS and len(set(totals.values())) == 1
    return {} if is_a_name else totals


def quoted(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:57] + "...")


def count_rows(count: int) -> str:
    return f"{count:,} row{'' if count == 1 else 's'}"


def _duration_text(value: dt.timedelta | np.timedelta64) -> str:
    try:
        nanoseconds = pd.Timedelta(value).value
    except (OverflowError, ValueError):
        return str(value)
    seconds, fraction = divmod(abs(nanoseconds), 10**9)
    text = f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}.{fraction:09}"
    return "-" * (nanoseconds < 0) + text.rstrip("0").rstrip(".")
