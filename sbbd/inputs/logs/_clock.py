"""Clock times and h:mm:ss durations. They stay whole nanoseconds until one last division."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from itertools import islice

import numpy as np

from sbbd.errors import InputError
from sbbd.inputs.logs._cells import Column, as_text, quoted
from sbbd.inputs.logs._reading import Reading
from sbbd.inputs.logs._zones import minutes_east, refuse_other_offsets
from sbbd.inputs.units import SECONDS

SECOND = 10**9
HOUR = 3600 * SECOND
DAY = 24 * HOUR
_LONGEST = np.timedelta64(50_000, "D")  # well within 64 bits of nanoseconds

_DURATION = re.compile(
    r"(?:(\d{1,4}) days?,? )?(\d{1,6}):([0-5]?\d):([0-5]?\d)(?:[.,](\d+))?", re.IGNORECASE
)
_CLOCK = re.compile(
    r"(\d{1,6}):([0-5]\d)(?::([0-5]\d)(?:[.,](\d+))?)?"
    r"\s*(?:([ap])\.?\s?m\.?)?"
    r"\s*(Z|(?:UTC|GMT)?[+-]\d\d?(?::?\d\d)?|(?-i:UTC|[A-Z]{1,3}T))?",
    re.IGNORECASE,
)
_CLOCK_START = re.compile(r"(?<!\d)\d+:\d\d|(?<= )(?i:\d\d? ?[ap]m|noon|midnight)\b")
_ZERO = re.compile(r"0+([.,]0*)?")


def in_unit(nanoseconds: np.ndarray, reading: Reading, column: Column) -> np.ndarray:
    return nanoseconds / nanoseconds_per(reading, column)


def nanoseconds_per(reading: Reading, column: Column) -> float:
    if reading.time_unit is None:
        raise InputError(
            f"{column.place(0)}: {quoted(as_text(column.cells[0]))} can only be converted if the "
            'study has a time unit. Add time_unit = "s" (or "ms", "min", "h", "d") to the study, '
            "and give its other times in that unit."
        )
    return float(round(SECONDS[reading.time_unit] * SECOND))


def holds_durations(column: Column) -> bool:
    """Whether the column is in h:mm:ss. The majority decides, so that the odd cell is blamed."""
    if column.cells.dtype != object:
        return column.cells.dtype.kind == "m"
    telling = (text for text in map(as_text, column.cells) if text and not _ZERO.fullmatch(text))
    votes = [":" in text for text in islice(telling, 1000)]
    return any(votes) and 2 * sum(votes) >= len(votes)


def read_durations(column: Column) -> np.ndarray:
    """Nanoseconds, from h:mm:ss or timedeltas."""
    if column.cells.dtype.kind == "m":
        column.refuse_any(np.isnat(column.cells), "is missing")
        column.refuse_any(column.cells < np.timedelta64(0, "s"), "is negative")
        column.refuse_any(column.cells > _LONGEST, "is too long")
        return column.cells.astype("timedelta64[ns]").astype(np.int64)
    distinct, codes = column.distinct()
    nanoseconds = []
    for position, text in enumerate(distinct.texts()):
        if match := _DURATION.fullmatch(text):
            days, hours, minutes, seconds, fraction = match.groups()
            whole_hours = 24 * int(days or 0) + int(hours)
            nanoseconds.append(_nanoseconds(whole_hours, minutes, seconds, fraction))
        elif _ZERO.fullmatch(text):
            nanoseconds.append(0)
        elif re.fullmatch(r"\d+:\d\d([.,]\d+)?", text):
            remedy = "Write durations with three parts, as h:mm:ss, or as numbers."
            distinct.refuse(position, "could be h:mm or m:ss", remedy)
        elif text.startswith("-") and ":" in text:
            distinct.refuse(position, "is negative")
        else:
            distinct.refuse(position, "is not a duration in the form h:mm:ss")
    return np.array(nanoseconds, dtype=np.int64)[codes]


def read_clocks(
    column: Column, clocks: list[str], reading: Reading, *, past_midnight: bool = False
) -> tuple[np.ndarray, np.ndarray | None]:
    """Nanoseconds since midnight in `clocks`, the clock part of each cell, and any UTC offsets."""
    distinct, codes = column.holding(clocks).distinct()
    nanoseconds, zones = [], []
    for code, text in enumerate(distinct.cells):
        parsed = as_clock(text)
        if parsed is None or (parsed[0] >= DAY and not past_midnight):
            column.refuse(
                int((codes == code).argmax()), "has no valid time of day, such as 14:05:30"
            )
        nanoseconds.append(parsed[0])
        zones.append(parsed[1])
    times = np.array(nanoseconds, dtype=np.int64)[codes]
    known = {zone: minutes_east(zone, reading) for zone in set(zones)}
    if None not in known.values():
        return times, np.array([known[zone] for zone in zones], dtype=float)[codes]
    if reading.timezone:
        column.refuse_any(
            np.array([bool(zone) and known[zone] is None for zone in zones])[codes],
            f"is in a time zone whose offset is not known in {reading.timezone}",
            'Name the zone that the log is written in, as log_timezone = "America/New_York".',
        )
    refuse_other_offsets(column, np.array([zone != zones[0] for zone in zones])[codes])
    return times, None


def split_date_times(texts: Sequence[str]) -> tuple[list[str], list[str]]:
    """What comes before the clock time in each text, and the rest; either may be empty."""
    search = _CLOCK_START.search
    cuts = [match.start() if (match := search(text)) else len(text) for text in texts]
    dates = [text[:cut].rstrip("T ,_-") for text, cut in zip(texts, cuts, strict=True)]
    return dates, [text[cut:] for text, cut in zip(texts, cuts, strict=True)]


def as_clock(text: str) -> tuple[int, str] | None:
    """Nanoseconds since midnight, and the UTC offset or zone as written."""
    match = _CLOCK.fullmatch(text if text.isascii() else unicodedata.normalize("NFKC", text))
    if match is None:
        return None
    hour_text, minutes, seconds, fraction, half_day, zone = match.groups()
    hours = int(hour_text)
    if half_day:
        if hours > 12:
            return None
        hours = hours % 12 + (12 if half_day in "pP" else 0)
    elif hours >= 24 and seconds is None:  # more likely m:ss than a late hour
        return None
    return _nanoseconds(hours, minutes, seconds, fraction), zone or ""


def _nanoseconds(hours: int, minutes: str, seconds: str | None, fraction: str | None) -> int:
    whole = (hours * 3600 + int(minutes) * 60 + int(seconds or 0)) * SECOND
    return whole + int(fraction[:9].ljust(9, "0")) if fraction else whole
