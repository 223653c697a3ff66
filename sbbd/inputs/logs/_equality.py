"""Whether a cell equals a value that the study gives."""

from __future__ import annotations

import datetime as dt
import unicodedata
from typing import Any

import numpy as np
import pandas as pd

from sbbd.inputs.logs._cells import Column, as_cell, as_text
from sbbd.inputs.logs._clock import as_clock, split_date_times
from sbbd.inputs.logs._dates import possible_readings
from sbbd.inputs.logs._numbers import as_number, settled_mark

_TRUTH = {True: ("true", "yes", "1", "wahr", "vrai"), False: ("false", "no", "0", "falsch", "faux")}


def equal(column: Column, texts: list[str], value: Any, decimal: str | None) -> np.ndarray:
    if isinstance(value, bool | np.bool_):
        return np.array([text.lower() in _TRUTH[bool(value)] for text in texts])
    if isinstance(value, dt.date | np.datetime64) and not pd.isna(value):
        return _on_date(column, texts, value)
    if isinstance(value, dt.time):
        return _at_clock(texts, value)
    wanted = as_cell(value)
    cells = [as_cell(cell) for cell in column.cells]
    if isinstance(wanted, float):
        mark = decimal or settled_mark(cells) or "."
        return np.array([as_number(cell, mark) == wanted for cell in cells])
    # A spreadsheet stores 007 as the number 7, and true as a Boolean.
    text, number = unicodedata.normalize("NFKC", wanted), as_number(wanted, decimal or ".")
    spellings = {text, text.upper()} if column.typed else {text}
    return np.array([t in spellings or c == number for t, c in zip(texts, cells, strict=True)])


def _on_date(column: Column, texts: list[str], value: dt.date | np.datetime64) -> np.ndarray:
    """A date matches any time on that day; a date-time matches only that time."""
    (day,), (clock,) = split_date_times([as_text(value)])
    dates, clocks = split_date_times(texts)
    codes, distinct = pd.factorize(np.array(dates, dtype=object))
    readings = list(possible_readings(distinct).values())
    fewest_misfits = min(np.isnat(days).sum() for days in readings)
    matches, *others = [
        (days == np.datetime64(day))[codes]
        for days in readings
        if np.isnat(days).sum() == fewest_misfits
    ]
    remedy = "Give the value in `where` as text, in quotes and just as the log writes it."
    if fewest_misfits == len(distinct):
        column.refuse(0, "is not a date in a known form", remedy)
    for other in others:
        column.refuse_any(other != matches, "could have the day or the month first", remedy)
    if clock or isinstance(value, dt.datetime):
        time = dt.time.fromisoformat(clock or "00:00")
        matches[matches] = _at_clock([clocks[at] or "0:00" for at in np.flatnonzero(matches)], time)
    return matches


def _at_clock(texts: list[str], time: dt.time) -> np.ndarray:
    wanted = as_clock(time.replace(tzinfo=None).isoformat())
    assert wanted is not None
    return np.array([(c := as_clock(text)) is not None and c[0] == wanted[0] for text in texts])
