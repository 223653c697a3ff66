import math
import tomllib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import erlang_c, optimal_cost
from small_studies import designs, exponential

import sbbd
from sbbd.testing import check_conformance


def shift(name, start, end, staff):
    return {"name": name, "start": f"{start:02}:00", "end": f"{end:02}:00", "staff": staff}


def logged(calls, shifts, **keys):
    """`calls` are (day, minute of the day, minutes of service)."""
    frame = pd.DataFrame(calls, columns=["day", "at", "talk"])
    frame["day"] = [f"2026-01-{day:02}" for day in frame["day"]]
    return {
        "model": "staffing",
        "log": frame,
        "time_unit": "min",
        "arrivals": {"column": "at", "date": "day"},
        "service": {"column": "talk"},
        "shifts": shifts,
        "target": {"service_level": 0.8, "within": 5},
    } | keys


@st.composite
def rosters(draw, priced=(False, True)):
    calls = st.tuples(
        st.integers(1, 2),
        st.integers(0, 47).map(lambda k: 5 * k),
        st.sampled_from([0, 5, 20, 45, 90]),
    )
    shifts = []
    for index in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, 3)) if index else 0
        decided = {"max": draw(st.integers(1, 3)), "cost": draw(st.sampled_from([1, 1.5, 4]))}
        staff = draw(st.sampled_from([decided, decided, decided, 1]))
        shifts.append(shift(f"s{index}", start, draw(st.integers(start + 1, 4)), staff))
    level = {"service_level": draw(st.sampled_from([0.3, 0.5, 0.8, 1])), "within": 5}
    wait = {"mean_wait": draw(st.sampled_from([0, 5, 30]))}
    keys = (
        {"wait_cost": draw(st.sampled_from([0.003, 0.05, 1]))}
        if draw(st.sampled_from(priced))
        else {}
    )
    target = draw(st.sampled_from([level, wait, level | wait] + [{}] * bool(keys)))
    keys |= {
        "target": target | {"every_period": draw(st.booleans())},
        "min_on_duty": draw(st.integers(0, 1)),
        "max_hours": draw(st.sampled_from([None, None, 9])),
        "period_minutes": draw(st.sampled_from([None, 30, 90])),
    }
    return logged([(1, 0, 30), *draw(st.lists(calls, min_size=3, max_size=25))], shifts, **keys)


def plain_waits(study, design):
    """The rules, minute by minute."""

    def on_duty(minute):
        hour = f"{minute // 60:02}:00"
        shifts = [s for s in study["shifts"] if s["start"] <= hour < s["end"]]
        return sum(design.get(f"{s['name']}.staff", s["staff"]) for s in shifts) if shifts else None

    waits = []
    for _, day in study["log"].sort_values("at", kind="stable").groupby("day"):
        calls = [
            call
            for call in zip(day["at"], day["talk"], strict=True)
            if on_duty(call[0]) is not None
        ]
        ends, staff = [], 0
        for minute in range(3000):
            staff = staff if minute > 240 or on_duty(minute) is None else on_duty(minute)
            while calls and calls[0][0] <= minute and sum(end > minute for end in ends) < staff:
                arrived, talk = calls.pop(0)
                waits.append(minute - arrived)
                ends.append(minute + talk)
        waits += [math.inf] * len(calls)
    return np.array(waits)


@given(rosters(), st.data())
def test_the_kernel_follows_the_rules(study, data):
    study["target"] |= {"within": 5}
    problem = sbbd.load(study)
    design = data.draw(designs(problem))
    metrics, waits = sbbd.simulate(problem, design).metrics, plain_waits(study, design)
    assert metrics["mean_wait"] == pytest.approx(waits.mean())
    assert metrics["service_level"] == pytest.approx((waits <= 5).mean())


@pytest.mark.parametrize("priced", [False, True])
@given(data=st.data(), master=st.sampled_from(["auto", "highs"]))
def test_exact_equals_enumeration(priced, data, master):
    problem = sbbd.load(data.draw(rosters([priced])))
    result, optimum = sbbd.solve(problem, master=master), optimal_cost(problem)
    assert result.status == ("infeasible" if optimum is None else "optimal")
    assert result.cost == pytest.approx(optimum)
    assert sbbd.verify(problem, result).ok


def test_window_cuts_are_valid_on_random_rosters():
    check_conformance(rosters(), examples=40)


def test_calls_outside_opening_hours_are_counted_in_a_warning():
    calls = [(1, 59, 5), (1, 60, 5), (1, 119, 5), (1, 120, 5), (1, 185, 5)]
    problem = sbbd.load(logged(calls, [shift("a", 1, 2, 1), shift("b", 3, 4, 1)]))
    assert problem.warnings == ["2 of 5 calls are outside opening hours and were left out."]


def test_the_bank_week_has_6315_calls_and_a_verdict_by_days(cases):
    folder, answers = cases
    problem = sbbd.load(folder / "bank_week.toml")
    assert len(problem.simulator.calls.arrivals) == answers["bank_week"]["jobs"]
    found = sbbd.solve(problem).confidence
    assert (found.basis, found.count) == ("days", 5)


def test_steady_demand_agrees_with_erlang_c():
    study = {
        "model": "staffing",
        "time_unit": "s",
        "days": 150,
        "demand": [{"start": "00:00", "end": "24:00", "per_hour": 120}],
        "service": exponential(120),
        "shifts": [shift("all", 0, 24, 6)],
        "target": {"service_level": 0.8, "within": 20},
    }
    metrics = sbbd.simulate(sbbd.load(study), {}).metrics
    assert metrics["service_level"] == pytest.approx(
        1 - erlang_c(6, 4) * math.exp(-2 / 6), abs=0.01
    )
    assert metrics["mean_wait"] == pytest.approx(erlang_c(6, 4) * 60, rel=0.07)


@pytest.fixture
def starter(root):
    return tomllib.loads((root / "plugins/sbbd_staffing/starter.toml").read_text())


def test_window_runs_count_as_simulations(starter, monkeypatch):
    problem, runs = sbbd.load(starter), []
    run = type(problem.simulator).run
    monkeypatch.setattr(
        type(problem.simulator), "run", lambda *given: runs.append(1) or run(*given)
    )
    result = sbbd.solve(problem, replications=0, explain=False)
    assert result.simulations == len(runs) > len(result.history)


def test_a_tight_simulation_limit_still_gives_a_roster(starter):
    result = sbbd.solve(sbbd.load(starter), max_simulations=1)
    assert result.status == "feasible"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"shifts": [shift("night", 22, 22, 1)]}, r"shifts\[night\]: end must be after start"),
        ({"shifts": [shift("a", 8, 25, 1)]}, r"shifts\[a\].end: write a time of day"),
        ({"shifts": [shift("a", 1, 2, 1)]}, "none of the .* calls arrives during a shift"),
        ({"target": {"service_level": 0.8}}, "needs within"),
        ({"target": {"service_level": 80, "within": 20}}, "target.service_level"),
        ({"time_unit": None}, "time_unit"),
        ({"days": 10**9}, "days: .* past the limit"),
        ({"demand": []}, "either arrivals from a log, or demand"),
    ],
)
def test_bad_input_names_its_field(starter, changes, message):
    with pytest.raises(sbbd.InputError, match=message):
        sbbd.load(starter | changes)
