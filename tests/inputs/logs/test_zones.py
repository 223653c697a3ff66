import datetime as dt

import numpy as np
import pandas as pd
import pytest

from sbbd.errors import InputError
from sbbd.inputs.logs import read_log

ROME = {"timezone": "Europe/Rome", "time_unit": "min"}
# Every 40 minutes through the nights on which Rome's clocks went forward and back.
NIGHTS = [
    pd.date_range(f"{day} 22:30", periods=9, freq="40min", tz="UTC")
    for day in ("2026-03-28", "2026-10-24")
]


def local(stamps):
    return stamps.tz_convert("Europe/Rome")


FORMS = {
    "UTC": (lambda s: s.strftime("%FT%TZ"), {}, {}),
    "offsets": (lambda s: [t.isoformat() for t in local(s)], {}, {}),
    "names": (lambda s: local(s).strftime("%F %R %Z"), {}, {}),
    "local": (lambda s: local(s).strftime("%d.%m.%Y %R"), {}, {}),
    "bare UTC": (lambda s: s.strftime("%F %T"), {"log_timezone": "UTC"}, {}),
    "format": (
        lambda s: local(s).strftime("%d%b%Y %H%M %z"),
        {},
        {"date_format": "%d%b%Y %H%M %z"},
    ),
    "Unix": (lambda s: [t.timestamp() for t in s], {}, {"time_format": "%s"}),
    "frame in UTC": (lambda s: s, {}, {}),
    "frame in Rome": (local, {}, {}),
    "frame in Tokyo": (lambda s: s.tz_convert("Asia/Tokyo"), {}, {}),
}


@pytest.mark.parametrize("stamps", NIGHTS, ids=["spring", "autumn"])
@pytest.mark.parametrize("kind", FORMS)
def test_local_times_and_true_gaps(kind, stamps):
    written, keys, form = FORMS[kind]
    ends = stamps + pd.Timedelta("25min")
    log = read_log({"t": written(stamps), "end": written(ends)}, ["t"], **ROME, **keys)
    moments = log.moments("t", **form)
    assert moments.elapsed.tolist() == list(range(0, 360, 40))
    assert moments.times.tolist() == [60 * t.hour + t.minute for t in local(stamps)]
    assert moments.days.tolist() == [t.date() for t in local(stamps)]
    assert log.between("t", "end", **form).tolist() == [25] * 9
    assert log.instants("t", "end", **form)[1].tolist() == list(range(25, 385, 40))
    assert log.warnings == []


def test_an_hour_that_came_twice_or_never(column):
    log = column("2026-10-25 02:10", "2026-10-25 02:50", **ROME)
    assert log.moments("t").elapsed.tolist() == [0, 40]
    assert "this hour came twice" in log.warnings[0]
    with pytest.raises(InputError, match=r"row 2.*does not exist in Europe/Rome"):
        column("2026-03-29 02:30", **ROME).moments("t")


def test_what_cannot_be_converted(column):
    with pytest.raises(InputError, match="has no date"):
        column("08:00", log_timezone="UTC", **ROME).moments("t")
    with pytest.raises(InputError, match="log_timezone"):
        column("2026-03-02 08:00 PST", **ROME).moments("t")


def test_where_goes_by_local_dates(column):
    for day in dt.date(2026, 3, 3), {"from": dt.date(2026, 3, 3)}:
        log = column("2026-03-02T22:59Z", "2026-03-02T23:00Z", where={"t": day}, **ROME)
        assert log.texts("t").tolist() == ["2026-03-02T23:00Z"]


@pytest.mark.parametrize(
    ("start", "end", "form", "minutes"),
    [
        ("2026-03-02 23:59:00.5", "2026-03-03 00:02:00.5", {}, 3),
        ("2026-03-29T01:50+01:00", "2026-03-29T03:10+02:00", {}, 20),
        ("13/03/2026 23:50", "0:10", {"date_format": "%d/%m/%Y"}, 20),
        ("11:50 PM", "12:10 AM", {}, 20),
        (1555, 1605, {"time_format": "%H%M"}, 10),
        (1.5, 4, {}, 2.5),
    ],
)
def test_end_less_start(start, end, form, minutes):
    log = read_log({"a": [start], "b": [end]}, ["a", "b"], time_unit="min")
    assert log.between("a", "b", **form).tolist() == [minutes]


@pytest.mark.parametrize(
    ("start", "end", "message"),
    [
        ("2026-03-02 09:00", "2026-03-02 08:59", "is before its start, '2026-03-02 09:00' in 'a'"),
        ("09:00:05", "09:00:04", "is before its start"),
        (5, 4, "is before its start"),
        ("09:00", 540, "is a number, but 'a' holds dates"),
        ("2026-03-02 09:00Z", "2026-03-02 10:30", "has no UTC offset"),
        ("2026-03-02 09:00", "", "the cell is empty"),
    ],
)
def test_wrong_ends(start, end, message):
    with pytest.raises(InputError, match=f"column 'b': .*{message}"):
        read_log({"a": [start], "b": [end]}, ["a", "b"], time_unit="min").between("a", "b")


def test_instants_with_blanks_and_offsets():
    stamps = ["2011-10-30T02:38:44.5+02:00", "2011-10-30T02:38:44.5+01:00", "2011-10-30T00:38:45Z"]
    log = read_log({"a": stamps, "b": ["", stamps[1], ""], "c": [""] * 3}, ["a"], time_unit="s")
    read = log.instants("a", "b", "c", blank=np.nan)
    np.testing.assert_equal(read, [[0, 3600, 0.5], [np.nan, 3600, np.nan], [np.nan] * 3])
