"""Periods of the day, from labels such as `08:00`, `6AM-7AM` or `Mon 8:00`."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

import numpy as np

from sbbd.inputs.clock import DAY, clock, time_span, weekdays
from sbbd.inputs.logs._cells import FIX_OR_LEAVE_OUT, Column, as_text
from sbbd.inputs.logs._clock import as_clock, split_date_times
from sbbd.inputs.logs._moments import read_moments
from sbbd.inputs.logs._reading import Form, Reading
from sbbd.inputs.logs._written import has_date

_Value = TypeVar("_Value")

_HOUR = 3600
_LEADING_WEEKDAY = re.compile(r"((?:mon|tue|wed|thu|fri|sat|sun)[a-z]*)?[\s.,]*(.*)", re.I | re.S)
# What a spreadsheet or database puts before a bare time of day.
_PLACEHOLDER_DAY = re.compile(r"^(1899-12-3[01]|1900-01-01|1970-01-01)[ T]")
_NO_TIME = 'is not a time of day or a period, such as "08:30", "8:30 AM" or "8:30-9:00"'


def read_periods(
    start: Column, end: Column | None, minutes: int | None, form: Form, reading: Reading
) -> tuple[np.ndarray, np.ndarray]:
    starts, ends = _read_labels(start, form, reading)
    start.refuse_any(starts == DAY, 'cannot start a period: a day starts at "00:00"')
    if end is not None:
        ends = _read_labels(end, form if has_date(as_text(end.cells[0])) else Form(), reading)[0]
    if (ends >= 0).any():
        start.refuse_any(ends < 0, "has no end, unlike other rows")
        _check_afternoons(end or start, starts, ends, reading)
        return starts, _closed(start, starts, ends)
    return starts, starts + (60 * minutes if minutes else _common_length(start, starts, reading))


def _read_labels(column: Column, form: Form, reading: Reading) -> tuple[np.ndarray, np.ndarray]:
    """Seconds since midnight at which each label starts, and at which it ends or else -1."""
    if not (form.date_format or has_date(as_text(column.cells[0]))):
        texts = [_PLACEHOLDER_DAY.sub("", _split(text)[1]) for text in column.texts()]
    elif holds_dated_labels(column):
        texts = split_date_times(column.texts())[1]
    else:
        seconds = read_moments(column, None, form, replace(reading, time_unit="s")).times
        return seconds.round().astype(int), np.full(len(seconds), -1)
    texts = ["24:00" if text.startswith("1 days 00:00") else text for text in texts]
    if all(re.fullmatch(r"\d+(\.0)?", text) for text in texts):
        texts = [text.removesuffix(".0") for text in texts]
        if max(map(len, texts)) > 2:
            texts = [text.zfill(4) for text in texts]  # a spreadsheet strips 0030 to 30
        elif texts[:2] == ["1", "2"]:
            reading.warn(
                f"{column.place(0)}: the numbers are taken for hours of the day, from 01:00. If "
                "they only count the periods, write each one's time instead."
            )
    spans = _each(column, texts, time_span, _NO_TIME)
    starts = np.array([start for start, _ in spans])
    ends = np.array([-1 if end is None else end for _, end in spans])
    if max(starts.max(), ends.max()) < 13 * _HOUR and not re.search("[apAP]", "".join(texts)):
        after_noon = (starts[:-1] >= 12 * _HOUR) & (starts[1:] // _HOUR == 1)
        if after_noon.any() or ((starts >= 12 * _HOUR) & (ends // _HOUR == 1)).any():
            problem = "seems to be on a 12-hour clock without AM and PM"
            column.refuse(int(starts.argmax()), problem, "Add them, or count the hours to 24.")
    return starts, ends


def holds_dated_labels(column: Column) -> bool:
    """Whether dates are followed by labels such as `8 AM` or `08:00-08:30`, not by clock times.

    What looks like a UTC offset is the end of a period if it changes with every start.
    """
    if column.cells.dtype != object:
        return False
    labels = set(split_date_times(column.take(slice(200)).texts())[1]) - {""}
    clocks = [as_clock(label) for label in labels]
    zones = {parsed[1] for parsed in clocks if parsed}
    is_ended = len(zones) == len(labels) > 1 and all(zone[:1] == "-" for zone in zones)
    return is_ended or (None in clocks and all(map(_is_label, labels)))


def _is_label(text: str) -> bool:
    with suppress(ValueError):
        return bool(time_span(text))
    return False


def read_weekdays(column: Column) -> list[list[int]]:
    """The days of the week that each cell names, or that its label begins with."""
    texts = [
        day if day and any(map(str.isdigit, rest)) else text
        for text in column.texts()
        for day, rest in [_split(text)]
    ]
    remedy = 'Write their English names, such as "Sat" or "Mon-Fri".'
    return _each(column, texts, weekdays, "names no days of the week", remedy)


def begins_with_weekday(text: str) -> bool:
    return bool(_split(text)[0])


def _check_afternoons(
    column: Column, starts: np.ndarray, ends: np.ndarray, reading: Reading
) -> None:
    """Nine to five is rarely twenty hours. With a leading zero, as 05:00, it may be meant."""
    suspects = (ends >= _HOUR) & (ends < starts) & (starts < 13 * _HOUR)
    for position in np.flatnonzero(suspects).tolist():
        text = as_text(column.cells[position])
        if re.search("[apAP]", text) or has_date(text):
            continue
        hours = (ends[position] + DAY - starts[position]) / _HOUR
        problem = f"is on the next day, {hours:g} hours after the start"
        remedy = f"For the afternoon, write {clock(ends[position] + 12 * _HOUR)}."
        if clock(ends[position]) not in text:
            column.refuse(position, problem, f"{remedy} For the morning, add AM.")
        reading.warn(f"{column.place(position)}: the end {problem}. {remedy}")


def _closed(column: Column, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Ends that come after their starts, on the next day if need be."""
    column.refuse_any((ends == starts) & (starts > 0), "ends when it starts")
    # 08:00-08:29 and 08:00-08:29:59 both reach to 08:30.
    ends = ends + np.select([ends % 60 == 59, (ends % 300 == 240) & (starts % 300 == 0)], [1, 60])
    return np.where(ends <= starts, ends + DAY, ends)


def _common_length(column: Column, starts: np.ndarray, reading: Reading) -> int:
    """The step between rows. The longest gap of the day is taken for the closing hours."""
    times = np.unique(starts)
    gaps = np.diff(times, append=times[0] + DAY)
    inner = np.delete(np.arange(len(gaps)), gaps.argmax())
    remedy = "Give each row an end, or say how long all rows are, as interval_minutes = 30."
    if not len(inner):
        column.refuse(0, "has no end, and no other row shows how long it lasts", remedy)
    step = gaps[inner].min()
    if (longer := inner[gaps[inner] > step]).size:
        position = int((starts == times[longer[0]]).argmax())
        if (gaps[inner] % step).any() or 2 * len(longer) > len(inner):
            column.refuse(position, "has no end, and the rows are unevenly spaced", remedy)
        reading.warn(
            f"{column.place(position)}: each row is taken to last {step / 60:g} minutes, so "
            f"nothing covers {clock((starts[position] + step) % DAY)} to "
            f"{clock((starts[position] + gaps[longer[0]]) % DAY)}. If this row does, give each "
            "row an end."
        )
    return int(step)


def _split(text: str) -> tuple[str, str]:
    match = _LEADING_WEEKDAY.fullmatch(text)
    assert match
    return match[1] or "", match[2]


def _each(
    column: Column,
    texts: list[str],
    parse: Callable[[str], _Value],
    problem: str,
    remedy: str = FIX_OR_LEAVE_OUT,
) -> list[_Value]:
    values = {}
    for text in dict.fromkeys(texts):
        try:
            values[text] = parse(text)
        except ValueError:
            column.refuse(texts.index(text), problem, remedy)
    return [values[text] for text in texts]
