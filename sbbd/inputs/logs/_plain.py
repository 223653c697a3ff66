"""A short cut through pandas' parser, for text whose rows are regular enough to trust it.

pandas fills short rows, drops blank ones and forgives stray quotes, all without a word. So the
text is first shown to have none of these.
"""

from __future__ import annotations

import io
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from sbbd.inputs.logs._numbers import as_number, settled_mark

_HEAD = 1000
_THREE_DIGITS = re.compile(rb"(?<![\d.])\d{3}(?![\d.])")
# Before 3.1, pandas rounds correctly only when asked to.
_PANDAS = tuple(map(int, re.findall(r"\d+", pd.__version__)[:2]))
_EXACT: dict[str, Any] = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}


class PlainRows:
    """The lines of `body`, each with `width` cells. Get one from `plain_rows`."""

    def __init__(self, body: bytes, delimiter: str, width: int, count: int) -> None:
        self._body, self._delimiter, self._width, self.count = body, delimiter, width, count

    def texts(self, position: int, rows: int | None = None) -> np.ndarray:
        cells = self._read([position], dtype=object, na_filter=False, nrows=rows)[position]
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
        if not heads or len(marks) > 1 or mark == self._delimiter:
            return {}
        frame = self._read(
            list(heads), decimal=mark, keep_default_na=False, na_values=[""], **_EXACT
        )
        found = {at: frame[at].to_numpy(float) for at in heads if frame[at].dtype.kind in "if"}
        if marks or b"." not in self._body:
            return found
        # No cell shows the mark. Beside 987, even a comma-separated 1.234 may be thousands.
        is_usual = self._delimiter == "," and not _THREE_DIGITS.search(self._body)
        return {at: found[at] for at in found if is_usual or frame[at].dtype.kind == "i"}

    def _read(self, positions: list[int], **options: Any) -> pd.DataFrame:
        return pd.read_csv(
            io.BytesIO(self._body),
            sep=self._delimiter,
            names=range(self._width),
            usecols=positions,
            skip_blank_lines=False,
            low_memory=False,
            **options,
        )


def plain_rows(text: str, delimiter: str, width: int) -> PlainRows | None:
    """None unless every line has `width` cells, and quotes only ever enclose a simple cell."""
    if not (delimiter.isascii() and delimiter != " " and text) or text.startswith("\ufeff"):
        return None
    body, mark = text.encode(errors="replace"), delimiter.encode()
    skeleton = body.translate(None, bytes(set(range(256)) - set(mark + b'\n"'))) + b"\n"
    if quotes := skeleton.count(b'"'):
        edges = sum(map(body.count, (mark + b'"', b'"' + mark, b'\n"', b'"\n')))
        if quotes != edges + body.startswith(b'"') + body.endswith(b'"'):
            return None
        skeleton = skeleton.replace(b'""', b"")
    count = len(skeleton) // width
    if skeleton != (mark * (width - 1) + b"\n") * count:
        return None
    return PlainRows(body, delimiter, width, count)
