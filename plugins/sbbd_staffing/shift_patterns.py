"""The words of a pattern of shifts, such as "8 hours, starting every hour from 06:00 to 14:00"."""

from __future__ import annotations

import re

from pydantic import TypeAdapter, ValidationError

import sbbd
from sbbd_staffing.clock import DAY, clock

_NUMBER = r"\d{1,4}(?:\.\d+)?"
_MINUTES = r"m|mins?|minutes?"
_UNIT = rf"h|hrs?|hours?|{_MINUTES}"
_TIME = r"noon|midnight|\d\d?(?:[:.]?[0-5]\d)? ?(?:[ap]\.?m\.?)?"
_AND = r"(?:, |,? or |,? and )"
_PATTERN = re.compile(
    rf"(?P<lengths>{_NUMBER}(?:{_AND}{_NUMBER})*)[ -]?(?P<unit>{_UNIT})"
    rf"(?: (?P<more>\d\d?) ?(?:{_MINUTES}))?(?: shifts?)?,?(?: starting)? "
    rf"(?:at (?P<times>(?:{_TIME})(?:{_AND}(?:{_TIME}))*)|"
    rf"every (?P<step>{_NUMBER}|half(?: an)?)?[ -]?(?P<per>{_UNIT})(?:,? (?:from|between) "
    rf"(?P<first>{_TIME})(?: to | and | until | ?[-\u2013] ?)(?P<last>{_TIME}))?)\.?"
)
_EXAMPLE = '"8 hours, starting every 30 minutes from 06:00 to 14:00"'
_HALF_DAY = DAY // 2


def lengths_and_starts(pattern: str) -> tuple[list[int], list[int]]:
    """Both are in seconds. A start may lie past midnight."""
    match = _PATTERN.fullmatch(" ".join(pattern.lower().replace("hourly", "every hour").split()))
    if match is None:
        raise ValueError(f"write a pattern like {_EXAMPLE}, not {pattern!r}")
    more = int(match["more"] or 0)
    lengths = [_seconds(n, match["unit"], more) for n in re.findall(_NUMBER, match["lengths"])]
    if match["times"]:
        starts = [_time(text) % DAY for text in re.findall(_TIME, match["times"])]
    else:
        step = _seconds(re.sub("half.*", "0.5", match["step"] or "1"), match["per"])
        first, last = _time(match["first"] or "0"), _time(match["last"] or "24")
        if last < first <= _HALF_DAY and re.fullmatch(r"[1-9](\W\d\d)?", match["last"]):
            raise ValueError(
                f"write the last start as {clock(last + _HALF_DAY)}, or as {clock(last)} if it is "
                "on the next day"
            )
        starts = list(range(first, min(last + DAY * (last < first) + 1, first + DAY), step))
    return list(dict.fromkeys(lengths)), list(dict.fromkeys(starts))


def _seconds(number: str, unit: str, more_minutes: int = 0) -> int:
    minutes = round(float(number) * (60 if unit.startswith("h") else 1), 6) + more_minutes
    if minutes % 1 or not 1 <= minutes <= 1440:
        raise ValueError(f"'{number} {unit}' must be whole minutes, and at most 24 hours")
    return 60 * int(minutes)


def _time(text: str) -> int:
    try:
        return TypeAdapter(sbbd.TimeOfDay).validate_python(text)
    except ValidationError:
        raise ValueError(f"'{text}' is not a time of day") from None
