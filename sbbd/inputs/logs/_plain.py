"""A short cut through pandas' parser, for text whose rows are regular enough to trust it.

pandas fills short rows, drops blank ones and forgives stray quotes, all without a word. So each
part of the text is first shown to have none of these.
"""

from __future__ import annotations

import codecs
import io
import os
import re
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sbbd.inputs.logs import _limits
from sbbd.inputs.logs._numbers import as_number, settled_mark

_HEAD_BYTES, _PART_BYTES, _THREADS = 20_000, 1_000_000, 4
_THREE_DIGITS = re.compile(rb"(?<![\d.])\d{3}(?![\d.])")
# Before 3.1, pandas rounds correctly only when asked to.
_PANDAS = tuple(map(int, re.findall(r"\d+", pd.__version__)[:2]))
_EXACT: dict[str, Any] = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}


class IrregularRows(Exception):
    """The short cut does not apply."""


@dataclass(frozen=True)
class PlainRows:
    """The lines in `data[start:end]`. Reading them raises `IrregularRows` unless each has `width`
    cells, and quotes enclose only simple cells.
    """

    data: bytes
    start: int
    end: int
    delimiter: str
    width: int

    def texts(self, position: int) -> np.ndarray:
        parts = self._read([position], {"dtype": object, "na_filter": False})
        return np.array([c.strip() for part in parts for c in part[position].tolist()], object)

    def numbers(self, positions: Sequence[int], declared: str | None) -> dict[int, np.ndarray]:
        """Those columns that hold only numbers and blanks, and leave no doubt about their mark."""
        top = self._checked(self.start, self._line_end(self.start + _HEAD_BYTES))
        cells = top.decode().replace('"', "").replace("\n", self.delimiter).split(self.delimiter)
        heads = {
            at: list(filter(None, map(str.strip, cells[at :: self.width]))) for at in positions
        }
        marks = {declared} if declared else set(map(settled_mark, heads.values())) - {None}
        mark = next(iter(marks), None) or "."
        heads = {
            at: head
            for at, head in heads.items()
            if head and all(as_number(cell, mark) is not None for cell in head[:20])
        }
        if not heads or len(marks) > 1 or mark == self.delimiter:
            return {}
        # Where no cell shows the mark, even a comma-separated 1.234 may be thousands, beside 987.
        is_open = not marks and self.data.find(b".", self.start) >= 0
        if is_open and (self.delimiter != "," or _THREE_DIGITS.search(self.data, self.start)):
            return {}
        options = {"dtype": float, "decimal": mark, "keep_default_na": False, "na_values": [""]}
        try:
            parts = self._read(list(heads), {**options, **_EXACT})
        except ValueError:
            return {}
        return {at: np.concatenate([part[at].to_numpy() for part in parts]) for at in heads}

    def _read(self, positions: list[int], options: dict[str, Any]) -> list[pd.DataFrame]:
        """The lines, in parts that are checked and parsed side by side."""

        def read(first: int, last: int) -> pd.DataFrame:
            return pd.read_csv(
                io.BytesIO(self._checked(first, last)),
                sep=self.delimiter,
                names=range(self.width),
                usecols=positions,
                skip_blank_lines=False,
                low_memory=False,
                **options,
            )

        inner = map(self._line_end, range(self.start + _PART_BYTES, self.end, _PART_BYTES))
        edges = sorted({self.start, *inner, self.end})
        parts, count = [], 0
        with ThreadPoolExecutor(min(_THREADS, os.cpu_count() or 1)) as pool:
            for part in pool.map(read, edges, edges[1:]):
                parts.append(part)
                if (count := count + len(part)) > _limits.ROWS:
                    raise IrregularRows
        return parts

    def _checked(self, first: int, last: int) -> bytes:
        part, mark = self.data[first:last], self.delimiter.encode()
        skeleton = part.translate(None, bytes(set(range(256)) - set(mark + b'\n"')))
        skeleton = skeleton.removesuffix(b"\n" if part.endswith(b"\n") else b"") + b"\n"
        if quotes := skeleton.count(b'"'):
            edges = sum(map(part.count, (mark + b'"', b'"' + mark, b'\n"', b'"\n')))
            if quotes != edges + part.startswith(b'"') + part.endswith(b'"'):
                raise IrregularRows
            skeleton = skeleton.replace(b'""', b"")
        line = mark * (self.width - 1) + b"\n"
        if skeleton != line * (len(skeleton) // self.width) or part.startswith(codecs.BOM_UTF8):
            raise IrregularRows
        return part

    def _line_end(self, position: int) -> int:
        return self.data.find(b"\n", position, self.end) + 1 or self.end


def plain_rows(data: bytes, start: int, end: int, delimiter: str, width: int) -> PlainRows | None:
    """The lines of `data[start:end]`, unless the short cut is out of the question."""
    is_possible = start < end and delimiter.isascii() and delimiter != " "
    return PlainRows(data, start, end, delimiter, width) if is_possible else None
