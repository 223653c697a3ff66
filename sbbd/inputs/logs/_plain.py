"""A short cut through pandas' parser, for text whose rows are regular enough to trust it.

pandas fills short rows, drops blank ones and forgives stray quotes, all without a word. So the
text is first shown to have none of these.
"""

from __future__ import annotations

import codecs
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sbbd.inputs.logs import _limits
from sbbd.inputs.logs._numbers import as_number, settled_mark

_HEAD = 1000
_THREE_DIGITS = re.compile(rb"(?<![\d.])\d{3}(?![\d.])")
# Before 3.1, pandas rounds correctly only when asked to.
_PANDAS = tuple(map(int, re.findall(r"\d+", pd.__version__)[:2]))
_EXACT: dict[str, Any] = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}


@dataclass(frozen=True)
class PlainRows:
    """The `count` lines from byte `start` of `data`, each with `width` cells."""

    data: bytes
    start: int
    count: int
    delimiter: str
    width: int

    def texts(self, position: int, rows: int | None = None) -> np.ndarray:
        cells = self._read([position], rows, dtype=object, na_filter=False)[position]
        return np.array(list(map(str.strip, cells.tolist())), dtype=object)

    def numbers(self, positions: Sequence[int], declared: str | None) -> dict[int, np.ndarray]:
        """Those columns that hold only numbers and blanks, and leave no doubt about their mark."""
        heads = {at: [cell for cell in self.texts(at, _HEAD) if cell] for at in positions}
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
        blanks = {"keep_default_na": False, "na_values": [""]}
        try:
            frame = self._read(list(heads), None, dtype=float, decimal=mark, **blanks, **_EXACT)
        except ValueError:
            return {}
        return {at: frame[at].to_numpy() for at in heads}

    def _read(self, positions: list[int], rows: int | None, **options: Any) -> pd.DataFrame:
        stream = io.BytesIO(self.data)
        stream.seek(self.start)
        return pd.read_csv(
            stream,
            sep=self.delimiter,
            names=range(self.width),
            usecols=positions,
            nrows=min(rows or self.count, self.count),
            skip_blank_lines=False,
            **options,
        )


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
    return PlainRows(data, start, count, delimiter, width)
