import copy
import math

import numpy as np
import pandas as pd
import pytest
from small_studies import LINE_TOML, exponential, line

import sbbd


def changed(path, value):
    study = place = copy.deepcopy(line())
    for key in path[:-1]:
        place = place[key]
    place[path[-1]] = value
    return study


def service(**table):
    return changed(("stages", 1, "service"), table)


@pytest.mark.parametrize(
    ("study", "message"),
    [
        (line(job=5), "unknown key 'job'. Did you mean 'jobs'"),
        (line(model="sapp"), "model: unknown model 'sapp'. Did you mean 'sap'"),
        (changed(("stages", 1, "bufer"), 1), r"stages\[b\]: unknown key 'bufer'.*'buffer'"),
        (changed(("target", "mean_time"), 1), "target: unknown key 'mean_time'"),
        (changed(("target", "mean_system_time"), math.inf), "target.mean_system_time: .*finite"),
        (line(target={}), "target: give one"),
        (service(distribution="exponentail", mean=1), r"stages\[b\].service: .*'exponential'"),
        (service(distributon="exponential", mean=1), "Did you mean 'distribution'"),
        (service(**exponential(-1)), r"stages\[b\].service.mean: should be greater than 0"),
        (service(**exponential(math.nan)), r"service.mean: should be a finite number"),
        (service(distribution="gamma", mean=2), "takes mean and sd, or shape and mean"),
        (service(distribution="gamma", mean=1e-300, sd=1), "service.mean: should be greater"),
        (service(distribution="uniform", low=3, high=2), r"low \(3\) is above high"),
        (service(distribution="triangular", low=1, mode=5, high=2), "mode must lie"),
        (service(distribution="lognormal", mu=900, sigma=1), "not finite"),
        (service(distribution="empirical", values=[1, 2], weights=[1]), "one number for each"),
        (service(colum="x"), "unknown key 'colum'. Did you mean 'column'"),
        (service(column="x"), "log: the column 'x' needs a file"),
        (changed(("stages", 1, "service"), [1, -1]), r"stages\[b\].service: time number 2 is -1"),
        (changed(("stages", 1, "service"), [1, 1]), "2,000 is more than the 2"),
        (line(arrivals=[3, 1]), "arrivals: time number 2 is before"),
        (changed(("stages", 0, "servers"), {"min": 5, "max": 2}), r"\[a\].servers: min \(5\)"),
        (changed(("stages", 0, "servers"), {"max": 10**9}), r"\[a\].servers.max: .*1000000"),
        (changed(("stages", 0, "servers"), {"max": 9, "cost": -1}), "servers.cost"),
        (changed(("stages", 0, "servers"), 2.5), r"\[a\].servers: give a whole number"),
        (changed(("stages", 0, "servers"), 0), "Make 'a.servers' at least 1"),
        (changed(("stages", 0, "buffer"), 3), r"stages\[a\].buffer"),
        (changed(("stages", 1, "name"), "a"), "two stages have the name 'a'"),
        (line(jobs=10**12), "jobs: should be less than or equal to 10000000"),
        (line(jobs=True), "jobs cannot be true"),
        (line(jobs=None), "jobs: say how many"),
        (line(seed=-1), "seed: should be greater"),
        (line(warmup=2000), "warmup"),
        (line(constraints=[{"sum": ["a.server"], "at_most": 3}]), "Did you mean 'a.servers'"),
        (line(constraints=[{"sum": ["a.servers"]}]), r"constraints\[1\]: .*needs at_most"),
    ],
)
def test_bad_input_names_its_field(study, message):
    with pytest.raises(sbbd.InputError, match=message):
        sbbd.load(study)


def test_a_sample_past_the_limit_is_refused_before_it_is_drawn(monkeypatch):
    monkeypatch.delattr("sbbd.inputs.distributions._Exponential.draw")
    stages = [{"name": str(n), "service": exponential(1), "servers": 2} for n in range(9)]
    with pytest.raises(sbbd.InputError, match="jobs: 10,000,000 jobs with 10 inputs"):
        sbbd.load(line(jobs=10**7, stages=stages))


def times_of(problem, stage="b"):
    return next(
        a.delay for a in problem.simulator.graph.arcs if a.overtaking and a.tail[0] == stage
    )


@pytest.mark.parametrize(
    ("table", "mean", "sd"),
    [
        ({"distribution": "exponential", "rate": 0.5}, 2, 2),
        ({"distribution": "beta", "a": 2, "b": 2, "low": 1, "high": 7}, 4, 6 / 20**0.5),
        ({"distribution": "gamma", "mean": 3, "sd": 1}, 3, 1),
        ({"distribution": "gamma", "shape": 4, "scale": 0.5}, 2, 1),
        ({"distribution": "lognormal", "mean": 3, "sd": 1.5}, 3, 1.5),
        ({"distribution": "lognormal", "mu": 0, "sigma": 0.5}, 1.1331, 0.6039),
        ({"distribution": "weibull", "shape": 2, "scale": 2}, 1.7725, 0.9265),
        ({"distribution": "weibull", "shape": 1, "mean": 2}, 2, 2),
        ({"distribution": "uniform", "low": 1, "high": 4}, 2.5, 3 / 12**0.5),
        ({"distribution": "triangular", "low": 0, "mode": 3, "high": 6}, 3, 6 / 24**0.5),
        ({"distribution": "deterministic", "value": 2.5}, 2.5, 0),
        ({"distribution": "empirical", "values": [1, 5], "weights": [3, 1]}, 2, 3**0.5),
    ],
)
def test_distributions_have_their_stated_moments_and_stable_minimum(table, mean, sd):
    problem = sbbd.load(service(**table) | {"jobs": 100_000})
    assert (times_of(problem).mean(), times_of(problem).std()) == pytest.approx(
        (mean, sd), rel=0.02
    )
    assert problem.decisions["b.servers"].min == math.floor(mean) + 1
    np.testing.assert_array_equal(times_of(sbbd.load(service(**table))), times_of(problem)[:2000])


def test_each_input_has_its_own_stream():
    base, other = sbbd.load(line()), sbbd.load(service(distribution="gamma", mean=3, sd=1))
    np.testing.assert_array_equal(times_of(base, "a"), times_of(other, "a"))
    assert abs(np.corrcoef(times_of(base, "a"), times_of(base, "b"))[0, 1]) < 0.1
    assert not np.array_equal(times_of(base), times_of(sbbd.load(line(), seed=2)))


def test_a_load_that_is_whole_only_in_decimals_still_needs_a_spare_server():
    study = service(**exponential(0.3)) | {"arrivals": exponential(0.1)}
    assert sbbd.load(study).decisions["b.servers"].min == 4


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("ending", ["\r\n", "\r"])
def test_a_study_survives_windows_editors(tmp_path, encoding, ending):
    text = LINE_TOML.replace('"b"', '"Büro"').replace("\n", ending)
    (tmp_path / "study.toml").write_bytes(text.encode(encoding))
    assert list(sbbd.load(tmp_path / "study.toml").decisions) == [
        "a.servers",
        "Büro.servers",
        "Büro.buffer",
    ]


def logged(**changes):
    stages = [{"name": "a", "service": {"column": "work"}, "servers": {"max": 3}}]
    return line(jobs=None, arrivals={"column": "at"}, stages=stages) | changes


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("at,work\n0,5\n2,1.5\n3,4\n", {}),
        ("At;Work\r3;4\r\r0;5\r2;1,5\r", {}),
        (
            "at,work\n2026-01-02 00:02:00,0:04:00\n2026-01-01 23:59:00,0:05:00\n"
            "2026-01-02 00:01:00,0:01:30\n",
            {"time_unit": "min"},
        ),
        ("at,work,kind\n0,5,x\n1,,y\n2,1.5,x\n3,4,x\n", {"where": {"kind": "x"}}),
    ],
)
def test_the_same_data_gives_the_same_answer(tmp_path, text, keys):
    (tmp_path / "log.csv").write_bytes(text.encode())
    problem = sbbd.load(logged(**keys), log=tmp_path / "log.csv")
    assert problem.decisions["a.servers"].min == 1
    assert sbbd.simulate(problem, {"a.servers": 1}).times("a.depart").tolist() == [5, 6.5, 10.5]
    assert not any(str(tmp_path) in warning for warning in problem.warnings)


def test_a_data_frame_serves_as_the_log_and_sorting_is_said():
    frame = pd.DataFrame({"at": [2, 0], "work": [1, 5]})
    for problem in (sbbd.load(logged(), log=frame), sbbd.load(logged(log=frame))):
        assert sbbd.simulate(problem, {"a.servers": 1}).metrics == {"mean_system_time": 4.5}
        assert "not the gaps" in problem.warnings[0]
