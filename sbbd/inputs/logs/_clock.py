"""Clock times and h:mm:ss durations. They stay whole nanoseconds until one last division."""

from __future__ import annotations

import re
import unicodedata
from itertools import islice
from typing import NoReturn

import numpy as np

from sbbd.errors import InputError
from sbbd.inputs.logs._cells import Column, as_text, quoted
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
_ZERO = re.compile(r"0+([.,]0*)?")


def in_unit(nanoseconds: np.ndarray, time_unit: str | None, column: Column) -> np.ndarray:
    if time_unit is None:
        raise InputError(
            f"{column.place(0)}: {quoted(as_text(column.cells[0]))} can only be converted if the "
            'study has a time unit. Add time_unit = "s" (or "ms", "min", "h", "d") to the study, '
            "and give its other times in that unit."
        )
    return nanoseconds / float(round(SECONDS[time_unit] * SECOND))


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


def read_clocks(column: Column, clocks: list[str], *, past_midnight: bool = False) -> np.ndarray:
    """Nanoseconds since midnight as written in `clocks`, the clock part of each cell."""
    distinct, codes = column.holding(clocks).distinct()
    nanoseconds = []
    first_zone = None
    for code, text in enumerate(distinct.cells):
        parsed = as_clock(text)
        if parsed is None or (parsed[0] >= DAY and not past_midnight):
            column.refuse_any(codes == code, "has no valid time of day, such as 14:05:30")
            continue
        time, zone = parsed
        if first_zone is None:
            first_zone = zone
        elif zone != first_zone and _offset(zone) != _offset(first_zone):
            refuse_mixed_offsets(column, int((codes == code).argmax()))
        nanoseconds.append(time)
    return np.array(nanoseconds, dtype=np.int64)[codes]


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


def refuse_mixed_offsets(column: Column, position: int) -> NoReturn:
    """True gaps and local clock times cannot both be kept, and models need one or the other."""
    column.refuse(
        position,
        f"has another UTC offset than {quoted(as_text(column.cells[0]))} in row {column.rows[0]}, "
        "as after a daylight-saving change",
        "Remove the offsets to keep local clock times (for shifts), convert the column to one "
        "offset to keep the true gaps (for lines), or keep one period with `where`.",
    )


def _nanoseconds(hours: int, minutes: str, seconds: str | None, fraction: str | None) -> int:
    whole = (hours * 3600 + int(minutes) * 60 + int(seconds or 0)) * SECOND
    return whole + int(fraction[:9].ljust(9, "0")) if fraction else whole


def _offset(zone: str) -> int | str:
    """Minutes east of UTC, or the name of the zone."""
    if match := re.search(r"([+-])(\d\d?):?(\d\d)?$", zone):
        return int(match[1] + "1") * (60 * int(match[2]) + int(match[3] or 0))
    return 0 if zone.upper() in ("Z", "UTC", "GMT") else zone
