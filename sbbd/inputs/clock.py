"""Times of day and days of the week, as people type them."""

from __future__ import annotations

import datetime as dt
import re
import unicodedata
from typing import Annotated, Any

from pydantic import BeforeValidator

DAY = 86_400
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")

_NAMED_TIMES = {"noon": "12pm", "midday": "12pm", "midnight": "12am"}
_NAMED_DAYS = {
    **dict.fromkeys(["weekday", "weekdays"], range(5)),
    **dict.fromkeys(["weekend", "weekends"], range(5, 7)),
    **dict.fromkeys(["all", "daily", "every day"], range(7)),
}
_TIME = re.compile(
    r"(\d\d?)(?:[:.h]?([0-5]\d)(?::([0-5]\d)(?:[.,]0+)?)?)?\s*(?:h|uhr|([ap])\.?(?:\s?m\.?)?)?"
)
_TO = re.compile(r"\s*(?:[-\u2010-\u2015\u2212~]|\bto\b|\buntil\b)\s*")


def time_of_day(given: Any) -> int:
    """Seconds since midnight, up to 24:00.

    >>> [time_of_day(text) / 3600 for text in ("06:30", "6.30 pm", "Noon", "1530", "7")]
    [6.5, 18.5, 12.0, 15.5, 7.0]
    """
    text = _plain(given.isoformat() if isinstance(given, dt.time) else given)
    text = re.sub(r"^12(:00)?\s*(?=noon|mid)", "", text)
    if match := _TIME.fullmatch(_NAMED_TIMES.get(text, text)):
        hours, half_day = int(match[1]), match[4]
        if not half_day or hours <= 12:
            hours = hours % 12 + 12 * (half_day == "p") if half_day else hours
            seconds = 3600 * hours + 60 * int(match[2] or 0) + int(match[3] or 0)
            if seconds <= DAY:
                return seconds
    raise ValueError(f'write a time of day from "00:00" to "24:00", not {given!r}')


def time_span(label: str) -> tuple[int, int | None]:
    """The start of a label such as "6AM-7AM", and its end if it has one.

    >>> [time / 3600 for time in time_span("1-2 pm") + time_span("11-1pm")]
    [13.0, 14.0, 11.0, 13.0]
    """
    first, *rest = _TO.split(_plain(label), maxsplit=1)
    start = time_of_day(first)
    if not rest:
        return start, None
    end = time_of_day(rest[0])
    if _has_half_day(rest[0]) and not _has_half_day(first) and 0 < start < 13 * 3600:
        half = DAY // 2
        start = (end - ((end - start) % half or half)) % DAY
    return start, end


def weekdays(given: Any) -> list[int]:
    """Days of the week, with 0 for Monday, from names, ranges or a list of them.

    >>> weekdays("Fri-Mon, wed")
    [0, 2, 4, 5, 6]
    """
    days: set[int] = set()
    listed = ",".join(map(str, given)) if isinstance(given, list | tuple) else given
    for part in re.split(r"\s*[,;/&+]\s*|\s+and\s+", _plain(listed)):
        if part in _NAMED_DAYS:
            days.update(_NAMED_DAYS[part])
            continue
        for run in _TO.sub("-", part).split() or [""]:
            first, last = (_weekday(name, given) for name in (run.split("-", 1) * 2)[:2])
            days.update((first + step) % 7 for step in range((last - first) % 7 + 1))
    return sorted(days)


def clock(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}"


def _weekday(name: str, given: Any) -> int:
    fitting = [day for day, full in enumerate(WEEKDAYS) if full.startswith(name.rstrip("."))]
    if len(fitting) != 1:
        raise ValueError(f'write days of the week such as "sat" or "mon-fri", not {given!r}')
    return fitting[0]


def _has_half_day(text: str) -> bool:
    return bool(re.search(r"[ap]|noon|mid", text))


def _plain(given: Any) -> str:
    return unicodedata.normalize("NFKC", str(given)).strip().lower()


def _typed_time(given: Any) -> int:
    if not isinstance(given, str | dt.time):
        raise ValueError(f'write a time of day in quotes, such as "09:00", not {given!r}')
    return time_of_day(given)


TimeOfDay = Annotated[int, BeforeValidator(_typed_time)]
Weekdays = Annotated[list[int], BeforeValidator(weekdays)]
