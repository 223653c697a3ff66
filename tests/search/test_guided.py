"""Find and improve: good designs without a proof, and honest words for them."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import optimal_cost
from small_studies import Counting, exponential, line

import sbbd


def unpromised(**metrics):
    simulator = Counting(**metrics)
    simulator.monotone = False
    return simulator


def cheaper_neighbours(problem, design):
    """One unit removed, or moved to a cheaper place. No search code is involved."""
    for lowered, raised in itertools.product(design, [None, *design]):
        moved = {n: x - (n == lowered) + (n == raised) for n, x in design.items()}
        inside = all(d.min <= moved[n] <= d.max for n, d in problem.decisions.items())
        if inside and problem.cost(moved) < problem.cost(design) and problem.allows(moved):
            yield moved


def has_no_better_neighbour(problem, design):
    runs = [problem.simulator.simulate(d) for d in cheaper_neighbours(problem, design)]
    return not any(all(t.excess(run.metrics) <= 0 for t in problem.targets) for run in runs)


def bumpy(seed, unit=1.0, constraints=()):
    """Waiting that falls with capacity, under noise that reverses many single steps."""
    noise = np.random.default_rng(seed).lognormal(0, 0.3, (7, 7, 7))
    simulator = unpromised(wait=lambda a, b, c: (6 / a + 4 / b + 9 / c) * noise[a, b, c])
    costs = {"a": 2 * unit, "b": 3 * unit, "c": unit}
    decisions = {name: sbbd.Decision(1, 6, cost) for name, cost in costs.items()}
    return sbbd.Problem(decisions, [sbbd.Target("wait", at_most=5)], simulator, constraints)


@given(
    st.integers(0, 10**6),
    st.sampled_from(["guided", "exact"]),
    st.sampled_from([1e-9, 1, 1e9]),
    st.sampled_from([None, None, 3, 12]),
    st.sampled_from([(), (sbbd.Constraint({"a": 1, "c": 1}, at_most=9),)]),
)
def test_every_claim_is_true_where_more_is_sometimes_worse(seed, method, unit, runs, constraints):
    problem = bumpy(seed, unit, constraints)
    result = sbbd.solve(problem, method, max_simulations=runs)
    calls = [tuple(design.values()) for design in problem.simulator.calls]
    assert result.simulations == len(calls) == len(set(calls)) <= (runs or math.inf)
    optimum = optimal_cost(problem)
    if result.design is None:
        assert result.status == "unknown" or optimum is None
        return
    assert problem.allows(result.design)
    assert result.lower_bound <= optimum <= result.cost
    assert result.status == "feasible" or result.cost == optimum
    assert result.locally_optimal or runs
    assert not result.locally_optimal or has_no_better_neighbour(problem, result.design)


def test_a_local_optimum_is_worded_as_what_was_established():
    result = sbbd.solve(bumpy(1))
    assert (result.status, result.locally_optimal) == ("feasible", True)
    assert result.reason.startswith("No cheaper neighbour will do")
    assert result.simulations < 6**3 / 3


def five_stages():
    stages = [
        {"name": f"s{index}", "service": exponential(8), "servers": {"max": 30}}
        | ({"buffer": 3} if index else {})
        for index in range(5)
    ]
    return sbbd.load(line(stages=stages, target={"mean_system_time": 42.5}))


@pytest.fixture(scope="module")
def proven():
    return sbbd.solve(five_stages(), replications=0)


def test_guided_reaches_the_optimum_in_fewer_runs_than_its_proof(proven):
    result = sbbd.solve(five_stages(), "guided", replications=0)
    assert (result.status, result.cost, result.locally_optimal) == ("feasible", proven.cost, True)
    assert result.simulations < proven.simulations
    assert "does not look for a proof" in result.reason
    assert proven.locally_optimal


def test_a_gap_stops_the_search_as_feasible(proven):
    result = sbbd.solve(five_stages(), gap=0.1, replications=0)
    assert (result.status, result.stopped_by) == ("feasible", "the gap limit")
    assert 0 < result.gap <= 0.1
    assert result.lower_bound <= proven.cost <= result.cost
    assert result.simulations < proven.simulations


def test_a_gap_of_zero_asks_for_the_proof():
    assert sbbd.solve(sbbd.load(line()), gap=0).status == "optimal"


@pytest.mark.parametrize("gap", [-0.1, 1, 5, "5%", math.nan])
def test_a_gap_that_is_no_share_is_refused(gap):
    with pytest.raises(sbbd.InputError, match="gap must be a share"):
        sbbd.Search(sbbd.load(line()), gap=gap)


def test_the_time_spent_steering_is_reported(proven):
    seconds = proven.seconds
    assert seconds["steering"] > 0
    assert seconds["steering"] + seconds["master"] + seconds["simulation"] <= seconds["total"]


@pytest.mark.parametrize("monotone", [True, False])
@pytest.mark.parametrize(("top", "edge"), [(600, 517), (600, 1), (10**6, 70_001), (10**6, 10**6)])
@pytest.mark.parametrize("shape", [lambda share: float(share < 1), lambda share: 0.5 / share])
def test_one_decision_takes_about_as_many_runs_as_bisection(top, edge, shape, monotone):
    simulator = Counting(m=lambda x: shape(x / edge))
    simulator.monotone = monotone
    problem = sbbd.Problem({"x": sbbd.Decision(1, top)}, [sbbd.Target("m", at_most=0.5)], simulator)
    result = sbbd.solve(problem, "guided")
    assert (result.design, result.locally_optimal) == ({"x": edge}, True)
    assert result.simulations <= math.log2(top) + 5


def test_among_thousands_of_units_a_few_runs_come_close():
    work, costs = {"a": 4000, "b": 9000, "c": 1000}, {"a": 1, "b": 4, "c": 9}
    simulator = Counting(m=lambda **design: sum(work[name] / design[name] for name in work))
    decisions = {name: sbbd.Decision(1, 50_000, cost) for name, cost in costs.items()}
    problem = sbbd.Problem(decisions, [sbbd.Target("m", at_most=10)], simulator)
    least = sum(math.sqrt(work[name] * costs[name]) for name in work) ** 2 / 10
    assert least <= sbbd.solve(problem, "guided", max_simulations=100).cost <= 1.03 * least


@given(st.integers(0, 10**6))
def test_a_function_without_a_promise_ends_with_the_enumerations_answer(seed):
    problem = bumpy(seed)
    wait = problem.simulator.functions["wait"]
    result = sbbd.optimize(lambda design: wait(**design), problem.decisions, at_most=5)
    plain = sbbd.solve(problem, "enumerate")
    assert (result.status, result.design) == (plain.status, plain.design)


def test_such_a_function_has_a_design_long_before_the_enumeration_would():
    decisions = {name: sbbd.Decision(1, 30) for name in "abcd"}
    result = sbbd.optimize(
        lambda design: sum(10 / x for x in design.values()),
        decisions,
        at_most=4,
        max_simulations=40,
    )
    assert result.status == "feasible"
    assert 40 <= result.cost <= 42


def test_many_decisions_without_slopes_leave_the_largest_design_within_a_few_runs():
    work = np.random.default_rng(0).uniform(1, 20, 60)
    result = sbbd.optimize(
        lambda design: (work / list(design.values())).sum(),
        {f"x{index}": sbbd.Decision(1, 40) for index in range(60)},
        at_most=60,
        monotone=True,
        max_simulations=7,
    )
    assert result.cost <= 1.25 * np.sqrt(work).sum() ** 2 / 60


def test_one_dear_unit_is_given_up_for_several_cheap_ones(root):
    problem = sbbd.load(root / "plugins/sbbd_network/starter.toml")
    assert sbbd.solve(problem, "guided", replications=0, explain=False).cost == 59
