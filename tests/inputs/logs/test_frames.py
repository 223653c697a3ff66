import datetime as dt
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from sbbd.errors import InputError
from sbbd.inputs.logs import read_log


@pytest.mark.parametrize(
    "values",
    [
        [90, 0],
        ["90", "0"],
        [Decimal(90), 0.0],
        pd.array([90, 0], dtype="Int64"),
        pd.Categorical([90, 0]),
        pd.to_timedelta([90, 0], unit="s"),
        [dt.time(0, 1, 30), dt.timedelta(0)],
    ],
)
def test_kinds_of_duration(values):
    log = read_log(pd.DataFrame({"T": values}), ["t"], time_unit="s")
    assert (log.name, log.durations("t").tolist()) == ("data frame", [90, 0])


@pytest.mark.parametrize(
    "values",
    [
        [1, np.nan],
        [1, np.inf],
        [1, [2]],
        pd.array([1, None], dtype="Int64"),
        pd.to_timedelta([1, None], unit="s"),
        pd.to_timedelta([1, -1], unit="s"),
    ],
)
def test_bad_cells_are_named_by_position_and_index(values):
    frame = pd.DataFrame({"t": values}, index=["x", "y"])
    with pytest.raises(InputError, match=r"data frame, row 2 \(index y\), column 't'"):
        read_log(frame, ["t"], time_unit="s").durations("t")


def test_time_zones_and_a_named_index():
    index = pd.date_range("2024-03-29 08:00", periods=3, tz="Europe/Rome", name="at")
    frame = pd.DataFrame({"t": 1}, index=index)
    moments = read_log(frame[:2], ["at"], time_unit="h").moments("at")
    assert moments.days.astype(str).tolist() == ["2024-03-29", "2024-03-30"]
    assert moments.times.tolist() == [8, 8]
    with pytest.raises(InputError, match=r"row 3.*another UTC offset"):
        read_log(frame, ["at"], time_unit="h").moments("at")


def test_blank_and_totals_rows():
    frame = pd.DataFrame({"a": [1, None, 2], "t": [1, None, 2]})
    log = read_log(frame, ["t"])
    assert log.durations("t").tolist() == [1, 2]
    assert "skipped 1 row" in log.warnings[0]
    frame.loc["Total"] = frame.sum()
    with pytest.raises(InputError, match="totals row"):
        read_log(frame, ["t"])


def test_other_tables():
    class Foreign:
        def to_pandas(self):
            return pd.DataFrame({"t": [4]})

    for source in Foreign(), [{"t": 4}], {"t": np.array([4])}:
        assert read_log(source, ["t"]).durations("t").tolist() == [4]
    for source in 4, None, {"t": []}:
        with pytest.raises(InputError):
            read_log(source, ["t"])


def test_digest_follows_the_used_columns():
    def digest(t, unused):
        return read_log({"t": [t], "unused": [unused]}, ["t"]).digest

    assert digest(1, "a") == digest(1, "b") != digest(2, "a")


def test_results_do_not_share_memory_with_the_frame():
    frame = pd.DataFrame({"t": [1.0]})
    log = read_log(frame, ["t"])
    log.durations("t")[0] = 5
    assert log.durations("t")[0] == frame.t[0] == 1
