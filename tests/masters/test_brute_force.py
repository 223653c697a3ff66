"""Every master against a search of all designs in exact fractions."""

import itertools
import math
import shutil
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from master_cases import NAMES, box, cases, constraints, decimals, is_allowed, make, true_cost
from small_studies import Counting

import sbbd
from sbbd.masters.array import ArrayMaster
from sbbd.masters.auto import AutoMaster
from sbbd.masters.highs import HighsMaster
from sbbd.masters.listing import list_designs

# A decision that nothing asks for, but that makes the box too large to list.
PADDING = {"padding": sbbd.Decision(0, 10**6, 3.0)}


def named(solver, program):
    missing = pytest.mark.skipif(not shutil.which(program), reason=f"{solver} is not installed")
    return pytest.param(partial(sbbd.PyomoMaster, solver=solver), PADDING, id=solver, marks=missing)


MASTERS = [
    pytest.param(ArrayMaster, {}, id="array"),
    pytest.param(AutoMaster, PADDING, id="auto on a large box"),
    pytest.param(HighsMaster, {}, id="highs"),
    pytest.param(sbbd.PyomoMaster, {}, id="pyomo"),
    named("cbc", "cbc"),
    named("glpk", "glpsol"),
]


@pytest.mark.parametrize(("kind", "padding"), MASTERS)
@settings(max_examples=settings().max_examples * 2 // 3)
@given(cases())
def test_a_master_equals_brute_force(kind, padding, case):
    decisions, rules, prices, found = case
    problem = make(decisions | padding, rules, prices)
    optimum = min(true_cost(problem, found, design) for design in box(problem))
    master = kind(problem)
    for cut in found:
        master.add(cut)
    proposal = master.solve()
    rounding = 1e-10 if prices else 1e-14
    assert proposal.bound <= optimum * (1 + rounding / 10)
    if proposal.design is not None:
        assert true_cost(problem, found, proposal.design) < math.inf
    if isinstance(kind, partial) and master.doubt:
        return  # cbc and glpk may fall short, if they say so
    assert proposal.bound >= optimum * (1 - rounding)
    assert optimum == math.inf or true_cost(problem, found, proposal.design) <= optimum * (
        1 + rounding
    )


@given(st.lists(constraints(), min_size=1, max_size=3))
def test_side_constraints_are_judged_exactly(rules):
    problem = make({name: sbbd.Decision(0, 6) for name in NAMES}, rules)
    designs = box(problem)
    truth = [is_allowed(problem, design) for design in designs]
    columns = {name: np.array([design[name] for design in designs]) for name in NAMES}
    assert [problem.allows(design) for design in designs] == truth
    assert problem.allows(columns).tolist() == truth
    allowed = [list(design.values()) for design in itertools.compress(designs, truth)]
    assert list_designs(problem, problem.smallest, math.inf).tolist() == allowed


@settings(max_examples=settings().max_examples // 3)
@given(st.lists(decimals(-9, 9), min_size=3, max_size=3), st.integers(0, 2**32))
def test_highs_equals_the_list_on_a_wide_box(costs, seed):
    random = np.random.default_rng(seed)
    decisions = {n: sbbd.Decision(0, 60, cost) for n, cost in zip(NAMES, costs, strict=True)}
    weights = dict(zip(NAMES, random.integers(-9, 30, 3) / 10, strict=True))
    problem = make(decisions, [sbbd.Constraint(weights, at_least=30.3)])
    listed, milp = ArrayMaster(problem), HighsMaster(problem)
    for _ in range(12):
        cut = sbbd.Cut.any_above(
            dict(zip(NAMES, random.integers(0, 60, 3), strict=True)), valid=True
        )
        listed.add(cut)
        milp.add(cut)
    assert milp.solve().bound == pytest.approx(listed.solve().bound, rel=1e-14, abs=0)


@pytest.mark.parametrize("master", ["auto", "highs"])
@settings(max_examples=settings().max_examples // 2)
@given(st.lists(decimals(-9, 9), min_size=3, max_size=3), st.integers(2, 30))
def test_a_whole_search_equals_brute_force_at_any_spread_of_costs(master, costs, need):
    decisions = {n: sbbd.Decision(0, 6, cost) for n, cost in zip(NAMES, costs, strict=True)}
    simulator = Counting(m=lambda a, b, c: need - a - 2 * b - 3 * c)
    problem = replace(make(decisions), simulator=simulator)
    result = sbbd.solve(problem, master=master)
    meeting = [design for design in box(problem) if simulator.functions["m"](**design) <= 0]
    assert result.status == "optimal"
    assert result.cost == pytest.approx(min(map(problem.cost, meeting)), rel=2e-14, abs=0)
    assert sbbd.verify(problem, result).ok


@pytest.mark.parametrize("is_monotone", [True, False])
def test_a_tiny_cost_beside_a_huge_one_is_still_saved(is_monotone):
    simulator = Counting(m=lambda a, b: max(3 - a, 2 - b))
    simulator.monotone = is_monotone
    decisions = {"a": sbbd.Decision(1, 6, 1e7), "b": sbbd.Decision(1, 9, 1e-6)}
    result = sbbd.solve(replace(make(decisions), simulator=simulator))
    assert (result.design, result.locally_optimal) == ({"a": 3, "b": 2}, True)
