import numpy as np
import pytest

import sbbd
from sbbd.sweeping.grid import make_grid
from sbbd.sweeping.keys import locate
from sbbd.sweeping.values import parse_grid, parse_values


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("61, 62.5,-3,1_000", [61, 62.5, -3, 1000]),
        ("1..3,7", [1, 2, 3, 7]),
        ("-1..5:3", [-1, 2, 5]),
        ("0.1..0.3:0.1", [0.1, 0.2, 0.3]),
        ("gamma,O'Hare,../a b.csv,08:30,true", ["gamma", "O'Hare", "../a b.csv", "08:30", True]),
        ("'a,b',\"1..2\"", ["a,b", "1..2"]),
        ("{ max = 5, cost = 2 },[1,2],3", [{"max": 5, "cost": 2}, [1, 2], 3]),
    ],
)
def test_values(text, values):
    assert repr(parse_values(text, "--set")) == repr(values)


@pytest.mark.parametrize(
    ("assignments", "message"),
    [
        (["jobs"], "KEY=VALUES"),
        (["jobs="], "missing"),
        (["jobs=1,,2"], "missing"),
        (["jobs=5..1"], "must rise"),
        (["jobs=1..5:0"], "must rise"),
        (["jobs=1...5"], "write a range"),
        (["jobs=0.1..0.5"], "needs a step"),
        (["jobs={max=1"], "not a TOML value"),
        (["jobs=1..100000000000000000000"], "10,000 cells"),
        (["jobs=1", "jobs=2"], "twice"),
    ],
)
def test_bad_assignments(assignments, message):
    with pytest.raises(sbbd.InputError, match=message):
        parse_grid(assignments)


@pytest.mark.parametrize(
    ("key", "place"),
    [
        ("warmup", ("warmup",)),
        ("target.throughput", ("target", "throughput")),
        ("first.servers.max", ("stages", 0, "servers", "max")),
        ("St. Mary ward.buffer", ("stages", 1, "buffer")),
        ("stages.St. Mary ward.service.mean", ("stages", 1, "service", "mean")),
        ("stages.2.buffer.max", ("stages", 1, "buffer", "max")),
        (
            "target.mean_time_through.St. Mary ward",
            ("target", "mean_time_through", "St. Mary ward"),
        ),
    ],
)
def test_keys(line, key, place):
    assert locate(key, line, ["warmup", "target", "stages"]) == place


@pytest.mark.parametrize(
    ("swept", "seeds", "message"),
    [
        ({"frist.servers": [3]}, None, "Did you mean 'first.servers'"),
        ({"stages.frist.servers": [3]}, None, "Did you mean 'first'"),
        ({"first.server": [3]}, None, "Did you mean 'servers'"),
        ({"first.service.maen": [3]}, None, "Did you mean 'mean'"),
        ({"target.mean_sytem_time": [3]}, None, "Did you mean 'mean_system_time'"),
        ({"jobs.max": [3]}, None, "not a table"),
        ({"first.servers": [3], "stages.1.servers.max": [4]}, None, "same value"),
        ({"jobs": "123"}, None, "a list of values"),
        ({"jobs": []}, None, "at least one"),
        ({"jobs": range(10**30)}, None, "10,000 cells"),
        ({"jobs": range(1, 102)}, range(100), "10,000 cells"),
        ({}, [-1], "whole number"),
        ({"seed": [1]}, [2], "once"),
    ],
)
def test_bad_grids(line, swept, seeds, message):
    with pytest.raises(sbbd.InputError, match=message):
        make_grid(line, swept, seeds, "study")


def test_cells_come_in_grid_order_and_leave_the_study_alone(line):
    swept = {"jobs": np.array([200, 100, 200]), "first.service.mean": [3], "seed": [7, 5]}
    grid = make_grid(line, swept, None, "study")
    cells = grid.cells()
    assert [(c.values["jobs"], c.seed) for c in cells] == [(200, 7), (200, 5), (100, 7), (100, 5)]
    assert grid.settings_of(cells[0])["stages"][0]["service"]["mean"] == 3
    assert line["stages"][0]["service"]["mean"] == 2


def test_the_grid_may_supply_what_the_study_lacks(line):
    del line["target"]
    assert len(make_grid(line, {"target.throughput": [-1, 0.5]}, None, "study").cells()) == 2
