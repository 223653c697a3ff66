"""Calendar dates: in a stated format, or in the only order that fits the whole column."""

from __future__ import annotations

import datetime as dt
import re
import unicodedata
import warnings
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from sbbd.errors import InputError
from sbbd.inputs.logs._cells import Column
from sbbd.inputs.logs._clock import refuse_mixed_offsets

_ORDERS = (
    *("%Y %m %d", "%d %m %Y", "%m %d %Y", "%Y%m%d"),
    *("%d %m %y", "%m %d %y", "%y %m %d"),
    *("%d %b %Y", "%b %d %Y", "%Y %b %d", "%d %b %y", "%b %d %y"),
)
_CLOCK_START = re.compile(r"(?<!\d)\d+:\d\d")
_WEEKDAY = re.compile(r"\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b")
_LONG_MONTH = re.compile(
    "january|february|march|april|june|july|august|september|sept|october|november|december"
)
_ISO_SHAPE = re.compile(r"0000-00-00[T ]00:00(:00(\.0{1,9})?)?")
_ISO_OFFSET = re.compile(r"(Z|[+-]\d\d:\d\d)?$")
_DIGITS_TO_ZERO = str.maketrans("123456789", "0" * 9)
_PART = re.compile(r"(\d+)(?:st|nd|rd|th)?|([a-z]+)")
_DIGITS = {"%Y": 4, "%j": 3, "%y": 2, "%m": 2, "%d": 2, "%H": 2, "%M": 2, "%S": 2}
_SHORTHANDS = {"%F": "%Y-%m-%d", "%T": "%H:%M:%S", "%R": "%H:%M", "%D": "%m/%d/%y", "%e": "%d"}
_FIRST_DAY, _LAST_DAY = np.datetime64("1899-12-30"), np.datetime64("2199-12-31")


def split_date_times(texts: Sequence[str]) -> tuple[list[str], list[str]]:
    """What comes before the clock time in each text, and the rest; either may be empty."""
    search = _CLOCK_START.search
    cuts = [match.start() if (match := search(text)) else len(text) for text in texts]
    dates = [text[:cut].rstrip("T ,_-") for text, cut in zip(texts, cuts, strict=True)]
    return dates, [text[cut:] for text, cut in zip(texts, cuts, strict=True)]


def read_iso(texts: list[str]) -> np.ndarray | None:
    """A short cut: local date-times if all texts are valid ISO with one offset, else None."""
    offset = _ISO_OFFSET.findall(texts[0])[0]
    if offset:
        texts = [text.removesuffix(offset) if text.endswith(offset) else "" for text in texts]
    shapes = set("\n".join(texts).translate(_DIGITS_TO_ZERO).split("\n"))
    if not all(map(_ISO_SHAPE.fullmatch, shapes)):
        return None
    stamps = _to_stamps(texts, "ISO8601")
    return None if stamps is None or np.isnat(stamps).any() else stamps


def read_dates(column: Column, dates: list[str], date_format: str | None) -> np.ndarray:
    """The days written in `dates`, the date part of each cell."""
    distinct, codes = column.holding(dates).distinct()
    firsts = column.take(np.unique(codes, return_index=True)[1])
    texts = distinct.cells.tolist()
    if date_format is None:
        return _infer(firsts, texts)[codes]
    # A format such as "%d/%m/%Y," may include what stands between date and time.
    stamps = read_formatted(firsts, texts, date_format.rstrip("T ,_-"))
    return stamps.astype("datetime64[D]")[codes]


def possible_readings(dates: Sequence[str]) -> dict[str, np.ndarray]:
    """The days under each order of day, month and year; NaT where a text does not fit."""
    plain = [_plain(text) for text in dates]
    return {order: _to_days(plain, order) for order in _ORDERS}


def checked_format(column: Column, date_format: str) -> str:
    """The format as pandas takes it, if it can give a date, a time of day or both."""
    spelled = re.sub(r"%[-#](?=\w)", "%", date_format)
    spelled = re.sub(r"%.", lambda match: _SHORTHANDS.get(match[0], match[0]), spelled)
    has_day, has_month = _has(spelled, "djcx"), _has(spelled, "mbBjcx")
    if has_day == has_month and (has_day or format_has_time(spelled)):
        with suppress(ValueError, re.error):
            pd.to_datetime(["0"], format=spelled, errors="coerce")
            return spelled
    raise InputError(
        f"{column.source}, column '{column.header}': date_format = \"{date_format}\" is not a "
        'strftime format for a date. Write it like "%d/%m/%Y" or "%Y-%m-%d %H:%M:%S", where %m '
        "is the month and %M the minute."
    )


def format_has_time(date_format: str) -> bool:
    return _has(date_format, "HIcX")


def format_has_date(date_format: str) -> bool:
    return _has(date_format, "djcx")


def read_formatted(column: Column, texts: list[str], date_format: str) -> np.ndarray:
    """Local date-times, from texts that must all match the format."""
    if re.fullmatch(f"({'|'.join(_DIGITS)})+", date_format):
        # A spreadsheet makes 050207 the number 50207, which strptime would take for 2050.
        width = sum(_DIGITS[directive] for directive in re.findall("%.", date_format))
        texts = [re.sub(r"[.,]0+$", "", text).zfill(width) if text else "" for text in texts]
    stamps = _to_stamps(texts, date_format)
    if stamps is None:
        refuse_mixed_offsets(column, _first_other_offset(texts, date_format))
    column.refuse_any(
        np.isnat(stamps),
        f'does not match date_format = "{date_format}", or is no real date',
        "Correct the cell or date_format.",
    )
    return stamps


def check_years(column: Column, days: np.ndarray) -> None:
    column.refuse_any(~_is_plausible(days), "is not a date between 1900 and 2199")


def _infer(column: Column, dates: list[str]) -> np.ndarray:
    orders = [o for o, days in possible_readings(dates[:1]).items() if not np.isnat(days[0])]
    if not orders:
        remedy = 'Correct the cell, or add its format beside `column`, as date_format = "%d/%m/%Y".'
        if re.fullmatch(r"\d+([.,]\d*)?", dates[0]):
            remedy = (
                'Add its format beside `column`, as date_format = "%y%m%d". If it is a '
                "spreadsheet's day number, format the column as dates and export it again."
            )
        column.refuse(0, "is not a date in a known form", remedy)
    plain = [_plain(text) for text in dates]
    readings = {order: _to_days(plain, order) for order in orders}
    fitting = {order: days for order, days in readings.items() if not np.isnat(days).any()}
    if not fitting:
        position = max(int(np.isnat(days).argmax()) for days in readings.values())
        column.refuse(position, "is no real date, or is not written like the dates above it")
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
            f"Beside `column` in the study, add {', or '.join(choices)}.",
        )
    return days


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
    stamps = _to_stamps(plain, order)
    assert stamps is not None  # no order has an offset
    return stamps.astype("datetime64[D]")


def _to_stamps(texts: list[str], date_format: str) -> np.ndarray | None:
    """Local date-times, with NaT where a text does not fit; None if the offsets are mixed."""
    texts = ["" if text in ("now", "today") else text for text in texts]  # pandas accepts these
    with warnings.catch_warnings():
        warnings.simplefilter("error", FutureWarning)  # how pandas 2 reports mixed offsets
        try:
            parsed = pd.to_datetime(texts, format=date_format, errors="coerce", cache=False)
        except (ValueError, FutureWarning):
            if _has(date_format, "zZ"):
                return None
            raise
    stamps = parsed.tz_localize(None).to_numpy()
    return np.where(_is_plausible(stamps.astype("datetime64[D]")), stamps, np.datetime64("NaT"))


def _first_other_offset(texts: list[str], date_format: str) -> int:
    offsets = set()
    for position, text in enumerate(texts):
        with suppress(ValueError):
            offsets.add(dt.datetime.strptime(text, date_format).utcoffset())
        if len(offsets) > 1:
            return position
    return len(texts) - 1


def _is_plausible(days: np.ndarray) -> np.ndarray:
    return (days >= _FIRST_DAY) & (days <= _LAST_DAY)


def _has(date_format: str, letters: str) -> bool:
    return any(letter in letters for letter in re.findall("%(.)", date_format))
