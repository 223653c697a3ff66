"""The model's own estimates, which give a stopped or unproven search its roster."""

import math
import tomllib
from dataclasses import replace

import numpy as np
import pytest
from oracles import erlang_c, optimal_cost
from roster_studies import span, steady

import sbbd


@pytest.mark.parametrize("load", [0.5, 10, 500])
def test_the_first_guess_is_erlang_c(load):
    problem = sbbd.load(steady(20 * load, {"max": 1000}, days=1))
    staff = math.floor(load) + 1
    while erlang_c(staff, load) * math.exp((load - staff) * 20 / 180) > 0.2:
        staff += 1
    assert problem.simulator.guess(problem, []) == {"all.staff": staff}


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"shrinkage": 0.3, "target": {"mean_wait": 10}},
        {"patience": {"distribution": "exponential", "mean": 100}, "target": {"abandoned": 0.03}},
        {"target": {"service_level": 0.8, "within": 20, "every_period": True}},
    ],
)
def test_four_runs_give_hundreds_of_agents_little_more_than_their_load(keys):
    loads = 160 - 140 * np.cos(np.arange(24) * np.pi / 12)
    demand = [span(hour, hour + 1) | {"per_hour": 20 * load} for hour, load in enumerate(loads)]
    shifts = {"pattern": "2, 4 or 8 hours, every 30 minutes", "cost_per_hour": 1}
    problem = sbbd.load(steady(0, 0, demand=demand, shifts=shifts, days=3, **keys))
    result = sbbd.solve(problem, max_simulations=4, replications=0, explain=False)
    assert result.cost * (1 - keys.get("shrinkage", 0)) < 1.25 * loads.sum()


@pytest.mark.parametrize("metric", ["service_level", "mean_wait"])
def test_slopes_lie_near_what_one_person_changes(metric):
    problem = sbbd.load(steady(1000, {"max": 100}, days=20))
    fewer, these, more = (sbbd.simulate(problem, {"all.staff": n}) for n in (55, 56, 57))
    change = (more.metrics[metric] - fewer.metrics[metric]) / 2
    assert these.slopes(metric)["all.staff"] == pytest.approx(change, rel=0.4)


@pytest.mark.parametrize(("level", "cost"), [(0.6, 622), (0.8, 856)])
def test_with_hang_ups_guesses_reach_an_optimum_that_is_two_moves_away(root, level, cost):
    folder = root / "examples/call_centre"
    study = tomllib.loads((folder / "export.toml").read_text())
    study |= {"log": str(folder / "calls.csv"), "shifts": {"file": str(folder / "shifts.csv")}}
    problem = sbbd.load(study | {"target": {"service_level": level, "within": 30}})
    small = {name: replace(decision, max=5) for name, decision in problem.decisions.items()}
    assert optimal_cost(replace(problem, decisions=small)) == cost
    assert sbbd.solve(problem, explain=False).cost == cost


def test_a_guess_keeps_a_tight_budget_of_hours_among_many_shifts():
    shifts = {"pattern": "3, 5 or 8 hours, every 30 minutes", "cost_per_hour": 1}
    problem = sbbd.load(steady(200, 0, shifts=shifts, days=2, max_hours=283.5))
    design = problem.simulator.guess(problem, [])
    assert problem.allows(design)
    assert problem.cost(design) > 270
