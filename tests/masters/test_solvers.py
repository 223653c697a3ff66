"""Solvers named through Pyomo, run for real, and masters in threads or short of time."""

import os
import shutil
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest
from master_cases import make
from small_studies import Counting, line

import sbbd
from sbbd.masters.checked import CheckedMaster
from sbbd.masters.highs import HighsMaster, run_highs
from sbbd.masters.program import Answer


def named(solver, program):
    missing = pytest.mark.skipif(not shutil.which(program), reason=f"{solver} is not installed")
    return pytest.param(solver, marks=missing)


NAMED = [named("cbc", "cbc"), named("glpk", "glpsol")]


def sums(need=40, costs=(3, 5, 7.5)):
    decisions = {n: sbbd.Decision(0, 200, cost) for n, cost in zip("abc", costs, strict=True)}
    simulator = Counting(m=lambda a, b, c: need - 2 * a - 3 * b - 5 * c)
    return sbbd.Problem(decisions, [sbbd.Target("m", at_most=0)], simulator)


@pytest.mark.parametrize("solver", NAMED)
def test_a_named_solver_proves_the_same_optimum(solver):
    problem = sbbd.load(line())
    result = sbbd.solve(problem, master=solver, replications=0, explain=False)
    assert (result.status, result.cost) == ("optimal", sbbd.solve(problem).cost)
    assert sbbd.verify(problem, result).ok


@pytest.mark.parametrize("solver", NAMED)
def test_a_named_solver_proves_that_no_design_is_left(solver):
    assert sbbd.solve(sums(need=5000), master=solver).status == "infeasible"


@pytest.mark.parametrize("solver", NAMED)
def test_a_named_solver_keeps_the_users_rules(solver):
    master = sbbd.PyomoMaster(sums(), solver)
    master.model.rule = pyo.Constraint(expr=master.model.x["a"] == master.model.x["b"] + 2)
    master.add(sbbd.Cut(4, {"b": 1}))
    assert master.solve() == sbbd.Proposal({"a": 6, "b": 4, "c": 0}, 38)


def hard_cover(least=0):
    """200 decisions and 150 dense rows: a bound comes at once, a proof does not."""
    random, names = np.random.default_rng(0), ["a", "b", *(f"x{n}" for n in range(198))]
    costs = random.integers(900, 1100, 200).tolist()
    problem = make({n: sbbd.Decision(0, 9, c) for n, c in zip(names, costs, strict=True)})
    problem = replace(
        problem, decisions=problem.decisions | {"c": sbbd.Decision(least, 9, 500_000)}
    )
    rows = (random.integers(1, 100, (150, 200)) * (random.random((150, 200)) < 0.3)).tolist()
    return problem, [sbbd.Cut(900, dict(zip(names, row, strict=True))) for row in rows]


@pytest.mark.parametrize("solver", ["highs", *NAMED])
def test_the_bound_counts_when_time_runs_out(solver):
    problem, cuts = hard_cover()
    master = sbbd.PyomoMaster(problem, solver)
    for cut in cuts:
        master.add(cut)
    proposal = master.solve(5)
    assert 60_000 < proposal.bound < 63_000
    if proposal.design is not None:
        assert proposal.bound < problem.cost(proposal.design)
        assert all(cut.shortfall(proposal.design) <= 0 for cut in cuts)


def test_highs_is_not_awaited_when_it_overruns_its_limit(monkeypatch):
    real, may_end = highspy.Highs.run, threading.Event()

    def overrun(highs):
        real(highs)
        may_end.wait(100)

    monkeypatch.setattr(highspy.Highs, "run", overrun)
    problem, cuts = hard_cover(least=2)  # the cost of these is an offset in the objective
    master = HighsMaster(problem)
    for cut in cuts:
        master.add(cut)
    proposal = master.solve(5)
    may_end.set()
    assert proposal.design is None
    assert 60_000 < proposal.bound - 2 * 500_000 < 63_000


@pytest.mark.parametrize("name", ["gdpopt", "gdpopt.enumerate", "mindtpy", "ipopt", "multistart"])
def test_a_name_that_is_no_milp_solver_is_refused(name):
    with pytest.raises(sbbd.InputError, match="is no MILP solver"):
        sbbd.solve(sums(), master=name)
    with pytest.raises(sbbd.InputError, match="is no MILP solver"):
        sbbd.PyomoMaster(sums(), name)


def with_engine(change):
    return lambda problem: CheckedMaster(problem, lambda *given: change(run_highs(*given)))


def test_a_solver_that_calls_a_design_optimal_without_a_bound_proves_nothing():
    master = with_engine(lambda answer: Answer(answer.values, finished=True))
    result = sbbd.solve(sums(need=12), master=master, max_simulations=100)
    assert (result.status, result.cost, result.lower_bound) == ("feasible", 18, 0)
    assert result.stopped_by is None
    assert "the solver's own bound stops at 0" in result.reason


def test_a_bound_above_the_solvers_own_design_is_not_believed():
    master = with_engine(lambda answer: replace(answer, bound=answer.bound + 50))
    result = sbbd.solve(sums(need=12), master=master, max_simulations=100)
    assert (result.status, result.lower_bound) == ("feasible", 0)
    assert "above the cost of a design that it found" in result.reason


@pytest.mark.parametrize("solver", ["highs", *NAMED])
def test_solves_in_threads_end_and_leave_the_output_alone(solver, root):
    """In a process of its own, since a hang here could not be stopped."""
    words, path = [sys.executable, __file__, solver], {"PYTHONPATH": str(root / "tests")}
    done = subprocess.run(words, capture_output=True, text=True, timeout=300, env=os.environ | path)
    assert (done.stdout, done.stderr) == ("[15.0, 18.0, 21.0, 22.5]\n", "")


def test_no_time_at_all_gives_the_trivial_bound():
    master = HighsMaster(sums())
    master.add(sbbd.Cut(4, {"b": 1}))
    assert master.solve(-0.1) == sbbd.Proposal(None, 0)


if __name__ == "__main__":

    def cost(need):
        return sbbd.solve(sums(need), master=lambda p: sbbd.PyomoMaster(p, sys.argv[1])).cost

    with ThreadPoolExecutor(4) as pool:
        print(list(pool.map(cost, [10, 12, 14, 15])))
