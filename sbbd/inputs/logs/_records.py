"""Delimited text, record by record, with the line on which each begins."""

from __future__ import annotations

import csv
import io
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from sbbd.errors import InputError
from sbbd.inputs.logs._cells import quoted

_LIMIT_IN_USE = threading.RLock()


@contextmanager
def cells_up_to(length: int) -> Iterator[None]:
    """`csv` has one limit on a cell's length for the whole program."""
    with _LIMIT_IN_USE:
        before = csv.field_size_limit(max(length, csv.field_size_limit()))
        try:
            yield
        finally:
            csv.field_size_limit(before)


def records(
    text: str, delimiter: str, name: str, first_row: int
) -> Iterator[tuple[int, int, list[str]]]:
    """Each record's row, the number of lines that it takes, and its cells."""
    if '" ' in text:  # Strict mode, which finds unclosed quotes, allows no padding after one.
        text = re.sub(rf'" +(?={re.escape(delimiter)}|\n|\Z)', '"', text)
    lines, done = io.StringIO(text).readlines(), 0
    while done < len(lines):
        skipped, rest = done, map(lines.__getitem__, range(done, len(lines)))
        reader = csv.reader(
            rest, delimiter=delimiter, skipinitialspace=delimiter != " ", strict=True
        )
        try:
            for record in reader:
                yield first_row + done, skipped + reader.line_num - done, record
                done = skipped + reader.line_num
        except csv.Error:
            place = f"{name}, row {first_row + done}"
            yield first_row + done, 1, _with_literal_quotes(lines[done], delimiter, place)
            done += 1


def _with_literal_quotes(line: str, delimiter: str, place: str) -> list[str]:
    """The cells of a line in which a cell only begins with a quote, as `"Big" customer` does."""
    mark = re.escape(delimiter)
    cell = rf' *"((?:[^"]|"")*+)"{mark}|([^{mark}]*){mark}'
    cells = re.findall(cell, line.removesuffix("\n") + delimiter)
    # Tab-separated text often has no quoting at all. Elsewhere a lone quote may hide a delimiter.
    if delimiter != "\t" and any(bare.count('"') % 2 for _, bare in cells):
        raise InputError(
            f"{place}: a quote is not closed at the end of its cell, in {quoted(line.strip())}. "
            "Close the quote or remove it."
        )
    return [enclosed.replace('""', '"') or bare for enclosed, bare in cells]
