import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import optimal_cost
from small_studies import Counting, designs, exponential, graphs, line, lines

import sbbd

METRIC = "mean_system_time"


def assert_agrees(problem, result, optimum):
    assert result.status == ("infeasible" if optimum is None else "optimal")
    assert result.cost == result.lower_bound == pytest.approx(optimum)
    assert sbbd.verify(problem, result).ok


@given(lines(most_servers=3), st.data())
def test_exact_equals_enumeration_on_random_lines(study, data):
    problem = sbbd.load(study)
    # Targets that some design meets exactly are the hardest for rounding.
    limit = sbbd.simulate(problem, data.draw(designs(problem))).metrics[METRIC]
    limit *= data.draw(st.sampled_from([1, 1, 0.9, 1.05]))
    total = sbbd.Constraint(
        dict.fromkeys(problem.decisions, 1),
        **{data.draw(st.sampled_from(["at_most", "at_least"])): data.draw(st.integers(2, 9))},
    )
    constraints = data.draw(st.sampled_from([[], [total]]))
    problem = replace(problem, targets=[sbbd.Target(METRIC, limit)], constraints=constraints)
    master = data.draw(st.sampled_from(["auto", "auto", "highs"]))
    optimum = optimal_cost(problem)
    assert_agrees(problem, sbbd.solve(problem, master=master), optimum)
    assert sbbd.solve(problem, "enumerate").cost == pytest.approx(optimum)


@given(graphs(), st.data(), st.sampled_from(["exact", "paper", "enumerate"]))
def test_no_method_claims_more_than_is_true_on_any_graph(problem, data, method):
    limit = sbbd.simulate(problem, data.draw(designs(problem))).metrics["time"]
    problem = replace(
        problem, targets=[sbbd.Target("time", limit - data.draw(st.sampled_from([0, 0.1])))]
    )
    optimum, result = optimal_cost(problem), sbbd.solve(problem, method)
    if optimum is None or result.status == "optimal":
        assert_agrees(problem, result, optimum)
    else:
        assert result.lower_bound <= optimum <= result.cost
        assert sbbd.verify(problem, result).ok


@given(st.integers(0, 10**6), st.sampled_from(["auto", "highs"]), st.sampled_from([0, 0.5, 4]))
def test_any_monotone_table_with_two_targets_and_a_price(seed, master, price):
    """Steps and plateaus, unlike anything that the steering expects."""
    random = np.random.default_rng(seed)
    steps = random.exponential(1, (2, 5, 4, 3)) * (random.random((2, 5, 4, 3)) < 0.15)
    first, second = steps.cumsum(1).cumsum(2).cumsum(3)
    problem = sbbd.Problem(
        {"a": sbbd.Decision(0, 4, 1.1), "b": sbbd.Decision(0, 3, 2), "c": sbbd.Decision(0, 2, 0.3)},
        [
            sbbd.Target("loss", at_most=random.uniform(0, 6)),
            sbbd.Target("gain", at_least=random.uniform(0, 4)),
        ],
        Counting(
            loss=lambda a, b, c: first.max() - first[a, b, c], gain=lambda a, b, c: second[a, b, c]
        ),
        prices={"loss": price} if price else {},
    )
    result = sbbd.solve(problem, master=master)
    calls = [tuple(design.values()) for design in problem.simulator.calls]
    assert result.simulations == len(calls) == len(set(calls))
    assert_agrees(problem, result, optimal_cost(problem))


def test_several_targets_and_a_budget_in_a_study():
    target = {METRIC: 9, "mean_time_through": {"a": 3.4}}
    problem = sbbd.load(line(target=target))
    result = sbbd.solve(problem)
    assert_agrees(problem, result, optimal_cost(problem))
    assert result.cost > sbbd.solve(sbbd.load(line(target={METRIC: 9}))).cost
    short = sbbd.solve(sbbd.load(line(target=target, budget=result.cost - 0.1)))
    assert short.status == "infeasible"
    assert "side constraints" in short.reason


def test_among_equal_costs_the_design_with_most_slack_wins():
    problem = sbbd.Problem(
        {name: sbbd.Decision(0, 5) for name in "ab"},
        [sbbd.Target("m", at_least=3)],
        Counting(m=lambda a, b: a + 1.1 * b),
    )
    search = sbbd.Search(problem)
    for a in (2, 0, 3):
        search.tell({"a": a, "b": 3 - a})
    assert search.result().design == {"a": 0, "b": 3}


@pytest.mark.parametrize("method", ["exact", "paper", "enumerate"])
def test_an_unreachable_target_states_the_best_value(method):
    stages = [stage | {"servers": {"max": 40}} for stage in line()["stages"]]
    problem = sbbd.load(line(target={METRIC: 6}, stages=stages))
    result = sbbd.solve(problem, method)
    assert (result.status, result.design, result.lower_bound) == ("infeasible", None, None)
    assert f"{sbbd.simulate(problem, problem.largest).metrics[METRIC]:.6g}" in result.reason
    assert result.simulations < 300


def test_a_model_that_is_not_monotone_gets_no_proof():
    problem = sbbd.load(line(warmup=100, target={METRIC: 99, "throughput": 0.5}))
    problem = replace(problem, targets=[sbbd.Target("throughput", at_least=0.9)])
    wide = {name: replace(d, min=min(d.min, 1)) for name, d in problem.decisions.items()}
    graph = problem.simulator.graph
    graph.capacities.update(wide)
    problem = replace(problem, decisions=wide, simulator=sbbd.GraphSimulator(graph), resample=None)
    result = sbbd.solve(problem)
    assert result.status == "feasible"
    assert "warm-up" in result.reason
    assert result.lower_bound < optimal_cost(problem) <= result.cost
    assert not any(cut.valid for cut in result.cuts)


def test_a_lone_feasible_design_is_found_without_monotonicity():
    simulator = Counting(m=lambda a, b: float((a, b) != (2, 7)))
    simulator.monotone = False
    decisions = {name: sbbd.Decision(0, 9) for name in "ab"}
    result = sbbd.solve(sbbd.Problem(decisions, [sbbd.Target("m", at_most=0.5)], simulator))
    assert result.design == {"a": 2, "b": 7}


def long_line(stages):
    names = [{"name": f"s{index}", "buffer": 3} for index in range(stages)]
    del names[0]["buffer"]
    stages = [name | {"service": exponential(8), "servers": {"max": 30}} for name in names]
    return sbbd.load(line(stages=stages, target={METRIC: 8.5 * len(stages)}))


def test_a_box_too_large_to_list_is_proven_in_few_runs():
    problem = long_line(5)
    result = sbbd.solve(problem, replications=0)
    assert result.status == "optimal"
    assert result.simulations < 100
    assert sbbd.verify(problem, result, master="highs").ok


def test_a_simulation_limit_returns_the_best_design_and_an_honest_gap():
    problem = long_line(12)
    result = sbbd.solve(problem, max_simulations=25, replications=0)
    assert (result.status, result.simulations) == ("feasible", 25)
    assert result.stopped_by == "the simulation limit"
    assert problem.cost(problem.smallest) < result.lower_bound < result.cost
    assert result.gap == pytest.approx(1 - result.lower_bound / result.cost)
    assert sbbd.verify(problem, result).ok


def test_a_time_limit_that_has_passed_gives_unknown():
    result = sbbd.solve(sbbd.load(line()), time_limit=1e-9)
    assert (result.status, result.stopped_by, result.design) == ("unknown", "the time limit", None)


def test_ctrl_c_returns_the_best_design_so_far():
    def interrupt(step):
        if step.best_cost:
            raise KeyboardInterrupt

    result = sbbd.solve(long_line(5), on_step=interrupt)
    assert (result.status, result.stopped_by) == ("feasible", "Ctrl-C")
    assert result.cost == result.history[-1].best_cost > result.lower_bound


@pytest.mark.parametrize("edge", [3, 70_001, 999_999])
def test_a_step_in_a_wide_range_takes_logarithmically_many_runs(edge):
    result = sbbd.optimize(
        lambda design: float(design["x"] < edge),
        {"x": sbbd.Decision(0, 10**6)},
        at_most=0.5,
        monotone=True,
    )
    assert (result.status, result.design) == ("optimal", {"x": edge})
    assert result.simulations < 5 * math.log2(10**6)


def test_bounds_far_wider_than_the_answer_do_no_harm():
    decisions = {"a": sbbd.Decision(1, 10**6, 30), "b": sbbd.Decision(1, 10**6, 90)}
    result = sbbd.optimize(
        lambda d: 12 / d["a"] + 8 / d["b"], decisions, at_most=5, monotone=True, max_simulations=60
    )
    assert (result.status, result.cost) == ("optimal", 450)
