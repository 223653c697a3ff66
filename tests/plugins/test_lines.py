"""The server and buffer allocation plugins."""

import numpy as np
import pytest
from small_studies import exponential, line, lines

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


@pytest.mark.parametrize(("shared", "is_warned"), [(1.0, True), (0.0, False)])
def test_correlated_stage_times_are_warned_of(shared, is_warned):
    size, first, second = np.random.default_rng(0).exponential(1, (3, 2000))
    stages = [
        {"name": name, "service": shared * size + own, "servers": {"max": 9}}
        for name, own in (("a", first), ("b", second))
    ]
    problem = sbbd.load(line(arrivals=np.arange(2000.0), stages=stages))
    warned = [text for text in problem.warnings if "'a' and 'b' are correlated" in text]
    assert len(warned) == is_warned and all("`network`" in text for text in warned)


def test_utilisation_is_the_load_on_each_server():
    problem = sbbd.load(line(jobs=100_000))
    run = sbbd.simulate(problem, {"a.servers": 5, "b.servers": 8, "b.buffer": 1})
    expected = {"a.servers": 3 / 5, "b.servers": 4 / 8}
    assert run.details()["utilisation"] == pytest.approx(expected, rel=0.02)


def test_a_blocked_machine_is_not_busy():
    problem = flow_line({"service": 1}, {"service": 4, "buffer": 0}, jobs=1000)
    shares = sbbd.simulate(problem, {}).details()["utilisation"]
    assert shares == pytest.approx({"m0": 0.25, "m1": 1}, rel=0.01)


def test_faster_takes_whole_percents_off_service_and_repair_times():
    failures = {"uptime": 3, "repair": 10, "faster": {"max": 50}}
    problem = flow_line({"service": 2, "faster": {"max": 40}, "failures": failures}, jobs=4)
    run = sbbd.simulate(problem, {"m0.faster": 25, "m0.failures.faster": 40})
    assert np.diff(run.times("m0.depart"), prepend=0) == pytest.approx([1.5, 7.5, 1.5, 7.5])
    fixed = flow_line({"service": 2, "faster": 25, "failures": failures | {"faster": 40}}, jobs=4)
    assert sbbd.simulate(fixed, {}).metrics == pytest.approx(run.metrics)


def test_no_machine_gets_a_hundred_percent_faster():
    with pytest.raises(sbbd.InputError, match=r"stages\[m0\].faster.*at most 99"):
        flow_line({"service": 2, "faster": {"max": 100}})
