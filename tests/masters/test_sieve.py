import math
from unittest.mock import patch

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from small_studies import Counting

import sbbd
from sbbd.masters import sieve
from sbbd.masters.array import ArrayMaster

NAMES = ["a", "b", "c", "both"]


@st.composite
def cuts(draw):
    weights = st.sampled_from([0.1, 1, 1, 3, -1])
    return sbbd.Cut(
        draw(st.sampled_from([-5, 0.3, 1, 4, 20])),
        draw(st.dictionaries(st.sampled_from(NAMES), weights, max_size=2)),
        draw(st.dictionaries(st.tuples(st.sampled_from(NAMES), st.integers(0, 15)), weights)),
        draw(st.sampled_from([{}, {}, {"m": 1}, {"m": -1}, {"e": 2}, {"m": 1, "e": -1}])),
    )


def open_designs(problem, rows, chosen, below):
    master = ArrayMaster(problem, rows)
    for cut in chosen:
        master.add(cut)
    return sorted(map(tuple, master.open_designs(below).tolist()))


def problem_of(costs, top, prices=None):
    return sbbd.Problem(
        {name: sbbd.Decision(0, top, cost) for name, cost in zip("abc", costs, strict=True)},
        [sbbd.Target("m", at_most=1)],
        Counting(),
        prices=prices or {},
        totals={"both": {"a": 1, "b": 2}},
    )


@given(
    st.lists(cuts(), max_size=5),
    st.tuples(*[st.sampled_from([0, 1e-9, 0.1, 1, 3])] * 3),
    st.sampled_from([1e-9, 1e6, 1]),
    st.sampled_from([0, 0.5]),
    st.floats(0.1, 40),
    st.sampled_from([0, 1, 30]),
)
def test_sifting_loses_no_open_design(chosen, costs, unit, price, below, spare):
    problem = problem_of([cost * unit for cost in costs], 12, {"m": price * unit})
    helped = [cut for cut in chosen if min([0, *cut.linear.values(), *cut.steps.values()]) == 0]
    with patch.object(
        sieve, "MAX_LISTED", len(open_designs(problem, None, helped, math.inf)) + spare
    ):
        rows = sieve.sift(problem, chosen, problem.smallest, below * unit, math.inf)
    assert len(np.unique(rows, axis=0)) == len(rows)
    expected = open_designs(problem, None, chosen, below * unit)
    assert open_designs(problem, rows, chosen, below * unit) == expected


def test_a_box_of_a_billion_designs_is_sifted_to_the_few_near_a_corner():
    problem = problem_of([1, 1, 1], 1000)
    floors = [sbbd.Cut.any_above({"both": 1199}, valid=True), sbbd.Cut(400, {"c": 1}, valid=True)]
    rows = sieve.sift(problem, floors, problem.smallest, 1001, math.inf)
    assert open_designs(problem, rows, floors, 1001) == [(0, 600, 400)]
    assert sieve.sift(problem, floors, problem.smallest, 2000, math.inf) is None
    assert sieve.sift(problem, floors, problem.smallest, 1001, deadline=0) is None
