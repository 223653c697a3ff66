"""Cuts and proofs, against every roster of small studies."""

import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import optimal_cost
from roster_studies import logged, rosters, shift, span, steady
from small_studies import designs

import sbbd
from sbbd.cuts import least_estimates
from sbbd.testing import check_conformance


def audit(problem, sources):
    """No cut drawn from `sources` removes or overprices a roster that meets the targets."""
    cuts = [cut for each in problem.cut_generators for cut in each.initial(problem)]
    for run in (sbbd.simulate(problem, design) for design in sources):
        cuts += [cut for each in problem.cut_generators for cut in each.generate(problem, run)]
    removed = 0
    for levels in itertools.product(*(range(d.min, d.max + 1) for d in problem.decisions.values())):
        design = dict(zip(problem.decisions, levels, strict=True))
        metrics, quantities = problem.simulator.simulate(design).metrics, problem.quantities(design)
        estimates = least_estimates(cuts, quantities)
        is_cut = any(
            cut.shortfall(quantities, estimates) > 0 for cut in cuts if not cut.bounded_estimate
        )
        removed += is_cut
        if all(target.excess(metrics) <= 0 for target in problem.targets):
            assert not is_cut, design
            for name in problem.prices:
                assert estimates.get(name, 0) <= metrics[name] * (1 + 1e-9), design
    return removed


@given(rosters(hang_ups=[False], most_decisions=4), st.data())
def test_no_cut_removes_or_overprices_a_good_roster(study, data):
    problem = sbbd.load(study)
    audit(problem, data.draw(st.lists(designs(problem), min_size=3, max_size=3)))


@pytest.mark.parametrize("keys", [{}, {"wait_cost": 0.001, "shrinkage": 0.1}])
def test_staircases_are_valid_among_many_staff(keys):
    staff = {"min": 20, "max": 75}
    shifts = [shift("a", 8, 9, staff), shift("b", 9, 10, staff)]
    study = steady(0, 0, demand=[span(8, 10) | {"per_hour": 900}], shifts=shifts, days=2, **keys)
    sources = [{"a.staff": a, "b.staff": b} for a, b in [(40, 60), (48, 48), (55, 44)]]
    assert audit(sbbd.load(study), sources) > 1500


@pytest.mark.parametrize("priced", [False, True])
@given(data=st.data(), master=st.sampled_from(["auto", "highs"]))
def test_exact_equals_enumeration(priced, data, master):
    problem = sbbd.load(data.draw(rosters([False], [priced], most_decisions=4)))
    result, optimum = sbbd.solve(problem, master=master, explain=False), optimal_cost(problem)
    assert result.status == ("infeasible" if optimum is None else "optimal")
    assert result.cost == pytest.approx(optimum)
    assert sbbd.verify(problem, result).ok


@given(rosters([True], most_decisions=4))
def test_with_hang_ups_nothing_false_is_claimed(study):
    problem = sbbd.load(study)
    result, optimum = sbbd.solve(problem, explain=False), optimal_cost(problem)
    assert (result.design is None) == (optimum is None)
    if optimum is not None:
        assert result.lower_bound <= optimum * (1 + 1e-9)
    assert sbbd.verify(problem, result).ok


def test_with_hang_ups_more_staff_can_do_worse_so_a_miss_proves_nothing():
    # A second and a third agent take two long calls that one agent would have lost.
    calls = [(0, 480, 10, 0), (0, 481, 200, 0), (0, 482, 200, 0)]
    calls += [(0, minute, 5, 0) for minute in range(540, 600, 10)]
    shifts = [shift("early", 8, 9, {"max": 3}), shift("late", 9, 10, 1)]
    study = logged(calls, shifts, patience={"column": "patience"}, target={"abandoned": 0.25})
    problem = sbbd.load(study)
    lost = [sbbd.simulate(problem, {"early.staff": n}).metrics["abandoned"] for n in (1, 2, 3)]
    assert lost == pytest.approx([2 / 9, 7 / 9, 6 / 9])
    result = sbbd.solve(problem, start={"early.staff": 3})
    assert (result.status, result.design) == ("optimal", {"early.staff": 1})
    assert not [cut for cut in result.cuts if cut.valid and cut.kind in ("window", "dominance")]


def test_a_first_release_proof_among_many_staff_still_verifies(root):
    stored = root / "tests/fixtures/v1/staffing_large"
    result = sbbd.Result.load(stored.with_suffix(".result.json"))
    assert result.status == "optimal"
    assert sbbd.verify(sbbd.load(stored.with_suffix(".toml")), result).ok


def test_the_model_conforms():
    check_conformance(rosters(), examples=30)
