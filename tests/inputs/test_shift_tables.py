import datetime as dt

import openpyxl
import pytest
from pydantic import ValidationError
from sbbd_staffing.shift_tables import shift_source

import sbbd
from sbbd.inputs.keys import CommonKeys


@pytest.fixture
def shifts(tmp_path):
    def shifts(text, **keys):
        (tmp_path / "shifts.csv").write_text(text, "utf-8")
        source = shift_source({"file": tmp_path / "shifts.csv", **keys})
        return source.shifts(sbbd.Sample(CommonKeys(model="")), 99)

    return shifts


def span(start, end):
    return {"start": start, "end": end}


def test_rows(shifts):
    text = (
        "Our shifts, March\n"
        "Name,Start,End,Cost,Min,Max,Break Start,Break End,Days\n"
        "day,8am,4:30 PM,1,,5,,,Mon-Tue\n"
        "night,22:00,06:00,2.5,1,,01:00,01:30,\n"
    )
    assert shifts(text) == [
        {
            "name": "day",
            **span("08:00", "16:30"),
            "staff": {"max": 5, "cost": 1},
            "weekdays": ["mon", "tue"],
        },
        {
            "name": "night",
            **span("22:00", "06:00"),
            "staff": {"min": 1, "max": 99, "cost": 2.5},
            "breaks": [span("01:00", "01:30")],
        },
    ]


def test_the_study_fills_in_what_rows_lack(shifts):
    text = "start,end\n16:00,00:00\n"
    (shift,) = shifts(text, staff={"max": 7}, cost_per_hour=20)
    assert shift == {
        "name": "16:00-24:00",
        **span("16:00", "24:00"),
        "staff": {"max": 7, "cost": 160},
    }
    assert shifts(text, staff=3)[0]["staff"] == 3


@pytest.mark.parametrize(
    "text",
    [
        "Hour,StartTime,Early,Split\r1,10am,1,1\r2,11am,1,0\r3,Noon,0,1\r4,1pm,0,1",
        ",Early,Split\n10-11,x,X\n11-12,x,\n12-13,,x\n13-14,,x",
        "start,end,Early,Split\n10:00,11:00,1,1\n11:00,12:00,1,0\n12:00,14:00,0,1",
        "shift,10:00,11:00,12:00,13:00\nEarly,1,1,0,0\nSplit,1,0,1,1",
        ",10,11,12,13\nEarly,1,1,,\nSplit,1,,1,1",
    ],
)
def test_grids(shifts, text):
    assert shifts(text) == [
        {"name": "Early", **span("10:00", "12:00"), "staff": {"max": 99}},
        {
            "name": "Split",
            **span("10:00", "14:00"),
            "staff": {"max": 99},
            "breaks": [span("11:00", "12:00")],
        },
    ]


@pytest.mark.parametrize(
    "text",
    [
        "Shift,Hours,Break,Cost (EUR),Max staff\na,9am-5pm,12:00-12:30,150,4\nb,6-10,-,80,4",
        "name,start,hours,lunch,cost per hour,max\na,9:00,8,12-12:30,20,4\nb,6:00,4,,20,4",
        'name;start;end;break;cost;max\na;9;17;12-12:30;150,00 €;4\nb;6;10;;"80,00 €";4',
        "t,a,b,Total\n6-9,0,1,1\n9-10,1,1,2\n10-12,1,0,1\n12-12:30,0,0,0\n12:30-17,1,0,1\n"
        "Cost,$150,$80,\nMax,4,4,",
    ],
)
def test_other_ways_to_write_the_same_shifts(shifts, text):
    assert shifts(text) == [
        {
            "name": "a",
            **span("09:00", "17:00"),
            "staff": {"max": 4, "cost": 150},
            "breaks": [span("12:00", "12:30")],
        },
        {"name": "b", **span("06:00", "10:00"), "staff": {"max": 4, "cost": 80}},
    ]


def test_a_column_of_totals_is_no_shift(shifts):
    assert [s["name"] for s in shifts("t,a,b,Total\n8:00,1,0,1\n9:00,0,1,1")] == ["a", "b"]


def test_a_split_shift_stays_within_the_opening_hours(shifts):
    (shift,) = shifts("t,a\n6-8,1\n8-21,0\n21-22,1")
    assert shift.items() >= {**span("06:00", "22:00"), "breaks": [span("08:00", "21:00")]}.items()


def test_a_sheet_of_notes_is_passed_over(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Ask Ann before changing this"])
    sheet = book.create_sheet("Shifts")
    sheet.append(["start", "end"])
    sheet.append([dt.time(22), dt.time(6)])
    book.save(tmp_path / "shifts.xlsx")
    source = shift_source({"file": tmp_path / "shifts.xlsx"})
    assert source.shifts(sbbd.Sample(CommonKeys(model="")), 9)[0]["name"] == "22:00-06:00"


def test_a_grid_round_the_clock(shifts):
    night, always = shifts("t,night,always\n0:00,1,1\n6:00,0,1\n12:00,0,1\n18:00,1,1")
    assert night.items() >= span("18:00", "06:00").items()
    assert always.items() >= span("00:00", "24:00").items()
    assert "breaks" not in night | always


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,begins\na,b", "needs the columns 'start' and 'end'"),
        ("name,start,end\na,8:00,late", "row 2, column 'end'"),
        ("name,start,end\na,8:00,8:00", "row 2.*ends when it starts"),
        ("name,start,end\na,8,9\na,9,10", "row 3.*name of an earlier shift"),
        ("name,start,end,max\na,8,9,2.5", "row 2.*not a whole number"),
        ("name,start,end,min,max\na,8,9,3,2", "row 2.*is below min"),
        ("name,start,end,cost\na,8,9,", "row 2, column 'cost': the cell is empty"),
        ("name,start,end,break start,break end\na,8,9,7,8", "row 2.*outside the shift"),
        ("name,start,end,break start\na,8,12,10", "no column 'break end'"),
        ("t,a\n8:00,1\n9:00,l\n10:00,0\n11:00,0", "row 3.*neither 1 nor 0"),
        ("Hour,At,a\n1,?,1\n2,9am,0", "row 2, column 'At'"),
        ("t,a\n8:00,0\n9:00,0", "has no ones"),
        ("name,start,end\na,9,5", "row 2, column 'end'.*20 hours.*write 17:00"),
        ("name,start,hours\na,9,25", "row 2, column 'hours'.*at most 24"),
        ("name,start,end,cost\na,8,9,$3\nb,8,9,3 EUR", "row 3.*is not in \\$"),
    ],
)
def test_refusals(shifts, text, message):
    with pytest.raises(sbbd.InputError, match=rf"shifts\.csv.*{message}"):
        shifts(text)


@pytest.mark.parametrize(
    ("pattern", "count", "first", "last"),
    [
        (
            "8 hours, starting every 30 minutes from 06:00 to 14:00",
            17,
            "06:00-14:00",
            "14:00-22:00",
        ),
        ("7.5-hour shifts every hour between 10pm and 1 am", 4, "22:00-05:30", "01:00-08:30"),
        (
            "4 or 8 hours, starting every half hour from 11:30 to Noon",
            4,
            "11:30-15:30",
            "12:00-20:00",
        ),
        ("8 h every 8 h", 3, "00:00-08:00", "16:00-24:00"),
        ("8 hours starting at 06:00, 2 p.m. and 2200", 3, "06:00-14:00", "22:00-06:00"),
        ("8 hours 30 minutes, starting hourly from 6:00-9:00", 4, "06:00-14:30", "09:00-17:30"),
    ],
)
def test_patterns(pattern, count, first, last):
    names = [shift["name"] for shift in shift_source(pattern).shifts(None, 9)]
    assert (len(names), names[0], names[-1]) == (count, first, last)


def test_breaks_in_a_pattern():
    keys = {"breaks": [{"after_hours": 4, "minutes": 30}], "cost_per_hour": 10}
    source = shift_source({"pattern": "4 or 8 hours every hour from 22:00 to 22:00", **keys})
    short, long = source.shifts(None, 9)
    assert (short["staff"]["cost"], "breaks" in short) == (40, False)
    assert (long["staff"]["cost"], long["breaks"]) == (75, [span("02:00", "02:30")])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("eight hours", "write a pattern like"),
        ("25 hours every hour", "at most 24 hours"),
        ("8 hours every 0 minutes", "whole minutes"),
        ("8 hours every hour from 6 to 2", "write the last start as 14:00"),
        ("8 hours every hour from 13pm to 14:00", "not a time of day"),
        (
            {"pattern": "1 hour every hour", "staff": {"max": 1, "cost": 2}, "cost_per_hour": 1},
            "either",
        ),
    ],
)
def test_wrong_patterns(given, message):
    with pytest.raises(ValidationError, match=message):
        shift_source(given)
