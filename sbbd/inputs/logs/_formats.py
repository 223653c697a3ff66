"""Dates and times in a strftime format that the study states."""

from __future__ import annotations

import re
from contextlib import suppress

import numpy as np
import pandas as pd

from sbbd.errors import InputError
from sbbd.inputs.logs._cells import Column
from sbbd.inputs.logs._clock import split_date_times
from sbbd.inputs.logs._reading import Reading
from sbbd.inputs.logs._years import LEAP_YEAR, with_years

UNIX_TIME = "%s"

_DIGITS = {"%Y": 4, "%j": 3, "%y": 2, "%m": 2, "%d": 2, "%H": 2, "%I": 2, "%M": 2, "%S": 2}
_SHORTHANDS = {
    **{"%F": "%Y-%m-%d", "%D": "%m/%d/%y", "%e": "%d"},
    **{"%T": "%H:%M:%S", "%R": "%H:%M", "%r": "%I:%M:%S %p"},
}
_FIRST_DAY, _LAST_DAY = np.datetime64("1899-12-30"), np.datetime64("2199-12-31")


def checked_format(column: Column, given: str, key: str = "date_format") -> str:
    """The format as pandas takes it, if it can give a date, a time of day or both."""
    spelled = re.sub(r"%[-#](?=\w)", "%", given)
    spelled = re.sub(r"%.", lambda match: _SHORTHANDS.get(match[0], match[0]), spelled)
    place = f"{column.source}, column '{column.header}': {key} = \"{given}\""
    if _has(spelled, "I") and not _has(spelled, "p"):
        raise InputError(
            f"{place} cannot tell morning from afternoon: %I is the hour from 1 to 12. Add %p "
            "for AM and PM, or write %H for hours from 0 to 23."
        )
    has_day, has_month = has_date(spelled), _has(spelled, "mbBjcx")
    if has_day == has_month and (has_time(spelled) or (has_day and key == "date_format")):
        with suppress(ValueError, re.error):
            pd.to_datetime(["0"], format=spelled, errors="coerce")
            return spelled
    what, like = ("date", "%d/%m/%Y") if key == "date_format" else ("time of day", "%H%M")
    raise InputError(
        f'{place} is not a strftime format for a {what}. Write it like "{like}" or '
        '"%Y-%m-%d %H:%M:%S", where %m is the month and %M the minute.'
    )


def has_time(date_format: str) -> bool:
    return _has(date_format, "HIcX")


def has_date(date_format: str) -> bool:
    return _has(date_format, "djcx")


def lacks_year(date_format: str) -> bool:
    return has_date(date_format) and not _has(date_format, "Yycx")


def read_formatted(
    column: Column, texts: list[str], date_format: str, year: int | None, reading: Reading
) -> tuple[np.ndarray, np.ndarray | None]:
    """The date-times as written, and their minutes east of UTC if the format has them."""
    stamps, offsets = _parse(texts, date_format, year)
    key = "date_format" if has_date(date_format) else "time_format"
    column.refuse_any(
        np.isnat(stamps),
        f'does not match {key} = "{date_format}", or is no real {key[:4]}',
        f"Correct the cell or {key}.",
    )
    if lacks_year(date_format):
        distinct, codes = column.whole.distinct()
        texts = distinct.texts() if has_time(date_format) else split_date_times(distinct.texts())[0]
        whole = _parse(texts, date_format, year)[0][codes]
        stamps = with_years(column, stamps, whole, year, reading)
    return stamps, offsets


def _parse(
    texts: list[str], date_format: str, year: int | None
) -> tuple[np.ndarray, np.ndarray | None]:
    if re.fullmatch(f"({'|'.join(_DIGITS)})+", date_format):
        # A spreadsheet makes 050207 the number 50207, which strptime would take for 2050.
        width = sum(_DIGITS[directive] for directive in re.findall("%.", date_format))
        texts = [re.sub(r"[.,]0+$", "", text).zfill(width) if text else "" for text in texts]
    if lacks_year(date_format):
        leap = LEAP_YEAR if not _has(date_format, "j") else year or 1900
        texts, date_format = [f"{leap} {text}" for text in texts], f"%Y {date_format}"
    stamps, offsets = _with_offsets(texts, date_format)
    if _has(date_format, "H") and _has(date_format, "p"):  # strptime would ignore AM and PM
        by_half_day = _with_offsets(texts, date_format.replace("%H", "%I"))[0]
        stamps = np.where(np.isnat(by_half_day), stamps, by_half_day)
    return stamps, offsets


def to_stamps(texts: list[str], date_format: str, *, utc: bool = False) -> np.ndarray:
    """Date-times, with NaT where a text does not fit."""
    texts = ["" if text in ("now", "today") else text for text in texts]  # pandas accepts these
    parsed = pd.to_datetime(texts, format=date_format, errors="coerce", cache=False, utc=utc)
    stamps = parsed.tz_localize(None).to_numpy()
    return np.where(is_plausible(stamps.astype("datetime64[D]")), stamps, np.datetime64("NaT"))


def is_plausible(days: np.ndarray) -> np.ndarray:
    return (days >= _FIRST_DAY) & (days <= _LAST_DAY)


def _with_offsets(texts: list[str], date_format: str) -> tuple[np.ndarray, np.ndarray | None]:
    if not _has(date_format, "zZ"):
        return to_stamps(texts, date_format), None
    # pandas takes several offsets at once only if it may convert them all to UTC.
    utc = to_stamps(texts, date_format, utc=True)
    zones = [re.findall(r"[+-]\d\d:?\d\d(?![-/.\d])|[A-Za-z_/]+", text)[-1:] for text in texts]
    codes, _ = pd.factorize(np.array(list(map("".join, zones)), dtype=object))
    local = utc.copy()
    for code in np.unique(codes[~np.isnat(utc)]):
        rows = np.flatnonzero((codes == code) & ~np.isnat(utc))
        try:
            local[rows] = to_stamps([texts[row] for row in rows], date_format)
        except (ValueError, AttributeError):
            local[rows] = [to_stamps([texts[row]], date_format)[0] for row in rows]
    return local, (local - utc) / np.timedelta64(1, "m")


def _has(date_format: str, letters: str) -> bool:
    return any(letter in letters for letter in re.findall("%(.)", date_format))
