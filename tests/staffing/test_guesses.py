"""The model's own estimates, which give a stopped or unproven search its roster."""

import math
import tomllib
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from oracles import erlang_c, optimal_cost
from roster_studies import span, steady

import sbbd


def erlang_staff(load):
    """For 80% of calls within 20 s, at 180 s a call."""
    staff = math.floor(load) + 1
    while erlang_c(staff, load) * math.exp((load - staff) * 20 / 180) > 0.2:
        staff += 1
    return staff


@pytest.mark.parametrize("load", [0.5, 10, 500])
def test_the_first_guess_is_erlang_c(load):
    problem = sbbd.load(steady(20 * load, {"max": 1000}, days=1))
    assert problem.simulator.guess(problem, []) == {"all.staff": erlang_staff(load)}


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from([3, 30, 300]), st.booleans())
def test_a_stopped_search_is_no_dearer_than_erlang_c_with_shift_cover(seed, peak, every_period):
    random = np.random.default_rng(seed)
    loads = peak * random.uniform(0.2, 1, 8)
    shifts = [
        span(start, start + hours)
        | {"name": f"{start}+{hours}", "staff": {"max": 2 * peak + 9, "cost": float(cost)}}
        for hours in (1, 3, 6)
        for start, cost in enumerate(hours * random.integers(8, 13, 9 - hours), start=8)
    ]
    demand = [span(8 + i, 9 + i) | {"per_hour": 20 * load} for i, load in enumerate(loads)]
    target = {"service_level": 0.8, "within": 20, "every_period": every_period}
    study = steady(0, 0, demand=demand, shifts=shifts, days=3, seed=seed, target=target)
    problem = sbbd.load(study)
    needs = [
        sbbd.Constraint({period: 1}, at_least=erlang_staff(load))
        for period, load in zip(problem.totals, loads, strict=True)
    ]
    usual = sbbd.PyomoMaster(replace(problem, constraints=needs)).solve().design
    metrics = sbbd.simulate(problem, usual).metrics
    assume(all(target.excess(metrics) <= 0 for target in problem.targets))
    result = sbbd.solve(problem, max_simulations=3, replications=0, explain=False)
    assert result.cost <= problem.cost(usual)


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
