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


def test_only_equality(write):
    with pytest.raises(InputError, match="only tests for equality"):
        read_log(write(LOG), ["t"], where={"line": {"min": 1}})


def test_a_totals_row_can_be_left_out(write):
    assert read_log(write("team,t\nA,1\nTotal,1\n"), ["t"], where={"team": "A"}).rows == 1
