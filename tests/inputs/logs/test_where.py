import datetime as dt
import io

import pandas as pd
import pytest

from sbbd.errors import InputError
from sbbd.inputs.logs import read_log

LOG = """t,team,line,vip,at
1,A,1,true,2024-03-04 08:00
2,B,2.0,FALSE,2024-03-04 09:00
3,C,2,True,2024-03-13 08:00
broken,a,,,
"""


@pytest.mark.parametrize("kind", ["text", "frame"])
@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ({"Team": "A"}, [1]),
        ({"team": ["A", "C"]}, [1, 3]),
        ({"line": 2}, [2, 3]),
        ({"line": "1"}, [1]),
        ({"vip": False}, [2]),
        ({"vip": True, "line": 2}, [3]),
        ({"at": dt.date(2024, 3, 4)}, [1, 2]),
        ({"at": dt.datetime(2024, 3, 4, 9)}, [2]),
    ],
)
def test_rows_kept(write, kind, where, expected):
    source = write(LOG) if kind == "text" else pd.read_csv(io.StringIO(LOG), parse_dates=["at"])
    assert read_log(source, ["t"], where=where).durations("t").tolist() == expected


def test_rows_left_out_are_counted_and_near_misses_named(write):
    counted, near = read_log(write(LOG), ["t"], where={"team": "A"}).warnings
    assert "left out 3 rows of 4" in counted
    assert "'a' is left out" in near


def test_keeping_nothing_shows_the_values(write):
    with pytest.raises(InputError, match=r"keeps no row.*'A' \(1\), 'B' \(1\)"):
        read_log(write(LOG), ["t"], where={"team": "Z"})


def test_an_ambiguous_date_is_refused(write):
    path = write("t,day\n1,01/02/2024\n")
    with pytest.raises(InputError, match="day or the month first"):
        read_log(path, ["t"], where={"day": dt.date(2024, 2, 1)})


@pytest.mark.parametrize("kind", ["text", "frame"])
@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ({"team": {"not": ["B", "a"]}}, [1, 3]),
        ({"line": {"not": 2, "empty": False}}, [1]),
        ({"at": {"empty": False}}, [1, 2, 3]),
        ({"line": {"from": 2}}, [2, 3]),
        ({"line": {"from": -1, "to": 1.5}}, [1]),
        ({"t": {"to": 2}, "team": {"not": "a"}}, [1, 2]),
        ({"at": {"to": dt.date(2024, 3, 4)}}, [1, 2]),
        ({"at": {"from": "2024-03-05", "to": "2024-03-13"}}, [3]),
        ({"at": {"from": dt.datetime(2024, 3, 4, 9), "to": dt.date(2024, 3, 12)}}, [2]),
        ({"at": {"from": dt.time(8, 30)}}, [2]),
        ({"at": {"from": "22:00", "to": "8:00"}}, [1, 3]),
    ],
)
def test_not_empty_and_ranges(write, kind, where, expected):
    test_rows_kept(write, kind, where, expected)


def test_empty_cells_can_be_selected(write):
    log = read_log(write(LOG), ["t"])
    assert log.matching({"line": {"empty": True}}).tolist() == [False, False, False, True]
    assert not log.matching({"team": "Z", "line": 1}).any()


def test_a_near_miss_of_not_is_named(write):
    log = read_log(write(LOG), ["t"], where={"team": {"not": "A"}})
    assert "'a' is kept" in log.warnings[1]
    assert log.left_out == {"where team is other than 'A'": 1}


def test_a_range_on_dates_needs_their_order(write):
    path, march = write("t,day\n1,01/03/2024\n2,03/01/2024\n"), {"from": dt.date(2024, 3, 1)}
    with pytest.raises(InputError, match="is ambiguous"):
        read_log(path, ["t"], where={"day": march})
    log = read_log(path, ["t"], where={"day": {**march, "date_format": "%m/%d/%Y"}})
    assert log.durations("t").tolist() == [2]


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ({"line": {"form": 1}}, "where.line: unknown key 'form'. Did you mean 'from'"),
        ({"line": {}}, "give a value, or one of"),
        ({"line": {"empty": "no"}}, "empty must be true or false"),
        ({"line": {"not": {"to": 1}}}, "one value or a list"),
        ({"line": {"from": "soon"}}, "from is 'soon'. Give a number"),
        ({"line": {"from": 1, "to": "9:00"}}, "must both be"),
        ({"line": {"from": 3}}, "no row is at least 3"),
        ({"line": {"from": "9:00"}}, "has no time of day"),
        ({"t": {"from": 1}}, "row 5, column 't': 'broken' is not a number"),
    ],
)
def test_wrong_conditions(write, where, message):
    with pytest.raises(InputError, match=message):
        read_log(write(LOG), ["t"], where=where)


def test_a_totals_row_can_be_left_out(write):
    assert read_log(write("team,t\nA,1\nTotal,1\n"), ["t"], where={"team": "A"}).rows == 1


def test_a_not_that_leaves_nothing_out_is_reported(column):
    (warning,) = column("AGENT", "HANG", where={"t": {"not": "HUNG"}}).warnings
    assert "no row is 'HUNG'. Values seen: 'AGENT' (1), 'HANG' (1)" in warning
