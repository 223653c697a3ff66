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


@pytest.mark.parametrize(
    ("cells", "time_format"),
    [
        (["5", "905", "1530"], "%H%M"),
        (["000500", "90500.0", "153000"], "%H%M%S"),
        (["12.05 AM", "9.05 AM", "3.30 PM"], "%I.%M %p"),
        (["12:05 AM", "9:05 AM", "3:30 PM"], "%H:%M %p"),
        (["0:05 AM", "9:05 AM", "15:30 PM"], "%H:%M %p"),
    ],
)
def test_time_format(column, cells, time_format):
    log = column(*cells, time_unit="min")
    for form in {"time_format": time_format}, {"date_format": time_format}:
        assert log.moments("t", **form).times.tolist() == [5, 545, 930]
    assert log.warnings == []


def test_wrong_time_formats(column):
    with pytest.raises(InputError, match="cannot tell morning from afternoon"):
        column("1/3/2026 3:30").moments("t", date_format="%d/%m/%Y %I:%M")
    with pytest.raises(InputError, match=r"row 3.*'960' does not match time_format"):
        column("900", "960").moments("t", time_format="%H%M")


@pytest.mark.parametrize(
    ("cells", "suggested"),
    [
        ([900, 905, 1530], "%H%M"),
        ([*range(5, 60, 5), 105], "%H%M"),
        ([90000, 90512, 153059], "%H%M%S"),
        ([900, 905, 975], None),
        ([0, 10, 120, 240], None),
        (range(0, 2000, 100), None),
    ],
)
def test_numbers_that_look_like_clock_times(column, cells, suggested):
    log = column(*cells)
    assert log.moments("t").times.tolist() == list(cells)
    assert re.findall('time_format = "(.*?)"', "".join(log.warnings)) == [suggested] * bool(
        suggested
    )


@pytest.mark.parametrize(
    ("dates", "days"),
    [
        (["31/12", "01/01"], [0, 1]),
        (["01/01", "31/12"], [1, 0]),
        (["02/01", "30/12", "01/01", "31/12"], [3, 0, 2, 1]),
        (["01/07", "01/12", "01/01", "30/06"], [0, 153, 184, 364]),
        (["30/06", "01/01", "01/12", "01/07"], [364, 184, 153, 0]),
        (["01/01", "01/06", "31/12"], [0, 151, 364]),
        (["28/02", "01/03"], [0, 1]),
        (["31/12", "29/02", "01/03"], [0, 60, 61]),
    ],
)
def test_dates_without_a_year(column, dates, days):
    log = column(*(f"{date} 8:00" for date in dates))
    for date_format in "%d/%m", "%d/%m %H:%M":
        read = log.moments("t", date_format=date_format).days
        assert (read - read.min()).astype(int).tolist() == days
    assert ["have no year" in text for text in log.warnings] == [True]


def test_the_year_can_be_given(column):
    log = column("31/12 8:00", "29/02 8:00")
    assert seen(log.moments("t", date_format="%d/%m", year=2023))[0] == ["2023-12-31", "2024-02-29"]
    assert log.warnings == []
    with pytest.raises(InputError, match="is not a day of its year"):
        log.moments("t", date_format="%d/%m", year=2024)
    with pytest.raises(InputError, match="does not show which are in the same one"):
        column("01/06", "01/01", "31/12", "01/03", "01/09").moments("t", date_format="%d/%m")
