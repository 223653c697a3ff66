from dataclasses import replace

import pytest
from small_studies import line

import sbbd


@pytest.fixture(scope="module")
def solved():
    problem = sbbd.load(line())
    return problem, sbbd.solve(problem)


def dearer(problem, result):
    design = problem.largest
    cost, metrics = problem.cost(design), sbbd.simulate(problem, design).metrics
    return {"design": design, "cost": cost, "lower_bound": cost, "metrics": metrics}


def cheaper(problem, result):
    cost = problem.cost(problem.smallest)
    return {"design": problem.smallest, "cost": cost, "lower_bound": cost}


TAMPERINGS = {
    "a dearer design": (dearer, "cover"),
    "a design that misses": (cheaper, "design"),
    "a lower cost": (lambda p, r: {"cost": r.cost - 1, "lower_bound": r.cost - 1}, "design"),
    "a better metric": (lambda p, r: {"metrics": {"mean_system_time": 7.0}}, "design"),
    "a short certificate": (lambda p, r: {"certificate": r.certificate[:1]}, "cover"),
    "a feasible design as proof": (lambda p, r: {"certificate": [p.largest]}, "cover"),
    "a design out of bounds": (
        lambda p, r: {"certificate": [p.largest | {"b.buffer": 99}]},
        "certificate",
    ),
    "a false infeasible": (
        lambda p, r: {"status": "infeasible", "design": None, "cost": None, "lower_bound": None},
        "cover",
    ),
    "optimal with a gap": (lambda p, r: {"lower_bound": r.cost - 1}, "cover"),
    "another target": (lambda p, r: {"targets": [sbbd.Target("mean_system_time", 7)]}, "study"),
}


@pytest.mark.parametrize("name", TAMPERINGS)
def test_a_tampered_result_is_rejected(solved, name):
    problem, result = solved
    tamper, check = TAMPERINGS[name]
    outcome = sbbd.verify(problem, replace(result, **tamper(problem, result)))
    assert check in {found.name for found in outcome.checks if not found.ok}


def test_the_certificate_holds_only_designs_that_miss(solved):
    problem, result = solved
    assert sbbd.verify(problem, result).ok
    assert result.certificate
    for design in result.certificate:
        assert sbbd.simulate(problem, design).metrics["mean_system_time"] > 8
