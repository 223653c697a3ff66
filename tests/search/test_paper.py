import runpy

import numpy as np
import pytest
from oracles import optimal_cost
from small_studies import line

import sbbd


@pytest.mark.parametrize("row", [0, 6, 10, 18])
def test_iterations_are_within_15_percent_of_table_1(root, row):
    table1 = runpy.run_path(str(root / "examples/paper/table1.py"))
    published = table1["published"](20_000)[row]
    results = [
        sbbd.solve(table1["problem"](published, seed), "paper", replications=0, explain=False)
        for seed in range(12)
    ]
    iterations = np.mean([result.simulations for result in results])
    assert iterations == pytest.approx(float(published["iterations"]), rel=0.15)


@pytest.mark.parametrize("master", ["auto", "highs"])
def test_it_starts_stable_stops_at_the_first_feasible_design_and_proves_nothing(master):
    problem = sbbd.load(line())
    result = sbbd.solve(problem, "paper", master=master)
    assert result.history[0].design == {"a.servers": 4, "b.servers": 5, "b.buffer": 0}
    assert [step.feasible for step in result.history] == [False] * (result.simulations - 1) + [True]
    assert result.status == "feasible"
    assert result.lower_bound <= optimal_cost(problem) <= result.cost


def test_cuts_that_empty_the_master_still_end_in_a_feasible_design():
    problem = sbbd.load(line())
    result = sbbd.solve(problem, "paper", cuts=[sbbd.PaperCut(fixed_d=1e-6)])
    assert result.cost == optimal_cost(problem)
    assert "left no design" in result.warnings[0]
