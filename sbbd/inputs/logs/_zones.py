"""Between the clock times that a log shows and the time that really passed."""

from __future__ import annotations

import datetime as dt
import re
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from sbbd.inputs.logs._cells import Column, as_text, count_rows, quoted
from sbbd.inputs.logs._reading import Reading

MINUTE = 60 * 10**9


def minutes_east(written: str, reading: Reading) -> float | None:
    """The offset that "+02:00", "Z" or one of the study's own, such as "CEST", stands for."""
    if match := re.search(r"([+-])(\d\d?):?(\d\d)?$", written):
        return int(match[1] + "1") * (60 * int(match[2]) + int(match[3] or 0))
    if written.upper() in ("Z", "UTC", "GMT"):
        return 0
    for zone in filter(None, (reading.log_timezone, reading.timezone)):
        for year, month in ((2025, 1), (2025, 7), (2000, 1), (2000, 7)):
            moment = dt.datetime(year, month, 15, tzinfo=ZoneInfo(zone))
            if moment.tzname() == written:
                return (moment.utcoffset() or dt.timedelta()).total_seconds() / 60
    return None


def refuse_other_offsets(column: Column, differs: np.ndarray) -> None:
    column.refuse_any(
        differs,
        f"has another UTC offset than {quoted(as_text(column.cells[0]))} in row {column.rows[0]}, "
        "as after a daylight-saving change",
        'Name the local time zone in the study, as timezone = "Europe/Rome". Write the offset in '
        "every row or in none.",
    )


def to_local(utc: np.ndarray, zone: str) -> np.ndarray:
    """Both are nanoseconds since 1970."""
    moments = pd.DatetimeIndex(utc.view("datetime64[ns]"), tz="UTC")
    return moments.tz_convert(zone).tz_localize(None).to_numpy().view(np.int64)


def to_utc(
    column: Column, local: np.ndarray, zone: str, reading: Reading, after: np.ndarray | None
) -> np.ndarray:
    """Both are nanoseconds since 1970.

    When clocks go back, an hour comes twice. A time in it is then the first reading that is not
    before `after`, or else the one that the order of the rows shows.
    """
    moments = pd.DatetimeIndex(local.view("datetime64[ns]"))
    readings = [
        moments.tz_localize(zone, ambiguous=np.full(len(local), summer), nonexistent="NaT")
        for summer in (True, False)
    ]
    column.refuse_any(
        np.asarray(readings[0].isna()),
        f"does not exist in {zone}, where the clocks went forward",
        'Correct the cell. If the log is written in another zone, add log_timezone = "UTC".',
    )
    ticks = [r.tz_convert(None).to_numpy().view(np.int64) for r in readings]
    first, second = np.minimum(*ticks), np.maximum(*ticks)
    if after is not None:
        return np.where(first >= after, first, second)
    twice = np.flatnonzero(first != second)
    nights = local[twice] // (1440 * MINUTE)
    for rows in (twice[nights == night] for night in np.unique(nights)):
        back = -np.diff(local[rows], append=local[rows[-1]])
        is_clear = np.count_nonzero(back > 0) == 1
        if is_clear or back.max() > 30 * MINUTE:
            first[rows[back.argmax() + 1 :]] = second[rows[back.argmax() + 1 :]]
        if not is_clear:
            reading.warn(
                f"{column.place(rows[0])}: this hour came twice, as the clocks went back, and the "
                f"order of its {count_rows(len(rows))} does not settle which is meant. They may "
                "be an hour off."
            )
    return first
