"""Data frames, and whatever converts to one."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sbbd.errors import InputError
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
from sbbd.inputs.logs._header import Header, locate, name_key

FRAME_NAME = "data frame"


def read_frame(source: Any, wanted: Sequence[str], names: Sequence[str] | None) -> Grid:
    frame = _as_frame(source)
    if names and list(frame.columns) == list(range(len(names))):
        frame = frame.set_axis(list(names), axis="columns")
    _limits.check(f"The {FRAME_NAME}", len(frame), _limits.ROWS, "rows")
    labels = frame.index
    present = {name_key(as_text(name)) for name in frame.columns}
    if any(name is not None and name_key(str(name)) not in present for name in labels.names):
        frame = frame.reset_index(allow_duplicates=True)
    header = Header(0, [as_text(name) for name in frame.columns])
    locate(FRAME_NAME, header, wanted)

    filled = np.flatnonzero(~_blank_rows(frame))
    warnings = []
    if len(filled) < len(frame):
        warnings.append(f"{FRAME_NAME}: skipped {count_rows(len(frame) - len(filled))} of blanks.")
    rows = filled + 1

    def fetch(at: int) -> Column:
        return replace(_column(frame.iloc[filled, at], header.names[at], rows), labels=labels)

    # `frame.loc["Total"] = frame.sum()` puts the label in the index.
    totals = find_totals(
        (int(at) + 1, [labels[at] if isinstance(labels[at], str) else "", *frame.iloc[at]])
        for at in filled[-LAST_ROWS:]
    )
    return Grid(FRAME_NAME, header, rows, fetch, totals, point_is_usual=True, warnings=warnings)


def content_digest(grid: Grid) -> str:
    digest = hashlib.sha256()
    for name in sorted(grid.used):
        cells = grid.used[name].cells
        digest.update(ascii((name, str(cells.dtype), len(cells))).encode())
        digest.update(ascii(cells.tolist()).encode() if cells.dtype == object else cells.tobytes())
    return digest.hexdigest()


def _as_frame(source: Any) -> pd.DataFrame:
    try:
        return pd.DataFrame(source.to_pandas() if hasattr(type(source), "to_pandas") else source)
    except Exception as error:
        raise InputError(
            f"The log, of type {type(source).__name__}, cannot be made a data frame ({error}). "
            "Pass the path of a file, or a pandas.DataFrame."
        ) from error


def _blank_rows(frame: pd.DataFrame) -> np.ndarray:
    # With one column, a gap is a missing value and not a blank row.
    blank = np.full(len(frame), frame.shape[1] > 1)
    for at in range(frame.shape[1]):
        values = frame.iloc[blank, at]
        empty = values.isna().to_numpy()
        if values.dtype.kind == "O":
            empty = empty | np.array([isinstance(v, str) and not v.strip() for v in values], bool)
        blank[blank] = empty
    return blank


def _column(values: pd.Series, header: str, rows: np.ndarray) -> Column:
    offset = None
    if isinstance(values.dtype, pd.DatetimeTZDtype):
        local = values.dt.tz_localize(None)
        offsets = (local - values.dt.tz_convert(None)).dropna().unique()
        if len(offsets) <= 1:
            values, offset = local, offsets[0].total_seconds() / 60 if len(offsets) else None
    if values.dtype.kind in "iuf":
        cells = values.to_numpy(dtype=np.float64, na_value=np.nan)
    elif values.dtype.kind in "mM" and isinstance(values.dtype, np.dtype):
        cells = values.to_numpy()
    else:
        return column_of_values(FRAME_NAME, header, rows, values.tolist())
    return Column(FRAME_NAME, header, rows, cells, typed=True, offset=offset)
