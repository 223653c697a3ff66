"""Numbers with either decimal mark, correctly rounded."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from sbbd.inputs.logs._cells import Cell, Column
from sbbd.inputs.logs._reading import Reading

_OTHER_MARK = {".": ",", ",": "."}
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?:\d*|[1-9]\d{{0,2}}([{other} '\u2019])\d{{3}}(?:\1\d{{3}})*)"
        rf"(?:[{mark}]\d*)?(?:[eE][+-]?\d+)?"
    )
    for mark, other in _OTHER_MARK.items()
}
_AS_PYTHON = {
    mark: str.maketrans(mark, ".", f"{other} '\u2019") for mark, other in _OTHER_MARK.items()
}
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_CURRENCY = r"[A-Z]{0,2}[$\u00a2-\u00a5\u20a0-\u20c0]|[A-Z]{3}"
_AMOUNT = re.compile(rf"({_CURRENCY})?\s*(\d(?:.*\d)?)\s*({_CURRENCY})?")


def read_numbers(column: Column, reading: Reading, *, signed: bool = False) -> np.ndarray:
    """The column as finite numbers, which are not negative unless `signed`."""
    if column.cells.dtype.kind in "mM":
        column.refuse(0, "is a date or time, not a number", "Choose another column.")
    numbers = _parse(column, reading) if column.cells.dtype == object else column.cells
    if not 0 <= numbers.min(initial=0) <= numbers.max(initial=0) < np.inf:
        column.refuse_any(~np.isfinite(numbers), "is not a finite number")
        column.refuse_any((numbers < 0) & (not signed), "is negative")
    return numbers + 0.0  # a copy, in which -0.0 is 0.0


def read_amounts(column: Column, reading: Reading) -> np.ndarray:
    """Numbers with one currency, or none, before or after them."""
    if column.cells.dtype != object:
        return read_numbers(column, reading)
    cells, currencies = column.cells.tolist(), []
    for position, cell in enumerate(cells):
        if isinstance(cell, str) and (match := _AMOUNT.fullmatch(cell)):
            cells[position], currency = match[2], match[1] or match[3]
            currencies += [currency] if currency else []
            if currency and currency != currencies[0]:
                column.refuse(position, f"is not in {currencies[0]}, unlike the cells above it")
    return read_numbers(column.holding(cells), reading)


def as_number(cell: Cell, mark: str) -> float | None:
    if not isinstance(cell, str):
        return cell
    # NFKC turns no-break spaces and full-width digits into plain ones, but also 2² into 22.
    if not cell.isascii() and all(c.isdecimal() or not c.isnumeric() for c in cell):
        cell = unicodedata.normalize("NFKC", cell).replace("\u2212", "-")
    if _NUMBER[mark].fullmatch(cell):
        with suppress(ValueError):
            return float(cell.translate(_AS_PYTHON[mark]))
    return None


def settled_mark(cells: Iterable[Cell]) -> str | None:
    """The decimal mark of the first cell that is a number with only one of the two."""
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            if _EITHER_WAY.fullmatch(cell):
                continue
            marks = [mark for mark in ".," if as_number(cell, mark) is not None]
            if len(marks) == 1:
                return marks[0]
    return None


def _parse(column: Column, reading: Reading) -> np.ndarray:
    cells = column.cells.tolist()
    try:
        text = "".join(cells)
    except TypeError:
        text = "".join([cell for cell in cells if isinstance(cell, str)])
    has_marks = "." in text or "," in text
    mark = reading.decimal or (_infer_mark(column, reading) if has_marks else ".")

    if _OTHER_MARK[mark] not in text and "_" not in text:  # float() takes 1_000
        plain = cells
        if mark == ",":
            plain = [cell.replace(",", ".") if isinstance(cell, str) else cell for cell in cells]
        with suppress(ValueError):
            return np.fromiter(map(float, plain), np.float64, len(plain))

    numbers = np.empty(len(cells))
    for position, cell in enumerate(cells):
        number = as_number(cell, mark)
        if number is not None:
            numbers[position] = number
        elif as_number(cell, _OTHER_MARK[mark]) is None:
            column.refuse(position, "is not a number")
        elif reading.decimal:
            remedy = f'Correct the cell, or set decimal = "{_OTHER_MARK[mark]}" in the study.'
            column.refuse(position, f'is not a number with decimal = "{mark}"', remedy)
        else:
            problem = f"does not have the decimal mark '{mark}' of the other numbers"
            column.refuse(position, problem)
    return numbers


def _infer_mark(column: Column, reading: Reading) -> str:
    if mark := settled_mark(column.cells):
        return mark
    texts = {at: cell for at, cell in enumerate(column.cells) if isinstance(cell, str)}
    doubtful = [at for at, text in texts.items() if _EITHER_WAY.fullmatch(text)]
    if not doubtful:
        return "."
    others = (
        c.cells for c in reading.used() if c.header != column.header and c.cells.dtype == object
    )
    marks = {mark for mark in map(settled_mark, others) if mark}
    if len(marks) == 1:
        return marks.pop()
    if reading.point_is_usual and not marks:
        # Beside 987, a cell such as 1.234 looks like thousands even in comma-separated text.
        has_hundreds = any(len(text) == 3 and text.isdecimal() for text in texts.values())
        if not has_hundreds and not any("," in texts[at] for at in doubtful):
            return "."
    value = texts[doubtful[0]]
    seen = "," if "," in value else "."
    column.refuse(
        doubtful[0],
        f"could be {value.replace(',', '.')} or {value.replace(seen, '')}",
        f'Add decimal = "{seen}" to the study for the first, or '
        f'decimal = "{_OTHER_MARK[seen]}" for the second.',
    )
