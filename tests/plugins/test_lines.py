"""The server and buffer allocation plugins."""

import numpy as np
import pytest
from small_studies import exponential, lines

import sbbd
from sbbd.testing import check_conformance


@pytest.mark.parametrize("name", ["two_stage", "mixed_line", "flow_line", "bank_week"])
def test_the_known_cases_are_matched(cases, name):
    folder, answers = cases
    problem, expected = sbbd.load(folder / f"{name}.toml"), answers[name]
    for simulation in expected["simulations"]:
        (metric,) = set(simulation) - {"design"}
        simulated = sbbd.simulate(problem, simulation["design"]).metrics[metric]
        assert simulated == pytest.approx(simulation[metric], abs=1e-8)
    result = sbbd.solve(problem)
    assert (result.status, result.cost) == ("optimal", expected["optimal_cost"])
    assert result.design in expected["optimal_designs"]
    assert sbbd.verify(problem, result).ok


@pytest.mark.parametrize("plugin", ["sap", "bap", "staffing"])
def test_every_shipped_plugin_conforms(root, plugin):
    check_conformance(root / f"plugins/sbbd_{plugin}/starter.toml", examples=10)


def test_lines_with_ties_and_zeros_conform():
    check_conformance(lines(), examples=15)


def flow_line(*machines, jobs=400_000):
    stages = [{"name": f"m{index}"} | machine for index, machine in enumerate(machines)]
    return sbbd.load(
        {"model": "bap", "jobs": jobs, "target": {"throughput": 0.5}, "stages": stages}
    )


@pytest.mark.parametrize("places", [0, 1, 5])
@pytest.mark.parametrize("mean", [1.0, 0.8])
def test_two_exponential_machines_have_the_known_throughput(places, mean):
    problem = flow_line(
        {"service": exponential(1)}, {"service": exponential(mean), "buffer": places}
    )
    # The second machine sees an M/M/1 queue with room for the buffer and both machines.
    starved = 1 / sum(mean**count for count in range(places + 3))
    assert sbbd.simulate(problem, {}).metrics["throughput"] == pytest.approx(
        (1 - starved) / mean, rel=0.006
    )


def test_repairs_go_to_the_job_that_they_interrupt():
    problem = flow_line({"service": 2, "failures": {"uptime": 3, "repair": 10}}, jobs=4)
    assert np.diff(sbbd.simulate(problem, {}).times("m0.depart"), prepend=0).tolist() == [
        2,
        12,
        2,
        12,
    ]


def test_failures_cost_a_machine_its_unavailability():
    failures = {"uptime": exponential(20), "repair": exponential(5)}
    problem = flow_line({"service": exponential(1), "failures": failures})
    assert sbbd.simulate(problem, {}).metrics["throughput"] == pytest.approx(0.8, rel=0.01)
    with pytest.raises(sbbd.InputError, match=r"stages\[m0\].failures.uptime"):
        flow_line({"service": 1, "failures": {"uptime": 0, "repair": 1}})
