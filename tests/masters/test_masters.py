import math
import signal
import threading

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import all_designs
from small_studies import Counting, line

import sbbd
from sbbd.masters.array import ArrayMaster, list_designs
from sbbd.masters.auto import AutoMaster
from sbbd.masters.highs import HighsMaster

MASTERS = [ArrayMaster, sbbd.PyomoMaster, AutoMaster]


def box(**changes):
    decisions = {
        "a": sbbd.Decision(1, 5, 1.5),
        "b": sbbd.Decision(0, 4, 2),
        "c": sbbd.Decision(2, 4, 0.1),
    }
    fields = {
        "decisions": decisions,
        "targets": [sbbd.Target("m", at_most=0)],
        "simulator": Counting(),
    }
    return sbbd.Problem(**fields | {"totals": {"a+b": {"a": 1, "b": 1}}} | changes)


names = st.sampled_from(["a", "b", "c", "a+b"])
weights = st.integers(-2, 6).map(lambda half: half / 2)
cuts = st.builds(
    sbbd.Cut,
    at_least=weights,
    linear=st.dictionaries(names, weights, max_size=2),
    steps=st.dictionaries(st.tuples(names, st.integers(0, 7)), weights, max_size=3),
    estimates=st.sampled_from([{}, {}, {"part": 1.0}, {"m": 2.0, "part": -1.0}, {"part": -0.5}]),
)


@given(st.lists(cuts, max_size=6))
def test_the_array_master_equals_highs(cuts):
    problem = box(prices={"m": 3.0}, constraints=[sbbd.Constraint({"a+b": 1, "c": 1}, at_most=11)])
    array, milp = ArrayMaster(problem), sbbd.PyomoMaster(problem)
    for cut in cuts:
        array.add(cut)
        milp.add(cut)
        assert milp.solve().bound == pytest.approx(array.solve().bound, abs=1e-6)


@pytest.mark.parametrize("kind", MASTERS)
def test_no_design_is_proposed_twice_under_cuts_within_the_tolerance(kind):
    problem = box(decisions={"a": sbbd.Decision(1, 4), "b": sbbd.Decision(0, 2)})
    master, seen = kind(problem), []
    while (design := master.propose().design) is not None:
        seen.append(tuple(design.values()))
        master.add(sbbd.Cut(-100 + 1e-13, {"a": 1e-13}))
    assert len(seen) == len(set(seen)) == 12
    assert [sum(row) for row in seen] == sorted(map(sum, seen))
    assert master.solve() == sbbd.Proposal(None, math.inf)


@pytest.mark.parametrize("kind", MASTERS)
def test_a_cut_broken_by_less_than_the_solvers_tolerance_still_counts(kind):
    master = kind(box())
    master.add(sbbd.Cut(1 + 1e-9, {"a": 1.0}))
    assert master.solve().design == {"a": 2, "b": 0, "c": 2}


def test_highs_closes_its_relative_gap():
    decisions = {"big": sbbd.Decision(1, 1, 1e7)}
    decisions |= {f"x{cost}": sbbd.Decision(0, 6, cost) for cost in (31, 47, 59)}
    problem = box(decisions=decisions, totals={})
    array, milp = ArrayMaster(problem), sbbd.PyomoMaster(problem)
    for master in (array, milp):
        master.add(sbbd.Cut(233, {"x31": 30, "x47": 46, "x59": 60}))
    assert milp.solve().bound == array.solve().bound


def test_the_master_works_after_other_uses_of_highs_in_the_process():
    other = highspy.Highs()
    other.setOptionValue("output_flag", False)
    other.addVariable(0, 1, obj=1)
    other.run()
    assert sbbd.PyomoMaster(box()).solve().design == {"a": 1, "b": 0, "c": 2}


@pytest.mark.parametrize("below", [0, 1.7, 5.2, 9, math.inf])
def test_listing_gives_exactly_the_cheaper_designs(below):
    problem = box()
    listed = list_designs(problem, problem.smallest, below).tolist()
    cheaper = [list(d.values()) for d in all_designs(problem) if problem.cost(d) < below - 1e-9]
    assert listed == cheaper


def test_a_large_box_is_never_listed():
    problem = box(decisions={name: sbbd.Decision(0, 10**6) for name in "abc"})
    with pytest.raises(sbbd.InputError, match="at most 250,000"):
        ArrayMaster(problem)
    master = AutoMaster(problem)
    master.add(sbbd.Cut.any_above({"a": 700_000, "b": 999_000}, valid=True))
    assert master.open_designs(math.inf) is None
    assert master.solve().design == {"a": 700_001, "b": 0, "c": 0}


def test_another_pyomo_solver_can_be_named():
    problem = sbbd.load(line())
    assert sbbd.solve(problem, master="appsi_highs").cost == sbbd.solve(problem).cost
    with pytest.raises(sbbd.InputError, match=r"'hihgs' is neither.*Did you mean 'highs'"):
        sbbd.solve(problem, master="hihgs")


@pytest.mark.parametrize("method", ["exact", "paper", "enumerate"])
def test_added_pyomo_constraints_bind_every_method(method):
    def master(problem):
        built = sbbd.PyomoMaster(problem)
        x = built.model.x
        built.model.rule = pyo.Constraint(expr=x["a.servers"] == x["b.servers"] + 2)
        return built

    problem = sbbd.load(line())
    result = sbbd.solve(problem, method, master=master)
    assert result.design["a.servers"] == result.design["b.servers"] + 2
    rule = {"sum": {"a.servers": 1, "b.servers": -1}, "at_most": 2, "at_least": 2}
    optimum = sbbd.solve(sbbd.load(line(constraints=[rule]))).cost
    assert result.lower_bound <= optimum <= result.cost
    assert method == "paper" or result.status == "optimal"
    assert sbbd.verify(problem, result, master=master).ok


def market_split():
    """Equality knapsacks that no MILP solver settles quickly."""
    weights = np.random.default_rng(0).integers(1, 100, (6, 50))
    decisions = {f"x{index}": sbbd.Decision(0, 1) for index in range(50)}
    halves = [
        sbbd.Constraint(dict(zip(decisions, row, strict=True)), sum(row) // 2, sum(row) // 2)
        for row in weights.tolist()
    ]
    simulator = Counting(m=lambda **design: 0)
    return box(decisions=decisions, totals={}, constraints=halves, simulator=simulator)


def test_a_master_that_runs_out_of_time_gives_its_bound():
    result = sbbd.solve(market_split(), master="highs", time_limit=3)
    assert (result.status, result.stopped_by) == ("unknown", "the time limit")
    assert 0 <= result.lower_bound < 30


def test_ctrl_c_inside_highs_is_not_swallowed():
    master = sbbd.PyomoMaster(market_split())
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(1.5, signal.raise_signal, [signal.SIGINT]).start()
        master.solve(60)


def test_a_master_that_gives_up_proves_nothing():
    class GivingUp(ArrayMaster):
        def solve(self, seconds=None):
            return sbbd.Proposal(None, 0.0)

    result = sbbd.solve(sbbd.load(line()), "paper", master=GivingUp)
    assert (result.status, result.stopped_by) == ("unknown", "a failure of the master's solver")


def test_an_estimate_of_almost_no_cost_is_still_minimised():
    decisions = {"a": sbbd.Decision(1, 6, 3141590.0), "b": sbbd.Decision(0, 6, 3.14159e-10)}
    totals = {"a+2b": {"a": 1, "b": 2}}
    master = HighsMaster(box(decisions=decisions, totals=totals, prices={"m": 9.9}))
    stairs = {("b", 1): 1.746e-4, ("b", 2): 1.393e-4, ("b", 3): 6.7e-6}
    master.add(sbbd.Cut(0.0, estimates={"part": -1.0, "m": 1.0}))
    master.add(sbbd.Cut(3.528e-4, steps=stairs, estimates={"part": 1.0}))
    master.add(sbbd.Cut.any_above({"a": 3, "a+2b": 2, "b": 5}, valid=True))
    master.add(sbbd.Cut(-3.0005e-4, estimates={"part": -1.0}))
    assert master.solve().bound == pytest.approx(3141590 + 9.9 * 3.22e-5, rel=1e-10)
    assert master.doubt is None
