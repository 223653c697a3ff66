"""Spreadsheets, through calamine."""

from __future__ import annotations

import datetime as dt
import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from itertools import islice
from typing import Any

import numpy as np
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from sbbd.errors import InputError, suggestion
from sbbd.inputs.logs import _limits
from sbbd.inputs.logs._cells import (
    LAST_ROWS,
    Column,
    as_text,
    column_of_values,
    count_rows,
    find_totals,
)
from sbbd.inputs.logs._grid import Grid
from sbbd.inputs.logs._header import (
    Header,
    best_header,
    given_header,
    locate,
    name_key,
    skipped_data,
)

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DIMENSION = re.compile(rb'<(?:\w+:)?dimension ref="\w+:([A-Z]+)(\d+)"')
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"[^>]*(?<!/)>(?!</)')
_OLD_CELL_FORMAT = re.compile(rb"(\xe0\x00\x14\x00..)..", re.DOTALL)  # an XF record, to its format
_ALMOST_A_DAY = 1 - 0.5 / 86_400_000


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


def read_workbook(
    data: bytes, name: str, wanted: Sequence[str], names: Sequence[str] | None, sheet: str | None
) -> Grid:
    with _unreadable_as_input_error(name):
        if data.startswith(_ZIP):
            _check_unpacked_size(data, name)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        chosen, header = _choose_sheet(workbook, name, wanted, names, sheet)
        grid = chosen.to_python(skip_empty_area=False)
    source = f"{name}, sheet '{chosen.name}'" if len(workbook.sheet_names) > 1 else name
    positions = locate(source, header, wanted)

    below = enumerate(islice(grid, header.row, None), header.row + 1)
    filled = [row for row, cells in below if any(map(_is_filled, cells))]
    rows = np.array(filled, dtype=np.int64)

    @cache
    def unformatted() -> list[list[Any]]:
        with _unreadable_as_input_error(name):
            book = CalamineWorkbook.from_filelike(io.BytesIO(_without_formats(data)))
            return book.get_sheet_by_name(chosen.name).to_python(skip_empty_area=False)

    def fetch(at: int) -> Column:
        values: list[Any] = [grid[row - 1][at] if at < len(grid[row - 1]) else "" for row in filled]
        for position in (p for p, value in enumerate(values) if _may_be_duration(value)):
            days = unformatted()[filled[position] - 1][at]
            if isinstance(days, int | float) and not 0 <= days < _ALMOST_A_DAY:
                values[position] = np.timedelta64(round(days * 86_400_000), "ms")
        return column_of_values(source, header.names[at], rows, values)

    totals = find_totals((row, grid[row - 1]) for row in filled[-LAST_ROWS:])
    warnings = skipped_data(source, _as_headers(grid[: max(header.row - 1, 0)]), positions.values())
    if filled and (blank := filled[-1] - header.row - len(filled)):
        # calamine gives an error cell as an empty one, so such a row cannot be told from a blank.
        warnings.append(f"{source}: skipped {count_rows(blank)} with only empty or error cells.")
    return Grid(source, header, rows, fetch, totals, warnings=warnings)


@contextmanager
def _unreadable_as_input_error(name: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in calamine is not an Exception.
        raise InputError(
            f"{name} cannot be read as a spreadsheet ({error}). Unpack it if it is an archive, "
            "remove any password, or save it again as xlsx or CSV."
        ) from None


def _check_unpacked_size(data: bytes, name: str) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked = sum(part.file_size for part in archive.infolist())
        _limits.check(name, unpacked, _limits.UNPACKED_BYTES, "bytes when unpacked")
        for part in archive.namelist():
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", part):
                _check_extent(archive, part, name)


def _check_extent(archive: zipfile.ZipFile, part: str, name: str) -> None:
    """calamine fills the whole rectangle, so one stray far cell would exhaust the memory."""
    with archive.open(part) as stream:
        declared = _DIMENSION.search(stream.read(4096))
    if declared and _column_number(declared[1]) * int(declared[2]) <= _limits.SHEET_CELLS:
        return
    letters, last_row = {b"A"}, 1
    for cell in _FILLED_CELL.finditer(archive.read(part)):
        letters.add(cell[1])
        last_row = max(last_row, int(cell[2]))
    last_column = max(letters, key=_column_number)
    if _column_number(last_column) * last_row > _limits.SHEET_CELLS:
        raise InputError(
            f"{name} has a sheet that reaches to column {last_column.decode()} and row "
            f"{last_row}; the limit is {_limits.SHEET_CELLS:,} cells. Delete stray cells outside "
            "the table, or save the log as CSV."
        )


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))


def _choose_sheet(
    workbook: CalamineWorkbook,
    name: str,
    wanted: Sequence[str],
    names: Sequence[str] | None,
    sheet: str | None,
) -> tuple[CalamineSheet, Header]:
    """The named sheet, or else the one visible sheet that has the wanted columns."""
    worksheets = [s for s in workbook.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
    titles = [s.name for s in worksheets]
    if sheet is None:
        searched = [s.name for s in worksheets if s.visible == SheetVisibleEnum.Visible]
    elif sheet in titles:
        searched = [sheet]
    elif not (searched := [title for title in titles if name_key(title) == name_key(sheet)]):
        raise InputError(f"{name} has no sheet '{sheet}'. {suggestion(sheet, titles)}")

    found = []
    for title in searched:
        content = workbook.get_sheet_by_name(title)
        top = content.to_python(skip_empty_area=False, nrows=_limits.HEADER_ROWS)
        # A sheet does not store the empty cells at the end of its rows.
        lines = _as_headers([[*row, *[""] * (len(names or ()) - len(row))] for row in top])
        if header := given_header(name, lines, names) if names else best_header(lines, wanted):
            found.append((content, header))
    if not found:
        what = name if sheet is None else f"{name}, sheet '{sheet}'"
        raise InputError(
            f"{what} is empty, or has no column names in its first {_limits.HEADER_ROWS} rows. "
            "Export the log again, or name another sheet in the study."
        )
    if not wanted:  # a sheet of notes has one column
        found = [pair for pair in found if pair[1].filled > 1] or found
    complete = [content.name for content, header in found if not header.missing(wanted)]
    if len(complete) > 1:
        what = "have the study's columns" if wanted else "hold a table"
        raise InputError(
            f"{name}: the sheets {', '.join(map(repr, complete))} all {what}. "
            f'Choose one: add sheet = "{complete[0]}" to the study.'
        )
    return min(found, key=lambda pair: len(pair[1].missing(wanted)))


def _as_headers(grid: Sequence[Sequence[Any]]) -> list[Header]:
    return [Header(row, [as_text(cell) for cell in cells]) for row, cells in enumerate(grid, 1)]


def _is_filled(value: Any) -> bool:
    return not isinstance(value, str) or bool(value.strip())


def _may_be_duration(value: Any) -> bool:
    """In a cell formatted h:mm:ss, calamine wraps a negative value round the clock, and gives a
    day or more as a date just after the workbook's first, in 1900 or 1904.
    """
    return isinstance(value, dt.time) or (isinstance(value, dt.date) and value.year < 1906)


def _without_formats(data: bytes) -> bytes:
    """The workbook with its number formats hidden, so that calamine gives the numbers stored."""
    if data.startswith(_ZIP):
        return data.replace(b"xl/styles.", b"xl/hidden.")
    return _OLD_CELL_FORMAT.sub(lambda record: record[1] + bytes(2), data)
