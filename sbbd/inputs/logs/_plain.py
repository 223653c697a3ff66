"""A short cut through pandas' parser, for text whose rows are regular enough to trust it.

pandas fills short rows, drops blank ones and forgives stray quotes, all without a word. So the
text is first shown to have none of these.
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

_HEAD_BYTES, _PART_BYTES, _THREADS = 50_000, 2_000_000, 4
_THREE_DIGITS = re.compile(rb"(?<![\d.])\d{3}(?![\d.])")
# Before 3.1, pandas rounds correctly only when asked to.
_PANDAS = tuple(map(int, re.findall(r"\d+", pd.__version__)[:2]))
_EXACT: dict[str, Any] = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}


@dataclass(frozen=True)
class PlainRows:
    """The `count` lines in `data[start:end]`, each with `width` cells."""

    data: bytes
    start: int
    end: int
    count: int
    delimiter: str
    width: int

    def texts(self, position: int) -> np.ndarray:
        return np.array(self._texts(position, self.end), dtype=object)

    def numbers(self, positions: Sequence[int], declared: str | None) -> dict[int, np.ndarray]:
        """Those columns that hold only numbers and blanks, and leave no doubt about their mark."""
        head_end = self._line_end(self.start + _HEAD_BYTES)
        heads = {at: list(filter(None, self._texts(at, head_end))) for at in positions}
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
            parts = self._read(list(heads), self.end, {**options, **_EXACT})
        except ValueError:
            return {}
        return {at: np.concatenate([part[at].to_numpy() for part in parts]) for at in heads}

    def _texts(self, position: int, end: int) -> list[str]:
        parts = self._read([position], end, {"dtype": object, "na_filter": False})
        return [cell.strip() for part in parts for cell in part[position].tolist()]

    def _read(self, positions: list[int], end: int, options: dict[str, Any]) -> list[pd.DataFrame]:
        """The lines up to `end`, in parts that are parsed side by side."""

        def read(first: int, last: int) -> pd.DataFrame:
            return pd.read_csv(
                io.BytesIO(self.data[first:last]),
                sep=self.delimiter,
                names=range(self.width),
                usecols=positions,
                skip_blank_lines=False,
                **options,
            )

        inner = map(self._line_end, range(self.start + _PART_BYTES, end, _PART_BYTES))
        edges = sorted({self.start, *inner, end})
        with ThreadPoolExecutor(min(_THREADS, os.cpu_count() or 1)) as pool:
            return list(pool.map(read, edges, edges[1:]))

    def _line_end(self, position: int) -> int:
        return self.data.find(b"\n", position, self.end) + 1 or self.end


def plain_rows(data: bytes, start: int, end: int, delimiter: str, width: int) -> PlainRows | None:
    """The lines of `data[start:end]`, if each has `width` cells and quotes enclose simple cells.

    Only empty lines may follow `end`. The data is not sliced, as a copy costs more than a check.
    """
    mark = delimiter.encode()
    if start >= end or len(mark) > 1 or mark == b" " or data.startswith(codecs.BOM_UTF8, start):
        return None
    others = bytes(set(range(256)) - set(mark + b'\n"'))
    skeleton, above = data.translate(None, others), data[:start].translate(None, others)
    skeleton = skeleton[len(above) : len(skeleton) - (len(data) - end)] + b"\n"
    if quotes := skeleton.count(b'"'):
        edges = sum(data.count(edge, start) for edge in (mark + b'"', b'"' + mark, b'\n"', b'"\n'))
        if quotes != edges + data.startswith(b'"', start) + data.endswith(b'"'):
            return None
        skeleton = skeleton.replace(b'""', b"")
    count = len(skeleton) // width
    if count > _limits.ROWS or skeleton != (mark * (width - 1) + b"\n") * count:
        return None
    return PlainRows(data, start, end, count, delimiter, width)
