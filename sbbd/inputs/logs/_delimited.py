"""CSV, TSV and their relatives."""

from __future__ import annotations

import csv
import re
from array import array
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import islice

import numpy as np

from sbbd.errors import InputError
from sbbd.files.decoding import decode_text
from sbbd.inputs.logs import _limits
from sbbd.inputs.logs._cells import LAST_ROWS, Column, count_rows, find_totals, quoted
from sbbd.inputs.logs._grid import Grid
from sbbd.inputs.logs._header import Header, best_header, given_header, locate, skipped_data
from sbbd.inputs.logs._plain import IrregularRows, plain_rows
from sbbd.inputs.logs._records import cells_up_to, records

# The semicolon is first so that a file of one column keeps its decimal commas.
_DELIMITERS = ";\t,|"
_DECLARED_DELIMITER = re.compile(r'"?sep=([^\w"\n])"?[ ,;\t]*\n', re.IGNORECASE)
_NOT_WESTERN = re.compile(rb"(?:[\xc2-\xef][\x80-\xbf]{1,2}){3,}")  # three such letters in a row
_TOP_BYTES = 2_000_000  # how much is searched for the header
_SAMPLE_BYTES = 65_536


@dataclass(frozen=True)
class _Body:
    """The rows below the header: `data` from byte `start`, which is on `first_row`."""

    name: str
    header: Header
    data: bytes
    start: int
    first_row: int

    def grid(
        self,
        rows: np.ndarray,
        cells: Callable[[int], np.ndarray],
        last_rows: Iterable[Sequence[str]],
        warnings: list[str],
        numbers: dict[int, np.ndarray],
    ) -> Grid:
        def fetch(at: int) -> Column:
            return Column(self.name, self.header.names[at], rows, cells(at))

        totals = find_totals(zip(rows[-LAST_ROWS:].tolist(), last_rows, strict=True))
        point_is_usual = self.header.delimiter == "," or len(self.header.names) == 1
        return Grid(self.name, self.header, rows, fetch, totals, point_is_usual, warnings, numbers)


def as_utf8(data: bytes, name: str, encoding: str | None) -> bytes:
    """A text file in UTF-8, with its lines ended by line feeds. Plain ASCII is not copied."""
    if encoding is None and data.isascii() and b"\0" not in data:
        decode_text(data[:_SAMPLE_BYTES], name)  # refuses what is binary
    else:  # Fixed-width exports pad with NUL.
        data = decode_text(data, name, encoding).encode(errors="replace").replace(b"\0", b"")
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.rstrip(b"\x1a")  # Old DOS tools end a file with Ctrl-Z.


def garbled(original: bytes, utf8: bytes, name: str) -> list[str]:
    """A warning if text that was taken for Windows-1252 seems to be in another code page."""
    if original[:_TOP_BYTES].isascii() or not (run := _NOT_WESTERN.search(utf8, 0, _TOP_BYTES)):
        return []
    as_windows = run[0].decode().encode("cp1252", "replace")
    if as_windows not in original[:_TOP_BYTES] or run[0] in original:
        return []
    line = 1 + utf8.count(b"\n", 0, run.start())
    return [
        f"{name} is not UTF-8, and was read as Windows-1252, which seems to garble line {line}. "
        'Name its encoding in the study, as encoding = "cp1251".'
    ]


def read_delimited(
    data: bytes, name: str, wanted: Sequence[str], names: Sequence[str] | None, decimal: str | None
) -> Grid:
    """`data` comes from `as_utf8`. `names` are the columns of a file that has no header."""
    with cells_up_to(_TOP_BYTES):
        candidates = dict(_candidate_headers(data[:_TOP_BYTES].decode(errors="ignore")))
    header = (
        given_header(name, [*candidates], names) if names else best_header([*candidates], wanted)
    )
    if header is None:
        raise InputError(
            f"{name} is empty, or has no column names in its first {_limits.HEADER_ROWS} rows. "
            "Export it again."
        )
    positions = list(locate(name, header, wanted).values())
    taken, start = candidates.get(header, header.row), 0
    for _ in range(taken):
        start = data.find(b"\n", start) + 1 or len(data)
    body = _Body(name, header, data, start, taken + 1)
    grid = _read_plain(body, positions, decimal) or _read_any(body, positions)
    above = [c for c in candidates if c.row < header.row and c.delimiter == header.delimiter]
    grid.warnings.extend(skipped_data(name, above, positions))
    return grid


def _candidate_headers(text: str) -> Iterator[tuple[Header, int]]:
    """The record that starts on each of the first lines, split in each way, and its last line."""
    declared = _DECLARED_DELIMITER.match(text)
    lines = re.finditer(r".*\n|.+", text)
    top = [line[0] for line in islice(lines, 2 * _limits.HEADER_ROWS)]
    for line in range(1 if declared else 0, min(len(top), _limits.HEADER_ROWS)):
        for delimiter in declared[1] if declared else _DELIMITERS:
            reader = csv.reader(top[line:], delimiter=delimiter, skipinitialspace=delimiter != " ")
            names = tuple(cell.strip() for cell in next(reader))
            yield Header(line + 1, names, delimiter), line + reader.line_num


def _read_plain(body: _Body, positions: list[int], decimal: str | None) -> Grid | None:
    data, delimiter = body.data, body.header.delimiter
    end = len(data)
    while end > body.start and data[end - 1 : end] == b"\n":
        end -= 1
    plain = positions and plain_rows(data, body.start, end, delimiter, len(body.header.names))
    if not plain:
        return None
    try:
        numbers, texts = plain.numbers(positions, decimal), cache(plain.texts)
        blank = np.array(True)
        for at in [*numbers, *positions]:
            if blank.any():
                blank = blank & (np.isnan(numbers[at]) if at in numbers else texts(at) == "")
    except IrregularRows:
        return None
    if blank.any():
        return None
    tail = end
    for _ in range(min(len(blank), LAST_ROWS)):
        tail = max(data.rfind(b"\n", body.start, tail), body.start - 1)
    last_lines = data[tail + 1 : end].decode().split("\n")
    last_rows = (line.replace('"', "").split(delimiter) for line in last_lines)
    return body.grid(
        np.arange(body.first_row, body.first_row + len(blank)), texts, last_rows, [], numbers
    )


def _read_any(body: _Body, positions: list[int]) -> Grid:
    """Unlike pandas, `csv` tells line numbers and short rows."""
    name, header, width = body.name, body.header, len(body.header.names)
    text = body.data[body.start :].decode()
    if (line_count := text.count("\n")) > _limits.ROWS + _limits.HEADER_ROWS:
        _limits.check(name, line_count, _limits.ROWS, "rows")
    cells: dict[int, list[str]] = {at: [] for at in positions or range(header.width)}
    appenders = [(position, column.append) for position, column in cells.items()]
    rows = array("q")
    last_rows: deque[list[str]] = deque(maxlen=LAST_ROWS)
    spanning = []
    with cells_up_to(len(text)):
        for row, lines, record in records(text, header.delimiter, name, body.first_row):
            if not (record and (record[0].strip() or "".join(record).strip())):
                continue
            if len(record) != width:
                _check_ragged(name, row, record, header)
            if lines > 1:
                spanning.append(row)
            for position, append in appenders:
                append(record[position].strip())
            rows.append(row)
            last_rows.append(record)

    def texts(at: int) -> np.ndarray:
        if at not in cells:
            return _read_any(body, [at]).fetch(at).cells
        return np.array(cells[at], dtype=object)

    warnings = []
    if spanning:
        warnings.append(
            f"{name}: a quoted cell runs over several lines in {count_rows(len(spanning))}, from "
            f"row {spanning[0]}. If those lines are rows of their own, remove the quotes."
        )
    if width == 1 and len(rows) and (blank := rows[-1] - rows[0] + 1 - len(rows)):
        warnings.append(
            f"{name}: skipped {count_rows(blank)} without a value. In a log of one column a "
            "blank row may be a missing value."
        )
    return body.grid(np.array(rows, dtype=np.int64), texts, last_rows, warnings, {})


def _check_ragged(name: str, row: int, record: list[str], header: Header) -> None:
    """Only empty cells after the last name may differ; else the values may have shifted."""
    if len(record) < header.width:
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
        f"cell{'s' * (len(record) > 1)}, but the header has {header.width}. {remedy}"
    )
