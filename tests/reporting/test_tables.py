import math
from dataclasses import replace

import numpy as np
import pytest

import sbbd
from sbbd.phrasing import numbers
from sbbd.reporting import tables
from sbbd.result import Confidence, Interval


def texts(rows):
    return [[cell.text for cell in row] for row in rows]


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (60.81617, "60.816"),
        (99999.7, "100,000"),
        (1234567.8, "1,234,568"),
        (np.float64(-0.5), "\N{MINUS SIGN}0.5"),
        (-0.0, "0"),
        (math.inf, "\N{INFINITY}"),
        (math.nan, "undefined"),
    ],
)
def test_numbers(value, text):
    assert numbers.number(value) == text


def test_the_design_adds_up(clinic):
    table = tables.design(clinic)
    assert texts(table.rows) == [
        ["nurses", "6", "1 to 12", "30", "180"],
        ["doctors", "3", "1 to 12", "90", "270"],
    ]
    assert texts(table.totals) == [["Total", "", "", "", "450"]]


def test_cost_beyond_capacity_is_that_of_priced_metrics(clinic):
    totals = tables.design(replace(clinic, cost=462.5)).totals
    assert [(row[0].text, row[-1].text) for row in totals] == [
        ("Priced metrics", "12.5"),
        ("Total", "462.5"),
    ]


def test_a_metric_just_inside_its_target_does_not_look_equal_to_it(clinic):
    result = replace(clinic, metrics={"value": 4.9999996, "other": 2.0})
    assert texts(tables.metrics(result).rows) == [
        ["value", "4.9999996", "at most 5", "4e-07"],
        ["other", "2", "\N{EN DASH}", "\N{EN DASH}"],
    ]


def test_without_a_design_the_nearest_miss_is_shown():
    result = sbbd.optimize(lambda design: design["a"], {"a": sbbd.Decision(1, 3)}, at_least=7)
    assert texts(tables.metrics(result).rows) == [["value", "3", "at least 7"]]


def test_two_targets_on_one_metric_keep_their_own_intervals(clinic):
    targets = [sbbd.Target("value", at_most=6), sbbd.Target("value", at_least=2)]
    found = [Interval("value", 5, 4, 8, "too close to call"), Interval("value", 5, 4, 8, "holds")]
    confidence = Confidence("days", 5, 0.9, found, "too close to call", 0)
    table = tables.intervals(replace(clinic, targets=targets, confidence=confidence))
    assert table.headings[2] == "90% interval"
    assert [(row[0].note, row[2].bar, row[2].mark) for row in table.rows] == [
        ("target: at most 6", (5, 95), 50),
        ("target: at least 2", (35, 95), 5),
    ]


def test_waits_have_bars_and_shares(clinic):
    rows = tables.waits(replace(clinic, details={"waits": {"a": 3.0, "b": 1.0}})).rows
    assert texts(rows) == [["a", "3", "75%"], ["b", "1", "25%"]]
    assert [row[1].bar[1] for row in rows] == pytest.approx([100, 100 / 3])


def test_no_waiting_has_no_shares(clinic):
    rows = tables.waits(replace(clinic, details={"waits": {"a": 0.0}})).rows
    assert texts(rows) == [["a", "0", "\N{EN DASH}"]]


def test_gains_tell_better_from_worse_and_untried(clinic):
    result = replace(
        clinic,
        decisions={name: sbbd.Decision(1, 4, cost=2.5) for name in "abcd"},
        design={"a": 1, "b": 1, "c": 4, "d": 1},
        metrics={"value": 4.0},
        details={"one_more": {"a": {"value": 3.0}, "b": {"value": 4.5}}},
    )
    assert [
        (cost.text, gain.text, gain.note, gain.tone) for _, cost, gain in tables.gains(result).rows
    ] == [
        ("2.5", "\N{MINUS SIGN}1", "to 3", ""),
        ("2.5", "+0.5", "to 4.5", "bad"),
        ("2.5", "", "at its max", ""),
        ("2.5", "", "not simulated", ""),
    ]


def test_with_many_targets_gains_are_on_the_overall_metrics(hourly_targets):
    assert len(hourly_targets.targets) == 24
    assert tables.gains(hourly_targets).headings[2:] == ["service_level", "mean_wait"]


def test_a_day_without_service_levels_has_no_such_column(priced):
    assert tables.periods(priced).headings == [
        "Period",
        "Calls an hour",
        "Load",
        "Staff",
        "Mean wait",
    ]
