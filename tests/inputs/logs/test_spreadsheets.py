import datetime as dt

import pytest
import xlsxwriter

from sbbd.errors import InputError
from sbbd.inputs.logs import _limits, read_log


def test_typed_cells(workbook):
    rows = [
        [],
        [None, "Calls in March"],
        [None, "At", "Day", "Clock", "Talk", "Number"],
        [None, dt.datetime(2024, 3, 4), dt.date(2024, 3, 4), dt.time(0), dt.time(0, 1, 1), 1.234],
        [None, dt.datetime(2024, 3, 5, 7, 0, 1), dt.date(2024, 3, 5), dt.time(7, 0, 1), 1.5, "2,5"],
    ]
    for duration_format in ("[h]:mm:ss", "h:mm:ss"):
        path = workbook({"E5": duration_format}, calls=rows)
        log = read_log(path, ["at", "day", "clock", "talk", "number"], time_unit="s")
        for moments in log.moments("at"), log.moments("clock", date="day", date_format="%y%m%d"):
            assert moments.days.astype(str).tolist() == ["2024-03-04", "2024-03-05"]
            assert moments.times.tolist() == [0, 25201]
        assert log.durations("talk").tolist() == [61, 129600]
        assert log.durations("number").tolist() == [1.234, 2.5]
        assert log.warnings == []


def test_choice_of_sheet(workbook):
    path = workbook(notes=[["About"]], empty=[], may=[["t"], [1]])
    assert read_log(path, ["t"]).durations("t").tolist() == [1]
    path = workbook(may=[["t"], [1]], june=[["t"], [2]])
    assert read_log(path, ["t"], sheet="June").durations("t").tolist() == [2]
    with pytest.raises(InputError, match='add sheet = "may"'):
        read_log(path, ["t"])
    with pytest.raises(InputError, match="Did you mean 'june'"):
        read_log(path, ["t"], sheet="jnue")


@pytest.mark.parametrize("cell", [None, "#DIV/0!", True, -1, dt.date(2024, 1, 1)])
def test_rows_are_numbered_as_on_screen(workbook, cell):
    path = workbook(calls=[[], ["id", "t"], [1, 1], [], [2, cell]])
    with pytest.raises(InputError, match=r"log\.xlsx, row 5, column 't'"):
        read_log(path, ["t"]).durations("t")


def test_half_converted_dates_are_refused(workbook):
    path = workbook(calls=[["t"], [dt.datetime(2024, 12, 3, 8)], ["13/03/2024 08:00"]])
    with pytest.raises(InputError, match=r"row 3.*not written like"):
        read_log(path, ["t"], time_unit="s").moments("t")


@pytest.mark.parametrize("limit", ["UNPACKED_BYTES", "SHEET_CELLS"])
def test_limits(workbook, monkeypatch, limit):
    monkeypatch.setattr(_limits, limit, 3)
    with pytest.raises(InputError, match="the limit is 3"):
        read_log(workbook(calls=[["t"], [1, "note"]]), ["t"])


def test_truncated_file(workbook, write):
    data = workbook(calls=[["t"], [1]]).read_bytes()
    with pytest.raises(InputError, match="cannot be read as a spreadsheet"):
        read_log(write(data[: len(data) // 2], "cut.xlsx"), ["t"])


@pytest.mark.parametrize("from_1904", [False, True])
@pytest.mark.parametrize("number_format", ["h:mm:ss", "[h]:mm:ss", "mm:ss"])
def test_long_and_negative_durations(tmp_path, from_1904, number_format):
    days, path = [0, 0.01, 1, 1.5, 60.5, 400.25, -0.01], tmp_path / "log.xlsx"
    with xlsxwriter.Workbook(path, {"date_1904": from_1904}) as book:
        style = book.add_format({"num_format": number_format})
        book.add_worksheet().write_column("B2", ["t", *days], style)
    log = read_log(path, ["t"], time_unit="d")
    assert log.take(slice(-1)).durations("t").tolist() == days[:-1]
    with pytest.raises(InputError, match="row 9, column 't': '-0:14:24' is negative"):
        log.durations("t")


def test_a_sheet_without_header(workbook):
    log = read_log(workbook(calls=[[None, 1], ["x", 2]]), ["t"], columns=["id", "t", "note"])
    assert (log.durations("t").tolist(), log.texts("note").tolist()) == ([1, 2], ["", ""])
