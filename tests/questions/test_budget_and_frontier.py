import json
import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from small_studies import LINE_TOML, Counting, exponential, line

import sbbd

STAFF = {"nurses": sbbd.Decision(1, 8, cost=30), "doctors": sbbd.Decision(1, 6, cost=90)}


def clinic_wait(design):
    return 12 / design["nurses"] + 8 / design["doctors"]


def with_budget(problem, budget):
    costs = {name: decision.cost for name, decision in problem.decisions.items()}
    ceiling = sbbd.Constraint(costs, at_most=budget)
    return replace(problem, constraints=[*problem.constraints, ceiling])


def true_steps(problem, metric, sign=1):
    """(cost, value) of every design that no other beats, by trying them all."""
    tried = []
    for values in product(*(range(d.min, d.max + 1) for d in problem.decisions.values())):
        design = dict(zip(problem.decisions, values, strict=True))
        metrics = problem.simulator.simulate(design).metrics
        others = [target for target in problem.targets if target.metric != metric]
        if problem.allows(design) and all(target.excess(metrics) <= 0 for target in others):
            tried.append((problem.cost(design, metrics), sign * metrics[metric]))
    steps = []
    for cost, level in sorted(tried):
        if level < (steps[-1][1] - 1e-10 * abs(steps[-1][1]) if steps else math.inf):
            steps.append((cost, level))
    return [(cost, sign * level) for cost, level in steps]


def steps_of(curve):
    return [(point.cost, point.metrics[curve.metric]) for point in curve.points]


def proven_steps(curve):
    return {(p.cost, p.metrics[curve.metric]) for p in curve if p.status == "optimal"}


def assert_same(found, wanted):
    assert [n for step in found for n in step] == pytest.approx(
        [n for s in wanted for n in s], 1e-9, 0
    )


@st.composite
def problems(draw):
    """Monotone, with ties, flat stretches, free and decimal costs, and either direction."""
    names = "abc"[: draw(st.integers(1, 3))]
    money, unit = (draw(st.sampled_from([1, 1e-6, 1e6])) for _ in range(2))
    costs = st.sampled_from([1, 1, 2, 0.1, 0.3, 3.7, 0])
    decisions = {
        name: sbbd.Decision(1, draw(st.integers(1, 4)), float(f"{draw(costs) * money:.6g}"))
        for name in names
    }
    weights = {name: draw(st.integers(0, 12)) for name in names}
    combine, floor = draw(st.sampled_from([sum, max])), draw(st.sampled_from([0, 3]))
    sign = draw(st.sampled_from([1, -1]))

    def service(**design):
        return sign * unit * max(combine(weights[n] / design[n] for n in names) - floor, 0)

    return sign, sbbd.Problem(
        decisions,
        draw(st.sampled_from([[], [sbbd.Target("other", at_most=0.5)]])),
        Counting(service=service, other=lambda **design: 1 / design["a"]),
        draw(st.sampled_from([[], [sbbd.Constraint(dict.fromkeys(names, 1), at_most=6)]])),
        best="service",
        words={"service": {"better": "lower" if sign > 0 else "higher"}},
    )


@given(problems(), st.data())
def test_the_frontier_is_the_enumerated_one_and_repeats_no_design(case, data):
    sign, problem = case
    wanted = true_steps(problem, "service", sign)
    ends = st.sampled_from([None, None, *(cost for cost, _ in wanted)])
    low, high = data.draw(ends), data.draw(ends)
    if None not in (low, high) and low > high:
        low, high = high, low
    problem.simulator.calls.clear()
    curve = sbbd.frontier(problem, from_cost=low, to_cost=high)
    wanted = [s for s in wanted if (low or 0) <= s[0] <= (math.inf if high is None else high)]
    assert_same(steps_of(curve), wanted)
    assert curve.status == ("optimal" if wanted else "infeasible")
    calls = [tuple(design.values()) for design in problem.simulator.calls]
    assert len(set(calls)) == len(calls) == curve.simulations
    assert sbbd.verify(problem, curve).ok


@settings(max_examples=40)
@given(problems(), st.floats(0, 1.1))
def test_a_budget_buys_the_enumerated_best_and_verifies(case, share):
    sign, problem = case
    problem = with_budget(problem, float(f"{share * problem.cost(problem.largest):.2g}"))
    wanted = true_steps(problem, "service", sign)[-1:]
    result = sbbd.solve(problem)
    assert result.status == ("optimal" if wanted else "infeasible")
    assert_same([(result.cost, result.metrics["service"])] if wanted else [], wanted)
    assert result.targets == list(problem.targets)
    assert sbbd.verify(problem, result).ok


def test_verify_refuses_a_design_that_is_not_the_best_for_its_budget():
    poorer = sbbd.solve(
        sbbd.load(line(best="mean_system_time", budget=30, target={})), explain=False
    )
    richer = sbbd.load(line(best="mean_system_time", budget=36, target={}))
    forged = replace(poorer, details={"best": poorer.details["best"] | {"budget": 36}})
    assert poorer.status == "optimal" and not sbbd.verify(richer, forged).ok


def test_a_line_has_the_enumerated_frontier():
    problem = sbbd.load(line(jobs=300, budget=38))
    curve = sbbd.frontier(problem)
    assert_same(steps_of(curve), true_steps(problem, "mean_system_time"))
    assert curve.status == "optimal" and curve.better == "lower"


def test_a_target_that_the_budget_misses_still_names_the_best_design():
    result = sbbd.solve(sbbd.load(line(best="mean_system_time", budget=28)))
    assert result.status == "infeasible"
    assert "The best found within it is" in result.reason


def test_best_alone_needs_a_budget_but_leaves_a_target_to_be_met():
    problem = sbbd.Problem(STAFF, [], Counting(wait=lambda **d: clinic_wait(d)), best="wait")
    with pytest.raises(sbbd.InputError, match="needs a budget"):
        sbbd.solve(problem)
    assert sbbd.solve(replace(problem, targets=[sbbd.Target("wait", at_most=5)])).cost == 450
    with pytest.raises(sbbd.InputError, match=r"^best: .*no metric 'wiat'.*wait"):
        sbbd.frontier(replace(problem, best="wiat"))


def test_without_monotonicity_nothing_is_called_proven():
    simulator = Counting(wait=lambda **d: clinic_wait(d) + (d["nurses"] == 5))
    simulator.monotone = False
    wide = {name: replace(decision, max=30) for name, decision in STAFF.items()}
    problem = sbbd.Problem(wide, [], simulator, best="wait")
    result = sbbd.solve(with_budget(problem, 1500))
    assert (result.status, result.locally_optimal) == ("feasible", True)
    assert result.design == {"nurses": 20, "doctors": 10}
    curve = sbbd.frontier(problem, from_cost=1400, to_cost=1500)
    assert curve.status == "feasible" and {point.status for point in curve} == {"feasible"}


@settings(max_examples=30)
@given(st.integers(0, 10**6), st.sampled_from(["exact", "guided", "enumerate"]), st.integers(4, 30))
def test_on_a_rough_surface_only_true_claims_are_made(seed, method, budget):
    noise = np.random.default_rng(seed).uniform(0, 2, (7, 7))
    simulator = Counting(wait=lambda a, b: 9 / a + 7 / b + noise[a, b])
    simulator.monotone = False
    decisions = {"a": sbbd.Decision(1, 6, 2), "b": sbbd.Decision(1, 6, 3)}
    problem = with_budget(sbbd.Problem(decisions, [], simulator, best="wait"), budget)
    wanted = true_steps(problem, "wait")
    curve, result = sbbd.frontier(problem, method=method), sbbd.solve(problem, method)
    assert proven_steps(curve) <= set(wanted)
    if method == "enumerate" or curve.status in ("optimal", "infeasible"):
        assert steps_of(curve) == wanted
    if method == "enumerate" or result.status in ("optimal", "infeasible"):
        assert (
            [(result.cost, result.metrics["wait"])] == wanted[-1:] if wanted else not result.design
        )
    assert sbbd.verify(problem, result).ok


def test_a_promise_that_a_late_run_breaks_withdraws_the_early_proofs():
    wait = Counting(wait=lambda a: 5 if a == 7 else 12 / a)
    curve = sbbd.frontier(sbbd.Problem({"a": sbbd.Decision(1, 9)}, [], wait, best="wait"))
    assert [point.cost for point in curve] == [1, 2, 3, 4, 5, 6, 8, 9]
    assert not proven_steps(curve) and "contradict monotonicity" in str(curve)


def roster(**changes):
    shifts = [("early", "08:00", "12:00", 4), ("late", "10:00", "14:00", 4.5)]
    return {
        "model": "staffing",
        "time_unit": "s",
        "days": 2,
        "service": exponential(240),
        "demand": [{"start": "08:00", "end": "14:00", "per_hour": 40}],
        "target": {"service_level": 0.8, "within": 20},
        "shifts": [
            {"name": name, "start": start, "end": end, "staff": {"min": 0, "max": 7, "cost": cost}}
            for name, start, end, cost in shifts
        ],
    } | changes


def flow_line():
    stages = [{"name": name, "service": exponential(1), "buffer": {"max": 4}} for name in "abc"]
    del stages[0]["buffer"]
    return {"model": "bap", "jobs": 500, "best": "throughput", "stages": stages}


def network():
    return {
        "model": "network",
        "jobs": 300,
        "best": "mean_system_time",
        "classes": [{"name": "all", "arrivals": exponential(1)}],
        "pools": [{"name": name, "servers": {"max": 5, "cost": len(name)}} for name in ("a", "bb")],
        "steps": [
            {"name": "one", "pool": "a", "service": exponential(1), "next": "two"},
            {"name": "two", "pool": "bb", "service": exponential(1), "next": {"one": 0.3}},
        ],
    }


@pytest.mark.parametrize(
    ("study", "is_provable"),
    [
        (flow_line(), True),
        (roster(), True),
        (roster(best="mean_wait", target={"service_level": 0.5, "within": 20}), True),
        (roster(wait_cost=0.002), True),
        (roster(patience=exponential(100), target={"abandoned": 0.1}), False),
        (network(), False),
    ],
    ids=["bap", "roster", "two metrics", "priced", "hang-ups", "network"],
)
def test_each_model_answers_both_questions_as_enumeration_does(study, is_provable):
    problem = sbbd.load(study)
    curve = sbbd.frontier(problem)
    wanted = true_steps(problem, curve.metric, 1 if curve.better == "lower" else -1)
    assert_same(steps_of(curve), wanted)
    assert curve.status == "optimal" or not is_provable
    if not problem.prices:
        targets = [target for target in problem.targets if target.metric != curve.metric]
        cost, value = wanted[len(wanted) // 2]
        asked = with_budget(replace(problem, best=curve.metric, targets=targets), cost + 0.1)
        result = sbbd.solve(asked, replications=0, explain=False)
        assert (result.cost, result.metrics[curve.metric]) == (cost, value)
        assert result.status == "optimal" or not is_provable
        assert sbbd.verify(asked, result).ok


def test_a_roster_that_is_stopped_early_already_spends_its_budget():
    shifts = [{"pattern": "2 hours, starting every hour from 08:00 to 12:00", "cost_per_hour": 1}]
    study = roster(shifts=shifts, best="service_level", target={"within": 20}, budget=24)
    result = sbbd.solve(sbbd.load(study), max_simulations=4, replications=0, explain=False)
    assert result.cost >= 20 and result.metrics["service_level"] > 0.3


def test_a_roster_pays_for_its_initial_cuts_once_and_not_at_every_step():
    problem = sbbd.load(roster())
    curve = sbbd.frontier(problem)
    one = sbbd.solve(problem, replications=0, explain=False)
    assert curve.status == "optimal" and curve.simulations < len(curve) * one.simulations / 2


@pytest.mark.parametrize("monotone", [True, False])
def test_a_function_gets_both_questions(monotone):
    result = sbbd.optimize(clinic_wait, STAFF, budget=400, monotone=monotone)
    assert (result.status, result.design) == ("optimal", {"nurses": 4, "doctors": 3})
    curve = sbbd.frontier(clinic_wait, STAFF, monotone=monotone, to_cost=400)
    assert (curve.status, curve[-1].design) == ("optimal", result.design)


def test_a_stopped_frontier_spans_the_range_and_proves_only_true_points():
    decisions = {
        name: sbbd.Decision(1, 14, cost) for name, cost in zip("abc", (2, 3, 5), strict=True)
    }
    wait = Counting(wait=lambda a, b, c: 9 / a + 14 / b + 20 / c)
    problem = sbbd.Problem(decisions, [], wait, best="wait")
    curve = sbbd.frontier(problem, max_simulations=60)
    assert (curve.status, curve.stopped_by) == ("feasible", "the simulation limit")
    assert len(wait.calls) == 60 and curve[-1].cost > 50
    assert set() < proven_steps(curve) <= set(true_steps(problem, "wait"))
    wait.calls.clear()
    assert sbbd.verify(problem, curve).ok and len(wait.calls) < 130


@pytest.mark.parametrize("most", [2, 5, 9])
@pytest.mark.parametrize("method", ["exact", "guided"])
def test_a_budget_keeps_to_the_simulation_limit(method, most):
    simulator = Counting(wait=lambda **d: clinic_wait(d))
    simulator.monotone = False
    problem = with_budget(sbbd.Problem(STAFF, [], simulator, best="wait"), 600)
    result = sbbd.solve(problem, method, max_simulations=most)
    assert (len(simulator.calls), result.stopped_by) == (most, "the simulation limit")
    assert "time limit" not in str(result)


def test_verify_refuses_a_frontier_whose_mistake_the_search_would_repeat():
    class Wasteful(sbbd.CutGenerator):
        def initial(self, problem):
            yield sbbd.Cut(3, {"a": 1}, valid=True)

        def generate(self, problem, trajectory):
            return ()

    decisions = {"a": sbbd.Decision(1, 5), "b": sbbd.Decision(1, 5)}
    simulator = Counting(wait=lambda a, b: 1 / b)
    problem = sbbd.Problem(decisions, [], simulator, cut_generators=[Wasteful()], best="wait")
    checks = sbbd.verify(problem, sbbd.frontier(problem, from_cost=5)).checks
    assert [check.name for check in checks if not check.ok] == ["neighbours"]


def test_verify_refuses_a_frontier_with_a_false_or_missing_point(tmp_path):
    problem = sbbd.Problem(STAFF, [], Counting(wait=lambda **d: clinic_wait(d)), best="wait")
    sbbd.frontier(problem, to_cost=400).save(tmp_path / "steps.json")
    curve = sbbd.Frontier.load(tmp_path / "steps.json")
    assert sbbd.verify(problem, curve).ok
    beaten = {"nurses": 6, "doctors": 1}
    dearer = replace(curve[0], design=beaten, cost=270, metrics={"wait": clinic_wait(beaten)})
    for points, fault in [
        (curve[:2] + curve[3:], "traced again"),
        ([dearer], "not proven to be on the frontier"),
        ([replace(curve[0], metrics={"wait": 1.0})], "wait is 20, not 1"),
    ]:
        assert fault in str(sbbd.verify(problem, replace(curve, points=points)))


@pytest.mark.parametrize("ask", [sbbd.frontier, sbbd.solve])
def test_ctrl_c_keeps_what_was_found_and_a_checkpoint_resumes(ask, tmp_path):
    def wait(**design):
        if len(simulator.calls) == 5:
            raise KeyboardInterrupt
        return clinic_wait(design)

    simulator = Counting(wait=wait)
    problem = with_budget(sbbd.Problem(STAFF, [], simulator, best="wait"), 500)
    stopped = ask(problem, checkpoint=tmp_path / "runs.json")
    assert (stopped.status, stopped.stopped_by, len(simulator.calls)) == ("feasible", "Ctrl-C", 5)
    resumed = ask(problem, checkpoint=tmp_path / "runs.json")
    assert resumed.status == "optimal" and len(simulator.calls) == resumed.simulations + 1


@pytest.mark.parametrize("ask", [sbbd.frontier, sbbd.solve])
def test_a_failed_run_keeps_what_was_found(ask):
    def wait(**design):
        return clinic_wait(design) / (len(simulator.calls) < 6)

    simulator = Counting(wait=wait)
    with pytest.raises(sbbd.SimulationError, match="ZeroDivision") as caught:
        ask(with_budget(sbbd.Problem(STAFF, [], simulator, best="wait"), 500))
    found = caught.value.result
    assert (found.status, found.stopped_by, found.targets) == (
        "feasible",
        "a failed simulation",
        [],
    )
    assert len(simulator.calls) == 6


@pytest.mark.parametrize(
    ("damage", "place"),
    [
        ({"points": [{"cost": 1}]}, r"points\.0\.design"),
        ({"metric": "other"}, r"points\.0: its metrics"),
        ({"details": {"today": {"cost": "much"}}}, r"details\.today"),
        ({"seconds": {}}, "seconds"),
    ],
)
def test_a_damaged_frontier_is_refused_by_name(damage, place, tmp_path):
    curve = sbbd.frontier(clinic_wait, STAFF, monotone=True, to_cost=150)
    (tmp_path / "f.json").write_text(json.dumps(json.loads(curve.to_json()) | damage))
    with pytest.raises(sbbd.InputError, match=place):
        str(sbbd.Frontier.load(tmp_path / "f.json"))


def test_the_command_gives_points_a_plot_and_a_page(command, tmp_path):
    (tmp_path / "s.toml").write_text('currency = "EUR"\n' + LINE_TOML)
    words = ["--from", 30, "--to", 36, "--plot", "c.png", "--report", "c.html"]
    points = json.loads(command("frontier", "s.toml", *words, "--json").stdout)["points"]
    assert list(points[0]) == ["design", "cost", "metrics", "status"]
    costs = [point["cost"] for point in points]
    assert costs == sorted(set(costs)) and 30 <= costs[0] < costs[-1] <= 36
    assert (tmp_path / "c.png").read_bytes().startswith(b"\x89PNG")
    assert "The target of at most 8 is first met at EUR 33" in (tmp_path / "c.html").read_text()
    refused = command("frontier", "s.toml", "--from", 9, "--to", 8)
    assert refused.returncode == 2 and "is above" in refused.stderr
