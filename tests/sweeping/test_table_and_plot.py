import io

import numpy as np

from sbbd.files.tables import csv_bytes
from sbbd.sweeping.grid import Cell, Grid
from sbbd.sweeping.job import Answer
from sbbd.sweeping.plot import cost_figure
from sbbd.sweeping.table import tidy_rows


def test_text_stays_text_and_numbers_stay_numbers():
    row = {"=A1": -1.5, "@b": "-2+3", "c": " =SUM(A1)", "d": None, "e": {"max": 5}, "f": True}
    assert (
        csv_bytes([row])
        == b"""'=A1,'@b,c,d,e,f\r\n-1.5,'-2+3,' =SUM(A1),,"{""max"": 5}",true\r\n"""
    )


def test_other_alphabets_get_a_byte_order_mark():
    assert csv_bytes([{"Prüfung": 1}]) == "\ufeffPrüfung\r\n1\r\n".encode()


def test_columns_with_one_name_are_told_apart():
    cells = [Cell({"a.buffer": 3}, 1), Cell({"a.buffer": {"max": 5}}, 1)]
    answers = [
        Answer("optimal", 1.0, metrics={"cost": 9.0}),
        Answer("optimal", 2.0, design={"a.buffer": 4}, metrics={"cost": 8.0}),
    ]
    rows = tidy_rows(cells, answers)
    columns = ("a.buffer", "design.a.buffer", "cost", "metrics.cost")
    assert [[row[column] for column in columns] for row in rows] == [
        [3, None, 1.0, 9.0],
        [{"max": 5}, 4, 2.0, 8.0],
    ]


def grid_of(values, seeds):
    return Grid({}, {key: tuple(key.split(".")) for key in values}, values, seeds)


def test_cost_is_drawn_against_the_target_with_every_status():
    grid = grid_of({"_a.$x^$": [0, 5], "target.wait": [2, 1]}, [1, 2])
    answers = [
        *[Answer("optimal", 10), Answer("feasible", 14), Answer("optimal", 20), Answer("failed")],
        *[Answer("optimal", 8), Answer("optimal", 8), Answer("infeasible"), Answer("infeasible")],
    ]
    figure = cost_figure(grid, grid.cells(), answers)
    figure.savefig(io.BytesIO(), format="png")  # would raise if `$x^$` were read as a formula
    strip, axes = figure.axes
    assert axes.get_xlabel() == "target.wait"
    means = [line.get_ydata() for line in axes.lines if line.get_linestyle() == "-"]
    np.testing.assert_equal(means, [[20, 12], [np.nan, 8]])
    assert axes.collections[0].get_segments()[1].tolist() == [[2, 10], [2, 14]]
    hollow = [line for line in axes.lines if line.get_markerfacecolor() == "white"]
    assert [line.get_xydata().tolist() for line in hollow] == [[[2, 14]]]
    assert [label.get_text() for label in strip.get_yticklabels()] == ["infeasible", "failed"]
    assert [x for line in strip.lines for x in line.get_xdata()] == [1, 1]
    labels = [text.get_text() for text in figure.legends[0].get_texts()]
    assert labels == ["_a.$x^$ = 0", "_a.$x^$ = 5", "proven", "unproven"]


def test_words_on_the_axis_and_no_design_at_all():
    grid = grid_of({"log": ["$a^$.csv", "b.csv"]}, [0])
    figure = cost_figure(grid, grid.cells(), [Answer("infeasible"), Answer("unknown")])
    figure.savefig(io.BytesIO(), format="png")
    assert [t.get_text() for t in figure.axes[1].get_xticklabels()] == ["$a^$.csv", "b.csv"]
