"""Calendar dates: in the only order that fits the whole column, unless a format is stated."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from itertools import compress

import numpy as np

from sbbd.inputs.logs._cells import Column
from sbbd.inputs.logs._clock import split_date_times
from sbbd.inputs.logs._formats import read_formatted, to_stamps
from sbbd.inputs.logs._reading import Reading

_ORDERS = (
    *("%Y %m %d", "%d %m %Y", "%m %d %Y", "%Y%m%d"),
    *("%d %m %y", "%m %d %y", "%y %m %d"),
    *("%d %b %Y", "%b %d %Y", "%Y %b %d", "%d %b %y", "%b %d %y"),
)
_WEEKDAY = re.compile(r"\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b")
_LONG_MONTH = re.compile(
    "january|february|march|april|june|july|august|september|sept|october|november|december"
)
_ISO_SHAPE = re.compile(r"0000-00-00[T ]00:00(:00(\.0{1,9})?)?")
_ISO_OFFSET = re.compile(r"(Z|[+-]\d\d:\d\d)?$")
_DIGITS_TO_ZERO = str.maketrans("123456789", "0" * 9)
_PART = re.compile(r"(\d+)(?:st|nd|rd|th)?|([a-z]+)")


def read_iso(texts: list[str]) -> tuple[np.ndarray, str] | None:
    """A short cut: the date-times and their offset, if all texts are valid ISO with the same."""
    offset = _ISO_OFFSET.findall(texts[0])[0]
    if offset:
        texts = [text.removesuffix(offset) if text.endswith(offset) else "" for text in texts]
    shapes = set("\n".join(texts).translate(_DIGITS_TO_ZERO).split("\n"))
    if not all(map(_ISO_SHAPE.fullmatch, shapes)):
        return None
    stamps = to_stamps(texts, "ISO8601")
    return None if np.isnat(stamps).any() else (stamps, offset)


def read_dates(
    column: Column, dates: list[str], date_format: str | None, year: int | None, reading: Reading
) -> np.ndarray:
    """The days written in `dates`, the date part of each cell."""
    distinct, codes = column.holding(dates).distinct()
    firsts = column.take(np.unique(codes, return_index=True)[1])
    texts = distinct.cells.tolist()
    if date_format is None:
        return _infer(firsts, texts)[codes]
    # A format such as "%d/%m/%Y," may include what stands between date and time.
    stamps, _ = read_formatted(firsts, texts, date_format.rstrip("T ,_-"), year, reading)
    return stamps.astype("datetime64[D]")[codes]


def possible_readings(dates: Sequence[str]) -> dict[str, np.ndarray]:
    """The days under each order of day, month and year; NaT where a text does not fit."""
    plain = [_plain(text) for text in dates]
    return {order: _to_days(plain, order) for order in _ORDERS}


def _infer(column: Column, dates: list[str]) -> np.ndarray:
    orders = [o for o, days in possible_readings(dates[:1]).items() if not np.isnat(days[0])]
    if not orders:
        remedy = 'Correct the cell, or add its format to the study, as date_format = "%d/%m/%Y".'
        if re.fullmatch(r"\d+([.,]\d*)?", dates[0]):
            remedy = (
                'Add its format to the study, as date_format = "%y%m%d". If it is a '
                "spreadsheet's day number, format the column as dates and export it again."
            )
        column.refuse(0, "is not a date in a known form", remedy)
    plain = [_plain(text) for text in dates]
    readings = {order: _to_days(plain, order) for order in orders}
    fitting = {order: days for order, days in readings.items() if not np.isnat(days).any()}
    if not fitting:
        position = max(int(np.isnat(days).argmax()) for days in readings.values())
        column.refuse(position, "is no real date, or is not written like the dates above it")
    if len(fitting) > 1:
        fitting = {order: fitting[order] for order in _fitting_whole(column, list(fitting))}
    days, *others = fitting.values()
    differs = np.any([other != days for other in others] or [[False]], axis=0)
    if differs.any():
        position = int(differs.argmax())
        choices = [
            f'date_format = "{_format_like(dates[position], order)}" for {reading[position]}'
            for order, reading in fitting.items()
        ]
        column.refuse(
            position,
            "is ambiguous, and no other row settles whether the day or the month comes first",
            f"Beside the column's name in the study, add {', or '.join(choices)}.",
        )
    return days


def _fitting_whole(column: Column, orders: list[str]) -> list[str]:
    """Rows that `where` leaves out may settle the order: one that alone fits all their dates."""
    dates = set(split_date_times(column.whole.distinct()[0].texts())[0])
    plain = [_plain(text) for text in dates]
    fits = np.array([~np.isnat(_to_days(plain, order)) for order in orders])
    complete = (fits == fits.any(axis=0)).all(axis=1)
    return list(compress(orders, complete)) or orders


def _plain(date: str) -> str:
    """'Sunday, March 3rd, 2024' as 'mar 3 2024'."""
    text = _WEEKDAY.sub("", unicodedata.normalize("NFKC", date).lower()).removesuffix(" at")
    text = _LONG_MONTH.sub(lambda month: month[0][:3], text)
    return " ".join(digits or word for digits, word in _PART.findall(text))


def _format_like(date: str, order: str) -> str:
    """The format of `order` with the separators and weekday of `date`."""
    directives = iter(order.split())
    weekday = re.compile(_WEEKDAY.pattern, re.IGNORECASE)
    date = weekday.sub(lambda match: "%a" if len(match[0]) == 3 else "%A", date)
    return re.sub(r"\d+", lambda match: next(directives, match[0]), date)


def _to_days(plain: list[str], order: str) -> np.ndarray:
    if order == "%Y%m%d":
        plain = [text if len(text) == 8 else "" for text in plain]
    return to_stamps(plain, order).astype("datetime64[D]")
