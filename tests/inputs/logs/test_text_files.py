import contextlib
import csv
import gzip
import hashlib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from sbbd.errors import InputError
from sbbd.files.decoding import decode_text
from sbbd.inputs.logs import _delimited, _limits, _plain, read_log

BANK = Path(__file__).parents[4] / "shared" / "data" / "bank_calls.tsv"
PLAIN = "arrival,talk_time,team\n0.1,1234.5,Café\n2.675,0.3,Café\n3,7,Bar\n"
SEMICOLONS = PLAIN.replace(",", ";").replace(".", ",")
SAME_DATA = {
    "plain": PLAIN,
    **{
        codec: PLAIN.encode(codec)
        for codec in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "gzip": gzip.compress(PLAIN.encode(), mtime=0),
    "semicolons": SEMICOLONS,
    "sep line": "sep=;\r\n" + SEMICOLONS,
    "tabs": PLAIN.replace(",", "\t"),
    "pipes": PLAIN.replace(",", "|"),
    "crlf": PLAIN.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    "blank rows": "\n" + PLAIN.replace("\n", "\n\n  \n,,\n"),
    "title": 'Calls; by arrival, "May\nExported:,today\n\n' + PLAIN,
    "header spelling": PLAIN.replace("arrival,talk_time", " ARRIVAL ,Talk Time"),
    "wrapped header": PLAIN.replace("talk_time", '"talk\ntime"'),
    "quoted and padded": "".join(
        " , ".join(f'" {cell}"' for cell in line.split(",")) + " \n" for line in PLAIN.splitlines()
    ),
    "trailing delimiter": PLAIN.replace("é\n", "é,\n"),
    "thousands": SEMICOLONS.replace("1234", "1.234"),
    "decomposed accent": PLAIN.replace("é", "e\u0301"),
}


@pytest.mark.parametrize("variant", SAME_DATA)
def test_same_data_gives_the_same_floats(write, variant):
    path = write(SAME_DATA[variant])
    log = read_log(path, ["arrival", "talk_time"], where={"team": "Café"})
    assert log.moments("arrival").times.tolist() == [0.1, 2.675]
    assert log.durations("talk_time").tolist() == [1234.5, 0.3]
    assert (log.name, log.rows) == (str(path), 2)
    assert log.digest == hashlib.sha256(path.read_bytes()).hexdigest()
    assert len(log.warnings) == 1


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (gzip.compress(PLAIN.encode(), mtime=0)[:-9], "cannot be unpacked"),
        (gzip.compress(gzip.compress(bytes(range(256)), mtime=0), mtime=0), "not a text file"),
        (bytes(range(256)), "not a text file"),
        (b"PK\x03\x04broken", "cannot be read as a spreadsheet"),
        (b"\xd0\xcf\x11\xe0broken", "cannot be read as a spreadsheet"),
        ("a,time\n", "no rows"),
        ("1,2\n3,4\n", "needs a row of column names"),
        ("Report\na,tiem\n1,2\n", "row 2: there is no column 'time'. Did you mean 'tiem'"),
        ("time,a,time\n1,2,3\n", "columns 1 and 3 are both called 'time'"),
        ("a,time\n1,2\n1,2,5\n", "row 3: '1,2,5' has 3 cells"),
        ("a,time,b\n1,2,3\n1,3\n", "row 3: '1,3' has 2 cells"),
        ('time,b\n1,x\n2,"y\n3,z\n', "row 3: a quote is not closed"),
        ('time,b\n1,"x\n2,"y\n3,z\n', "row 2: a quote is not closed"),
        ("a,time\nx,1\ny,2\nTotal,3\n", "row 4: 'Total' marks a totals row"),
        ('Title\r\ra,time\r"x\ry",1\r\rz,\r', "row 7, column 'time': the cell is empty"),
        ("a,time\né,1\n".encode() + b"\xe9,2\n", "line 3: byte 0xE9"),
    ],
)
def test_broken_files_are_refused(write, content, message):
    with pytest.raises(InputError, match=rf"log\.csv.*{message}"):
        read_log(write(content), ["time"]).durations("time")


def test_paths_that_are_not_files(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        read_log(tmp_path / "none.csv", ["t"])
    with pytest.raises(InputError, match="is a folder"):
        read_log(tmp_path, ["t"])


@pytest.mark.parametrize(
    ("content", "expected", "warning"),
    [
        ("t\n1,5\n\n2\n", [1.5, 2], "skipped 1 row without a value"),
        ("a,9\na,t\nb,1\n", [1], "above the header"),
        ('t,b\n1,"\n2,"\n3,x\n', [1, 3], "runs over several lines"),
        ("t\n1\n2\n3\n4\n10\n", [1, 2, 3, 4, 10], "row 6, column 't': the value is the sum"),
    ],
)
def test_doubtful_rows_are_reported(write, content, expected, warning):
    log = read_log(write(content), ["t"])
    assert log.durations("t").tolist() == expected
    assert warning in log.warnings[0]


def test_a_title_may_be_the_name_of_the_column(write):
    log = read_log(write("Service\nid,service\n1,5\n"), ["service"])
    assert log.durations("service").tolist() == [5]


def test_exact_spelling_decides_between_similar_names(write):
    log = read_log(write("t,T\n1,2\n"), ["t", "T"])
    assert [log.durations("t")[0], log.durations("T")[0]] == [1, 2]


@pytest.mark.parametrize("limit", ["FILE_BYTES", "ROWS"])
def test_limits(write, monkeypatch, limit):
    monkeypatch.setattr(_limits, limit, 2)
    with pytest.raises(InputError, match="the limit is 2"):
        read_log(write(PLAIN), ["arrival"])


def test_the_limit_holds_once_unpacked(write, monkeypatch):
    monkeypatch.setattr(_limits, "FILE_BYTES", 1000)
    assert read_log(write(gzip.compress(b"t\n" + b"1\n" * 499)), ["t"]).rows == 499
    with pytest.raises(InputError, match="too large once unpacked; the limit is 1,000"):
        read_log(write(gzip.compress(b"t\n" + b"1\n" * 500)), ["t"])


@pytest.mark.parametrize(
    ("delimiter", "note"),
    [
        *((mark, note) for mark in "\t," for note in ('"Big" customer', '5" disk', '"a" or "b"')),
        ("\t", '"Big customer'),
    ],
)
def test_quotes_within_a_cell_are_text(write, delimiter, note):
    rows = [["note", "t"], [note, "1"], ["plain", "2"], [note, "3"]]
    log = read_log(write("\n".join(map(delimiter.join, rows))), ["t"])
    assert log.durations("t").tolist() == [1, 2, 3]
    assert log.texts("note").tolist() == [note, "plain", note]
    assert log.warnings == []


@pytest.mark.parametrize(
    "note", ["x" * 200_000, '"' + "x,y" * 70_000 + '"'], ids=["bare", "quoted"]
)
def test_a_long_cell(write, note):
    limit = csv.field_size_limit()
    assert read_log(write(f"t,note\n1,{note}\n2,\n"), ["t"]).durations("t").tolist() == [1, 2]
    assert csv.field_size_limit() == limit


CALLS = '"","100","ctx","2026-03-02 09:00:00",205\n"","101","ctx","2026-03-02 09:00:40",155\n'
NAMES = ["account", "src", "context", "start", "billsec"]


@pytest.mark.parametrize("top", ["", "\n", "sep=,\n", ",".join(NAMES) + "\n"])
def test_columns_name_a_file_without_header(write, top):
    log = read_log(write(top + CALLS), ["billsec"], columns=NAMES)
    assert (log.durations("billsec").tolist(), log.warnings) == ([205, 155], [])
    assert log.place(0, "billsec").endswith(f"row {1 + bool(top)}, column 'billsec'")


def test_a_missing_header_is_named_as_such(write):
    with pytest.raises(InputError, match=r"seems to have no header.*its 5 columns"):
        read_log(write(CALLS), ["billsec"])
    with pytest.raises(InputError, match="row 1: this row has 5 cells, but `columns` has 4"):
        read_log(write(CALLS), ["billsec"], columns=NAMES[1:])


def test_named_encoding(write):
    path = write("время\n5\n".encode("cp1251"))
    assert read_log(path, ["время"], encoding="cp1251").durations("время").tolist() == [5]
    with pytest.raises(InputError, match="encoding = "):
        read_log(path, ["время"])
    with pytest.raises(InputError, match="not a known text encoding"):
        decode_text(b"a", "log.csv", "klingon")


PIECES = [*'0129,;:.-/ "\n\tTZ+e\0é²', "2024-03-10", "13/01/24", "10:30", "May", "PM", "9" * 30]


@settings(max_examples=150, deadline=None, suppress_health_check=list(HealthCheck))
@given(
    body=st.binary(max_size=30) | st.lists(st.sampled_from(PIECES)).map("".join).map(str.encode),
    header=st.sampled_from([b"", b"t\n", b"t,u\n"]),
    date_format=st.sampled_from([None, "%y%m%d", "%d/%m/%y %H:%M%z", "%", "%d%d%m"]),
)
def test_nothing_but_input_errors(write, body, header, date_format):
    path = write(header + body)
    with contextlib.suppress(InputError):
        assert (read_log(path, ["t"], time_unit="s").durations("t") >= 0).all()
    with contextlib.suppress(InputError):
        moments = read_log(path, ["t"], time_unit="s").moments("t", date_format=date_format)
        assert (moments.times >= 0).all()


NUMBERS = ["1", "987", "0.5", "1.234", "2,5", "1,234", "007", "1e3", "0.30000000000000004", ""]
ODD = [
    "-1",
    " 2 ",
    '"3"',
    '" 4"',
    '"a" b',
    '"',
    "x",
    "nan",
    "inf",
    "True",
    "9" * 20,
    "Total",
    "+.5",
]


@settings(
    max_examples=300, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck)
)
@given(
    rows=st.lists(st.lists(st.sampled_from(NUMBERS * 3 + ODD), min_size=3, max_size=3), max_size=4),
    delimiter=st.sampled_from(",;\t"),
    decimal=st.sampled_from([None, None, ".", ","]),
    part_bytes=st.sampled_from([1, 9, 9999]),
)
def test_the_short_cut_changes_nothing(write, monkeypatch, rows, delimiter, decimal, part_bytes):
    monkeypatch.setattr(_plain, "_PART_BYTES", part_bytes)
    path = write("\n".join(map(delimiter.join, [["t", "u", "v"], *rows])))

    def outcome():
        try:
            log = read_log(path, ["t", "u"], decimal=decimal)
            return log.durations("t", blank=-1).tolist(), log.texts("v").tolist(), log.warnings
        except InputError as error:
            return str(error)

    quick = outcome()
    with monkeypatch.context() as patch:
        patch.setattr(_delimited, "plain_rows", lambda *_: None)
        assert quick == outcome()


@pytest.mark.parametrize("line", ["7", "7,8,9", '7,"8'])
def test_a_broken_row_far_down_is_found(write, monkeypatch, line):
    monkeypatch.setattr(_plain, "_PART_BYTES", 9999)
    lines = ["t,u", *["1.5,2"] * 9000, line, "1.5,2"]
    with pytest.raises(InputError, match="row 9002"):
        read_log(write("\n".join(lines)), ["t"])


def test_the_short_cut_rounds_correctly(write, monkeypatch):
    monkeypatch.setattr(_plain, "_PART_BYTES", 9999)
    times = np.random.default_rng(1).lognormal(0, 9, 5000)
    log = read_log(write("t\n" + "\n".join(map(repr, times.tolist()))), ["t"])
    assert log._grid.numbers
    assert (log.durations("t") == times).all()


@pytest.mark.skipif(not BANK.exists(), reason="the bank log is not distributed")
def test_bank_log():
    log = read_log(BANK, ["vru_exit", "date"], where={"outcome": "AGENT"}, time_unit="s")
    moments = log.moments("vru_exit", date="date", date_format="%y%m%d")
    assert log.rows == 6320
    assert (moments.days[0], moments.times[0]) == (np.datetime64("1999-02-07"), 26546)
    assert "left out 1,290 rows" in log.warnings[0]


@pytest.mark.parametrize(
    ("name", "saved_as", "named", "is_doubtful"),
    [
        ("Ночь", "cp1251", None, True),
        ("夜班", "gbk", None, True),
        ("Ночь", "cp1251", "cp1251", False),
        ("Ночь", "utf-8", None, False),
        ("Ночь", "utf-16", None, False),
        ("Größe", "cp1252", None, False),
    ],
)
def test_another_code_page_is_not_garbled_silently(write, name, saved_as, named, is_doubtful):
    table = read_log(write(f"name,t\n{name},1\n".encode(saved_as)), ["t"], encoding=named)
    assert (table.texts("name")[0] != name) == is_doubtful
    assert any("read as Windows-1252" in warning for warning in table.warnings) == is_doubtful
