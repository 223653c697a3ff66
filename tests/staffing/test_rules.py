"""What a roster does, rule by rule and with all rules together."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import erlang_c
from roster_studies import PlainCentre, logged, rosters, shift, span, steady
from small_studies import designs

import sbbd


def run(study, design=None):
    return sbbd.simulate(sbbd.load(study), design or {})


def total_wait(calls, shifts, **keys):
    return pytest.approx(run(logged(calls, shifts, **keys)).metrics["mean_wait"] * len(calls))


@settings(max_examples=4 * settings().max_examples)
@given(rosters(), st.data())
def test_the_kernel_agrees_with_a_plain_simulator(study, data):
    study["target"] |= {"within": 60}
    problem = sbbd.load(study)
    design = data.draw(designs(problem))
    metrics = sbbd.simulate(problem, design).metrics
    waits, hung_up = np.array(PlainCentre(study, design).outcomes()).T
    assert metrics["mean_wait"] == pytest.approx(waits.mean())
    assert metrics["service_level"] == pytest.approx(((waits <= 60) & (hung_up == 0)).mean())
    assert metrics.get("abandoned", 0) == pytest.approx(hung_up.mean())


def test_steady_demand_agrees_with_erlang_c():
    metrics = run(steady(80, 6, days=250)).metrics
    waits = erlang_c(6, 4)
    assert metrics["service_level"] == pytest.approx(1 - waits * math.exp(-40 / 180), abs=0.01)
    assert metrics["mean_wait"] == pytest.approx(waits * 90, rel=0.07)


@pytest.mark.parametrize(
    ("rostered", "shrinkage", "at_work"),
    [(20, 0.3, 14), (90, 0.3, 63), (10, 0.9, 1), (100, 0.71, 29), (19, 0.3, 13), (3, 1 / 3, 2)],
)
def test_shrinkage_is_exact(rostered, shrinkage, at_work):
    [period] = run(steady(10, rostered, shrinkage=shrinkage, days=1)).details()["profile"]
    assert (period["rostered"], period["staff"]) == (rostered, at_work)


def test_a_break_holds_calls_back_but_interrupts_nobody():
    pause = {"start": "09:00", "end": "09:30"}
    calls = [(0, 530, 20), (0, 555, 5)]
    assert total_wait(calls, [shift("a", 8, 12, 1, breaks=[pause])]) == 15


def test_a_night_shift_covers_both_ends_of_the_day_and_queues_carry_over():
    calls = [(0, 1430, 40), (1, 10, 5)]
    assert total_wait(calls, [shift("night", 22, 6, 1)]) == 20
    assert total_wait(calls, [shift("all", 0, 24, 1)]) == 0
    assert total_wait(calls, [shift("all", 0, 24, 1)], continuous=True) == 20


@pytest.mark.parametrize(
    ("gaps", "offered", "waited"), [("overtime", 2, 15), ("closed", 2, 65), ("queue", 3, 100)]
)
def test_who_works_in_a_gap(gaps, offered, waited):
    calls = [(0, 710, 20), (0, 715, 5), (0, 750, 5)]
    problem = sbbd.load(logged(calls, [shift("am", 8, 12, 1), shift("pm", 13, 17, 1)], gaps=gaps))
    assert sbbd.simulate(problem, {}).metrics["mean_wait"] == pytest.approx(waited / offered)
    assert any("1 of 3 calls are outside" in text for text in problem.warnings) == (offered == 2)


def test_scheduled_requests_come_every_day_beside_the_random_ones():
    booked = [(0, 540, 30), (0, 540, 30), (0, 600, 45)]
    study = logged(booked, [shift("a", 9, 17, 9)], days=400, period_minutes=240)
    study |= {"demand": [span(13, 17) | {"per_hour": 2}], "demand_service": 6}
    morning, afternoon = run(study).details()["profile"]
    assert (morning["calls_per_hour"], morning["load"]) == pytest.approx((3 / 4, 105 / 240))
    assert afternoon["calls_per_hour"] == pytest.approx(2, rel=0.05)
    assert afternoon["load"] == pytest.approx(afternoon["calls_per_hour"] / 10)


def test_random_requests_take_the_logs_service_times_by_default():
    study = logged([(0, 540, 30), (0, 600, 90)], [shift("a", 9, 17, 9)], days=400)
    afternoon = run(study | {"demand": [span(13, 17) | {"per_hour": 2}]}).details()["profile"][-1]
    assert afternoon["load"] == pytest.approx(2, rel=0.05)


def test_weekdays_that_differ_get_a_roster_each():
    rates = {"mon-fri": 200, "sat": 40}
    demand = [span(8, 20) | {"per_hour": rate, "weekdays": days} for days, rate in rates.items()]
    study = steady(0, 0, demand=demand, shifts=[shift("day", 8, 20, {"max": 30})], days=140)
    result = sbbd.solve(sbbd.load(study | {"target": {"service_level": 0.85, "within": 20}}))
    # Erlang C gives 0.796 and 0.888 with 13 and 14; on Saturday, 0.602 and 0.861 with 3 and 4.
    weekdays = {f"day {day}.staff": 14 for day in ("Mon", "Tue", "Wed", "Thu", "Fri")}
    assert (result.status, result.design) == ("optimal", weekdays | {"day Sat.staff": 4})


def test_a_log_is_split_by_weekday_on_request():
    calls = [(day, 600, 30) for day in (0, 0, 0, 1, 7, 7, 8)]
    study = logged(calls, [shift("a", 8, 20, {"max": 5})], target={"mean_wait": 0})
    assert sbbd.solve(sbbd.load(study)).design == {"a.staff": 3}
    by_day = sbbd.solve(sbbd.load(study | {"by_weekday": True}))
    assert by_day.design == {"a Mon.staff": 3, "a Tue.staff": 1}


def test_a_budget_of_hours_leaves_out_breaks():
    shifts = [shift("a", 8, 12, {"max": 9}, breaks=[{"start": "10:00", "end": "10:40"}])]
    problem = sbbd.load(logged([(0, 500, 5)], shifts, max_hours=10))
    assert [problem.allows({"a.staff": staff}) for staff in (3, 4)] == [True, False]
