"""Studies with known answers that lie far from the middle: odd units, tiny costs, large rosters.

Where a study's first line gives seconds, a limit on runs stands in, so that no test is timed.
"""

import json
import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest
from small_studies import Counting

import sbbd

CASES = Path(__file__).parents[1] / "cases" / "search"


def solve(name, **options):
    problem = sbbd.load(CASES / f"{name}.toml")
    return problem, sbbd.solve(problem, replications=0, explain=False, **options)


@pytest.mark.parametrize(
    ("name", "cost"),
    [
        ("decimal_weights", 4),
        ("small_price", 317_928.89),
        ("tiny_cost", 1130),
        ("tight_hours", 13_580),
        ("zero_gap", 50),
        ("one_large_shift", 517),
    ],
)
def test_the_known_optimum_is_proven_and_verifies(name, cost):
    problem, result = solve(name)
    assert (result.status, result.cost) == ("optimal", pytest.approx(cost, abs=0.005))
    assert sbbd.verify(problem, result).ok


def test_one_large_shift_takes_about_as_many_runs_as_bisection():
    assert solve("one_large_shift")[1].simulations <= 25


def test_three_large_shifts_have_a_good_roster_at_once_and_a_proof_later():
    assert solve("three_large_shifts", max_simulations=100)[1].cost <= 3840
    result = solve("three_large_shifts")[1]
    assert (result.status, result.cost <= 3840) == ("optimal", True)


def test_two_hundred_shifts_have_a_good_roster_after_a_few_runs():
    assert solve("quarter_hours", max_simulations=30)[1].cost <= 5170


def test_a_stopped_search_has_a_roster_before_its_initial_cuts():
    problem, result = solve("time_limit", max_simulations=10)
    assert result.simulations <= 10
    assert result.cost < problem.cost(problem.largest) / 10


def test_an_answer_that_rests_on_a_default_min_says_so():
    result = solve("default_min")[1]
    assert result.cost == 2
    assert any("x.servers" in text and "min" in text for text in result.warnings)


def test_thousands_of_servers_are_proven():
    result = solve("many_servers")[1]
    assert (result.status, result.simulations < 60) == ("optimal", True)


def test_a_monotone_target_cuts_beside_one_that_is_not(registered):
    names = runpy.run_path(str(CASES / "conwip.py"))
    registered(SimpleNamespace(sbbd_models=names["sbbd_models"]))
    problem, result = solve("conwip")
    assert result.cost <= 92
    assert result.simulations <= 150
    assert result.lower_bound > problem.cost(problem.smallest)
    assert sbbd.verify(problem, result).ok


def test_a_price_on_a_metric_that_is_not_monotone():
    simulator = Counting(
        time=lambda kind, count: 12 / (kind * count),
        spend=lambda kind, count: {1: 10, 2: 14, 3: 27}[kind] * count,
    )
    simulator.monotone = False
    decisions = {"kind": sbbd.Decision(1, 3, cost=0), "count": sbbd.Decision(1, 8, cost=0)}
    targets = [sbbd.Target("time", at_most=3)]
    result = sbbd.solve(sbbd.Problem(decisions, targets, simulator, prices={"spend": 1}))
    assert (result.cost, result.design) == (28, {"kind": 2, "count": 2})


def test_the_command_solves_a_case_with_its_plugin(command):
    words = ["--plugin", CASES / "conwip.py", "--replications", 0, "--json"]
    done = command("solve", CASES / "conwip.toml", *words)
    assert json.loads(done.stdout)["cost"] <= 92
