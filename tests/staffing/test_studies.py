"""Whole studies: their warnings, their errors and the runs that they count."""

import tomllib

import pytest
from roster_studies import logged, shift, span, steady

import sbbd


def warns(study, text):
    return any(text in warning for warning in sbbd.load(study).warnings)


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


@pytest.mark.parametrize(("hours", "is_short"), [(1, True), (8, False)])
def test_a_short_opening_is_said_to_flatter(hours, is_short):
    assert warns(steady(200, 0, shifts=[shift("a", 8, 8 + hours, 14)]), "starts empty") == is_short


@pytest.mark.parametrize(
    ("opens", "talk", "others", "is_warned"),
    [(7, 20, 200, False), (7, 20, 5, True), (7, 600, 200, True), (0, 20, 200, True)],
)
def test_work_past_midnight_is_warned_of_if_common_or_if_it_meets_the_next_day(
    opens, talk, others, is_warned
):
    calls = [(0, 1430, talk), *[(0, 600, 1)] * others]
    assert warns(logged(calls, [shift("a", opens, 24, 1)]), "past midnight") == is_warned


@pytest.mark.parametrize(("start", "end", "is_warned"), [(9, 5, True), (17, 9, False)])
def test_nine_to_five_on_the_wrong_clock_is_warned_of(start, end, is_warned):
    assert warns(steady(20, 0, shifts=[shift("a", start, end, 3)]), "24-hour clock") == is_warned


def test_a_break_that_leaves_nobody_is_warned_of():
    lunch = shift("a", 8, 16, 14, breaks=[span(12, 13)])
    assert warns(steady(200, 0, shifts=[lunch]), "Every shift is on a break in 12:00-13:00")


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
        ({"shifts": [shift("a", 8, 9, 1) | {"end": "25:00"}]}, r"shifts\[a\].end: write a time"),
        ({"shifts": [shift("a", 8, 12, 1, breaks=[span(11, 13)])]}, "must lie within its shift"),
        ({"shifts": [shift("a", 8, 12, 1, breaks=[span(9, 11), span(10, 11)])]}, "overlap"),
        ({"shifts": [shift("a", 8, 12, 1, breaks=[span(8, 12)])]}, "no time to work"),
        ({"shifts": [shift("a", 8, 12, 1), shift("a", 12, 20, 1)]}, "name 'a'"),
        ({"shifts": [shift("a", 18, 9, 1)], "continuous": False}, "continuous cannot be false"),
        ({"shifts": [shift("a", 8, 9, 1) | {"end": "09:00:30"}]}, "whole minutes"),
        ({"shrinkage": 30}, "shrinkage"),
        ({"gaps": "open"}, "gaps"),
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
