"""CSV, TSV and their relatives."""

from __future__ import annotations

import csv
import io
import re
from array import array
from collections import deque
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from sbbd.errors import InputError
from sbbd.inputs.logs import _limits
from sbbd.inputs.logs._cells import LAST_ROWS, Column, count_rows, find_totals, quoted
from sbbd.inputs.logs._grid import Grid
from sbbd.inputs.logs._header import Header, best_header, locate, skipped_data

# The semicolon is first so that a file of one column keeps its decimal commas.
_DELIMITERS = ";\t,|"
_DECLARED_DELIMITER = re.compile(r'"?sep=([^\w"\n])"?[ ,;\t]*\n', re.IGNORECASE)


def read_delimited(text: str, name: str, wanted: Sequence[str]) -> Grid:
    # Old DOS tools end a file with Ctrl-Z, and fixed-width exports pad with NUL.
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\0", "").rstrip("\x1a")
    lines = text.count("\n")
    if lines > _limits.ROWS + _limits.HEADER_ROWS:
        _limits.check(name, lines, _limits.ROWS, "rows")

    candidates = list(_candidate_headers(text))
    header = best_header(candidates, wanted)
    if header is None:
        raise InputError(
            f"{name} is empty, or has no column names in its first {_limits.HEADER_ROWS} rows. "
            "Export the log again."
        )
    positions = locate(name, header, wanted)
    above = [c for c in candidates if c.row < header.row and c.delimiter == header.delimiter]
    table = _read_rows(text, name, header, positions)
    table.warnings.extend(skipped_data(name, above, positions.values()))
    return table


def _candidate_headers(text: str) -> Iterator[Header]:
    """The record that starts on each of the first lines, split in each possible way."""
    declared = _DECLARED_DELIMITER.match(text)
    top = list(islice(io.StringIO(text[:2_000_000]), 2 * _limits.HEADER_ROWS))
    for line in range(1 if declared else 0, min(len(top), _limits.HEADER_ROWS)):
        for delimiter in declared[1] if declared else _DELIMITERS:
            reader = csv.reader(top[line:], delimiter=delimiter, skipinitialspace=delimiter != " ")
            try:
                yield Header(line + 1, [cell.strip() for cell in next(reader)], delimiter)
            except csv.Error:
                continue


def _read_rows(text: str, name: str, header: Header, positions: dict[str, int]) -> Grid:
    """Every row below the header. Unlike pandas, `csv` tells line numbers and short rows."""
    delimiter, width = header.delimiter, len(header.names)
    if '" ' in text:  # Strict mode, which finds unclosed quotes, allows no padding after one.
        text = re.sub(rf'" +(?={re.escape(delimiter)}|\n|\Z)', '"', text)
    lines = islice(io.StringIO(text), header.row - 1, None)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != " ", strict=True)

    cells: dict[int, list[str]] = {position: [] for position in positions.values()}
    appenders = [(position, column.append) for position, column in cells.items()]
    rows = array("q")
    last_rows: deque[list[str]] = deque(maxlen=LAST_ROWS)
    spanning = []
    next_row = header.row
    try:
        next(reader)
        next_row = header.row + reader.line_num
        for record in reader:
            row, next_row = next_row, header.row + reader.line_num
            if not (record and (record[0].strip() or "".join(record).strip())):
                continue
            if len(record) != width:
                _check_ragged(name, row, record, header)
            if next_row - row > 1:
                spanning.append(row)
            for position, append in appenders:
                append(record[position].strip())
            rows.append(row)
            last_rows.append(record)
    except csv.Error:
        line = next(islice(io.StringIO(text), next_row - 1, None), "").strip()
        raise InputError(
            f"{name}, row {next_row}: a quote is not closed at the end of its cell, or a cell is "
            f"far too long, in {quoted(line)}. Close the quote or remove it."
        ) from None

    warnings = []
    if spanning:
        warnings.append(
            f"{name}: a quoted cell runs over several lines in {count_rows(len(spanning))}, from "
            f"row {spanning[0]}. If those lines are rows of their own, remove the quotes."
        )
    numbers = np.array(rows, dtype=np.int64)

    def fetch(at: int) -> Column:
        if at not in cells:
            return _read_rows(text, name, header, {"": at}).fetch(at)
        return Column(name, header.names[at], numbers, np.array(cells[at], dtype=object))

    totals = find_totals(zip(rows[-LAST_ROWS:], last_rows, strict=True))
    if width == 1 and len(rows) and (blank := rows[-1] - rows[0] + 1 - len(rows)):
        warnings.append(
            f"{name}: skipped {count_rows(blank)} without a value. In a log of one column a "
            "blank row may be a missing value."
        )
    return Grid(name, header, numbers, fetch, totals, delimiter == "," or width == 1, warnings)


def _check_ragged(name: str, row: int, record: list[str], header: Header) -> None:
    """Only empty cells after the last name may differ; else the values may have shifted."""
    named = max(position for position, text in enumerate(header.names) if text) + 1
    if len(record) < named:
        remedy = (
            f"Column '{header.names[len(record)]}' has none. Complete the row, or delete it if "
            "it is a note or a total."
        )
    elif "".join(record[len(header.names) :]).strip():
        remedy = f"Put quotes around any cell that contains {header.delimiter!r}."
    else:
        return
    raise InputError(
        f"{name}, row {row}: {quoted(header.delimiter.join(record))} has {len(record)} "
        f"cell{'s' * (len(record) > 1)}, but the header has {named}. {remedy}"
    )
