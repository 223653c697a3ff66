from dataclasses import replace

import pytest

import sbbd
from sbbd.phrasing import details
from sbbd.reporting.tables import capacity, day, design, service
from sbbd.result import Confidence, Interval

DASH, MINUS = "\N{EN DASH}", "\N{MINUS SIGN}"


def made(make, result, **changes):
    result = replace(result, **changes)
    return make(result, details.words(result))


def texts(rows):
    return [[cell.text for cell in row] for row in rows]


def test_the_design_adds_up(clinic):
    table = made(design.design, clinic, details={"currency": "EUR"})
    assert texts(table.rows) == [
        ["Nurses", "6", "1 to 12", "EUR 30", "EUR 180"],
        ["Doctors", "3", "1 to 12", "EUR 90", "EUR 270"],
    ]
    assert texts(table.totals) == [["Total cost", "", "", "", "EUR 450"]]


def test_today_and_the_log_stand_beside_the_answer(clinic):
    today = {"design": {"nurses": 8, "doctors": 3}, "cost": 510, "metrics": {"value": 4.2}}
    table = made(design.design, clinic, details={"today": today, "observed": {"nurses": 7}})
    assert table.headings[:5] == ["Decision", "Units", "Today", "Change", "In the log"]
    assert [row[:5] for row in texts(table.rows)] == [
        ["Nurses", "6", "8", f"{MINUS}2", "7"],
        ["Doctors", "3", "3", DASH, DASH],
    ]


def test_a_roster_of_200_shifts_lists_those_in_use_with_their_hours(clinic):
    staff = {f"s{index}.staff": 2 * (index % 50 == 0) for index in range(200)}
    pause = [{"start": "01:00", "end": "01:30"}]
    shifts = [
        {"name": name[:-6], "decision": name, "start": "22:00", "end": "06:00", "staff": count}
        | {"breaks": pause}
        for name, count in staff.items()
    ]
    decisions = dict.fromkeys(staff, sbbd.Decision(0, 9))
    table = made(
        design.design, clinic, decisions=decisions, design=staff, details={"shifts": shifts}
    )
    assert [row[0].text for row in table.rows] == ["s0", "s50", "s100", "s150"]
    hours = table.rows[0][1]
    assert (hours.text, hours.note) == (f"22:00{DASH}06:00", f"break 01:00{DASH}01:30")
    assert table.aside == "Not listed: 196 shifts at 0."


def test_cost_beyond_capacity_is_that_of_priced_metrics(clinic):
    totals = made(design.design, clinic, cost=462.5).totals
    assert [(row[0].text, row[-1].text) for row in totals] == [
        ("Priced metrics", "12.5"),
        ("Total cost", "462.5"),
    ]


def test_without_a_design_the_nearest_miss_is_shown():
    result = sbbd.optimize(lambda design: design["a"], {"a": sbbd.Decision(1, 3)}, at_least=7)
    assert texts(made(service.service, result).rows) == [["Value", "3", "at least 7"]]


def test_interval_bars_share_a_scale(clinic):
    targets = [sbbd.Target("value", at_most=10), sbbd.Target("value", at_least=4)]
    found = [Interval("value", 5, 4, 6, "holds"), Interval("value", 5, 4, 6, "holds")]
    confidence = Confidence("days", 5, 0.9, found, "holds", 0)
    table = made(service.service, clinic, targets=targets, confidence=confidence)
    assert table.headings[2] == "90% interval"
    assert [row[0].note for row in table.rows] == ["target: at most 10", "target: at least 4"]
    # From 60% below a target to 50% above one.
    zero = 5 + 90 * 0.6 / 1.1
    assert [(*row[2].bar, row[2].mark) for row in table.rows] == [
        pytest.approx((5, 5 + 90 * 0.2 / 1.1, zero)),
        pytest.approx((zero, 95, zero)),
    ]


def test_utilisation_stands_beside_the_waits(clinic):
    given = {"waits": {"a": 3.0, "b": 1.0}, "utilisation": {"a": 0.874}}
    rows = made(capacity.load, clinic, details=given).rows
    assert texts(rows) == [["a", "87%", "3"], ["b", DASH, "1"]]
    assert [row[2].bar[1] for row in rows] == pytest.approx([100, 100 / 3])


def test_a_machine_has_one_row_for_its_utilisation_and_its_wait(clinic):
    given = {"waits": {"b.buffer": 3.0, "b.start": 1.0}, "utilisation": {"a": 0.5, "b": 0.7}}
    assert texts(made(capacity.load, clinic, details=given).rows) == [
        ["a", "50%", DASH],
        ["Waiting places before b", DASH, "3"],
        ["b", "70%", "1"],
    ]


def test_one_fewer_stands_beside_one_more(clinic):
    (table,) = made(
        capacity.neighbours,
        clinic,
        decisions={name: sbbd.Decision(1, 4) for name in "abc"},
        design={"a": 2, "b": 1, "c": 4},
        metrics={"value": 4.0},
        details={"one_more": {"a": {"value": 3.0}}, "one_fewer": {"a": {"value": 5.5}}},
    ).values()
    assert [[(cell.text, cell.note) for cell in row[1:]] for row in table.rows] == [
        [("5.5", "+1.5, misses the target"), ("3", f"{MINUS}1")],
        [("", "at its min"), ("", "not tried")],
        [("", "not tried"), ("", "at its max")],
    ]


def test_targets_of_periods_are_in_the_table_of_the_day_alone(hourly_targets):
    assert len(hourly_targets.targets) == 24
    assert len(made(service.service, hourly_targets).rows) <= 4
    (table,) = made(day.days, hourly_targets).values()
    assert table.headings[-1] == "95% interval"
    verdicts = [interval.verdict for interval in hourly_targets.confidence.intervals]
    assert [row[-1].note for row in table.rows] == verdicts


def test_a_day_without_service_levels_has_no_such_column(priced):
    (table,) = made(day.days, priced).values()
    assert table.headings == ["Period", "Calls an hour", "Load", "Staff", "Mean wait"]


def test_a_week_is_a_grid_of_shifts_by_weekday(week):
    days = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
    staff = [
        [str(week.design[f"{h} {d}.staff"]) for d in days] for h in ("08:00-11:00", "11:00-14:00")
    ]
    today = {"design": week.design | {"08:00-11:00 Tue.staff": 99}, "cost": 1, "metrics": {}}
    table = made(design.design, week, details=week.details | {"today": today})
    assert table.headings == ["Shift", *days, "Cost"]
    assert [row[1:-1] for row in texts(table.rows)] == staff
    assert [cell.note for cell in table.rows[0][1:4]] == ["", "today 99", ""]
    lead, headings, first = str(week).splitlines()[:3]
    assert lead.endswith(f"for {sum(week.design.values())} shifts a week.")
    assert (headings.split(), first.split()) == (days, [f"08:00{DASH}11:00", *staff[0]])
    tables = made(day.days, week)
    assert list(tables) == days
    assert details.leading_metrics(week) == ["service_level"]
    assert {"Rostered", "Staff", "Abandoned"} <= set(tables["Mon"].headings)
