"""Small studies in the shapes that users bring. Each file begins with its right answer."""

import tomllib
from pathlib import Path

import pytest

import sbbd

CASES = Path(__file__).parents[1] / "cases"
ANSWERS = {
    "staffing/forecast": [15],
    "staffing/midnight": [4],
    "staffing/night": [14, 14],
    "staffing/patience": [13],
    "staffing/shrinkage": [20],
    "logs/blank_cell": [3],
    "logs/hhmm": [3],
    "logs/no_header": [3],
    "logs/start_end": [3],
}


def changed(name, **keys):
    study = tomllib.loads((CASES / f"{name}.toml").read_text())
    return sbbd.load(study | {"log": str(CASES / f"{name}.csv")} | keys)


@pytest.mark.parametrize("name", ANSWERS)
def test_the_known_answer_is_proven_and_verifies(name):
    problem = sbbd.load(CASES / f"{name}.toml")
    result = sbbd.solve(problem, replications=0, explain=False)
    assert (result.status, list(result.design.values())) == ("optimal", ANSWERS[name])
    assert sbbd.verify(problem, result).ok


@pytest.mark.parametrize("name", ["blank_cell", "no_header", "start_end"])
def test_three_layouts_of_one_log_give_one_service_level(name):
    run = sbbd.simulate(changed(f"logs/{name}"), {"day.staff": 3})
    assert run.metrics["service_level"] == pytest.approx(0.9)


def test_work_past_midnight_is_warned_of_unless_it_carries_over():
    continuous, separate = (changed("staffing/midnight", continuous=on) for on in (True, None))
    two_beds = sbbd.simulate(continuous, {"all.staff": 2})
    assert two_beds.metrics["service_level"] == pytest.approx(2 / 3)
    assert sbbd.solve(separate).design == {"all.staff": 2}
    assert ["past midnight" in str(each.warnings) for each in (continuous, separate)] == [
        False,
        True,
    ]


def test_many_zero_service_times_point_to_abandoned():
    [warning] = changed("logs/zero_talk").warnings
    assert "5 of 10 calls" in warning
    assert "abandoned" in warning


def test_clock_digits_without_a_format_are_warned_of():
    problem = changed("logs/hhmm", arrivals={"column": "checkin", "date": "date"})
    assert "%H%M" in str(problem.warnings)


def test_a_file_without_a_header_is_recognised():
    with pytest.raises(sbbd.InputError, match="no header"):
        changed("logs/no_header", columns=None)


def test_hourly_rates_and_a_shift_grid_make_a_study():
    rates = {"file": str(CASES / "staffing/hourly_rates.csv"), "start": "period"}
    study = {
        "model": "staffing",
        "time_unit": "min",
        "service": 20,
        "demand": rates | {"per_hour": "arrival_rate"},
        "shifts": {"file": str(CASES / "staffing/shift_grid.csv"), "cost_per_hour": 1},
        "target": {"mean_wait": 5},
        "days": 200,
    }
    result = sbbd.solve(sbbd.load(study), replications=0)
    early, split, late = (result.design[f"{name}.staff"] for name in ("Early", "Split", "Late"))
    day = result.details["profile"]
    assert result.status == "optimal"
    assert [period["staff"] for period in day] == [
        *[early, early + split, early + split, early],
        *[late, late + split, late + split, late],
    ]
    assert [period["calls_per_hour"] for period in day] == pytest.approx(
        [3, 5.5, 9, 12, 14, 13, 11.5, 8], rel=0.1
    )
