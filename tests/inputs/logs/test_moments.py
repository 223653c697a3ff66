import re

import pytest

from sbbd.errors import InputError
from sbbd.inputs.logs import read_log

EXPECTED = (["2024-03-04", "2024-03-13"], [300, 50400])


def seen(moments):
    return moments.days.astype(str).tolist(), moments.times.tolist()


@pytest.mark.parametrize(
    ("first", "second", "date_format"),
    [
        ("2024-03-04T00:05:00", "2024-03-13 14:00", None),
        ("2024-03-04T00:05:00+01:00", "2024-03-13T14:00:00.000+01:00", None),
        ("2024-03-04T00:05:00Z", "2024-03-13T14:00:00+0000", None),
        ("2024/3/4 0:05", "2024/3/13 14:00", None),
        ("04.03.2024, 00:05", "13.03.2024, 14:00", None),
        ("3/4/24 12:05 AM", "3/13/24 2:00\u202fp.m.", None),
        ("4-Mar-24 0:05", "13-MAR-24 14:00", None),
        ("Monday, March 4th, 2024 at 0:05", "Wednesday, March 13th, 2024 at 14:00", None),
        ("04/03/24 00:05", "13/03/24 14:00", "%d/%m/%y"),
        ("04/03/24 00.05", "13/03/24 14.00", "%d/%m/%y %H.%M"),
        ("202403040005", "202403131400", "%Y%m%d%H%M"),
        ("2024-03-04 00:05 -0500", "2024-03-13 14:00 -0500", "%F %R %z"),
    ],
)
def test_date_times(column, first, second, date_format):
    log = column(first, second)
    moments = log.moments("t", date_format=date_format)
    assert (seen(moments), moments.clock, log.warnings) == (EXPECTED, True, [])
    assert moments.days.dtype == "datetime64[D]"


@pytest.mark.parametrize(
    ("dates", "date_format"),
    [
        (["2024-03-04 00:00:00", "2024-03-13 00:00:00"], None),
        ([20240304, 20240313], None),
        (["240304", "240313.0"], "%y%m%d"),
        ([4032024, 13032024], "%d%m%Y"),
    ],
)
def test_date_and_clock(dates, date_format):
    log = read_log({"d": dates, "t": ["0:05", "14:00:00"]}, ["d", "t"], time_unit="s")
    assert seen(log.moments("t", date="d", date_format=date_format)) == EXPECTED


def test_stripped_zeros_and_numbers_beside_dates():
    log = read_log({"d": [50207, 207], "t": [5, 2.5]}, ["d", "t"])
    moments = log.moments("t", date="d", date_format="%y%m%d")
    assert (seen(moments), moments.clock) == ((["2005-02-07", "2000-02-07"], [5, 2.5]), False)


def test_clock_without_dates(column):
    log = column("23:30", "0:06", "30:00:00", time_unit="h")
    moments = log.moments("t")
    assert (moments.days, moments.times.tolist(), moments.clock) == (None, [23.5, 0.1, 30], True)
    assert "row 3, column 't': the clock goes back" in log.warnings[0]


def test_fractions_agree_between_forms(column):
    iso = column("2024-03-13T14:00:00.123456789", time_unit="min").moments("t")
    local = column("13.03.2024 14:00:00,123456789", time_unit="min").moments("t")
    assert seen(iso) == seen(local) == (["2024-03-13"], [50400123456789 / (60 * 10**9)])


@pytest.mark.parametrize(
    ("first", "second", "date_format", "message"),
    [
        ("1/1/2024 8:00", "1/2/2024 8:00", None, 'date_format = "%d/%m/%Y" for 2024-02-01, or'),
        ("13/1/2024 8:00", "1/13/2024 8:00", None, "not written like the dates above"),
        ("2024-02-28 08:00", "2024-02-30 08:00", None, "no real date"),
        ("2024-02-28 08:00", "0001-01-01 00:00", None, "no real date"),
        ("2024-02-28 08:00", "2024-02-28 24:00:00", None, "no valid time of day"),
        ("2024-02-28 08:00", "2024-02-28 08:00:60", None, "no valid time of day"),
        ("2024-02-28 08:00", "", None, "the cell is empty"),
        ("2024-03-31T01:59+01:00", "2024-03-31T03:00+02:00", None, "another UTC offset"),
        ("2024-03-31T01:59+01:00", "2024-03-31T03:00", None, "another UTC offset"),
        ("2024-03-31 01:59 CET", "2024-03-31 03:00 CEST", None, "another UTC offset"),
        ("2024-03-31 01:59+0100", "2024-03-31 03:00+0200", "%F %R%z", "another UTC offset"),
        ("1/2/2024 8:00", "now", "%d/%m/%Y %H:%M", "does not match date_format"),
        ("8:00", "13:00 PM", None, "no valid time of day"),
        ("8:00", "45:10", None, "no valid time of day"),
        ("1", "-1", None, "is negative"),
    ],
)
def test_refusals(column, first, second, date_format, message):
    with pytest.raises(InputError, match=f"row 3, column 't': .*{re.escape(message)}"):
        column(first, second).moments("t", date_format=date_format)


@pytest.mark.parametrize(
    "cell", ["01.02.2024 8:00", "Thu, 1/2/24 8:00", "15-03-24T08:00", "01/02/2024, 8:00"]
)
def test_the_suggested_formats_work(column, cell):
    with pytest.raises(InputError, match="ambiguous") as refusal:
        column(cell).moments("t")
    choices = re.findall(r'date_format = "(.*?)" for ([\d-]+)', str(refusal.value))
    assert len(choices) > 1
    for date_format, day in choices:
        assert seen(column(cell).moments("t", date_format=date_format)) == ([day], [28800])


@pytest.mark.parametrize("date_format", ["dd/mm/yyyy", "%Y-%M-%d", "%d/%m/%Q", "%d %d %m", ""])
def test_wrong_formats(column, date_format):
    with pytest.raises(InputError, match="is not a strftime format"):
        column("2024-01-01 8:00").moments("t", date_format=date_format)


def test_date_times_beside_a_date_column():
    def read(cell):
        log = read_log({"d": ["2024-03-04"], "t": [cell]}, ["d", "t"], time_unit="h")
        return seen(log.moments("t", date="d"))

    assert read("2024-03-04 08:00") == read("1899-12-30 08:00") == (["2024-03-04"], [8])
    with pytest.raises(InputError, match="not on the day in the date column"):
        read("2024-03-05 08:00")


@pytest.mark.parametrize(
    ("cells", "warning"),
    [(["45361.25", "45362.5"], "look like a spreadsheet's"), (["2024-03-04"], "midnight is used")],
)
def test_doubtful_arrivals_are_reported_once(column, cells, warning):
    log = column(*cells)
    log.moments("t")
    log.moments("t")
    assert [warning in text for text in log.warnings] == [True]
