"""What release 0.1.0 stored, for each model, still opens, verifies and resumes."""

import json
import shutil
from pathlib import Path

import pytest

import sbbd

FOLDER = Path(__file__).parents[1] / "fixtures" / "v1"
STUDIES = ["sap", "bap", "staffing", "staffing_periods", "staffing_priced", "staffing_log"]
VARIANTS = {
    "sap_stopped": {"max_simulations": 3},
    "sap_confidence": {"confidence": 0.95, "replications": 4},
}
FUNCTIONS = {"function": True, "function_enumerated": False}


def stored(name):
    return sbbd.Result.load(FOLDER / f"{name}.result.json")


def problem_of(name):
    return sbbd.load(FOLDER / f"{'sap' if name in VARIANTS else name}.toml")


def is_kept_in(old, new):
    """Whether `new` has every entry of `old`, at any depth."""
    if isinstance(old, dict):
        return all(key in new and is_kept_in(value, new[key]) for key, value in old.items())
    if isinstance(old, list):
        return len(old) == len(new) and all(map(is_kept_in, old, new))
    return old == new


@pytest.mark.parametrize("name", [*STUDIES, *VARIANTS, *FUNCTIONS])
def test_a_result_opens_whole_and_makes_a_report(name, tmp_path):
    old = json.loads((FOLDER / f"{name}.result.json").read_text())
    assert is_kept_in(old, json.loads(stored(name).to_json()))
    assert stored(name).reason in str(stored(name))
    sbbd.write_report(stored(name), tmp_path / "report.html")
    assert "</html>" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize("name", [*STUDIES, *VARIANTS])
def test_a_result_verifies(name):
    assert sbbd.verify(problem_of(name), stored(name)).ok


@pytest.mark.parametrize("name", STUDIES)
def test_a_study_keeps_its_sample_its_answer_and_its_keys(name):
    problem, old = problem_of(name), stored(name)
    for step in old.history:
        metrics = sbbd.simulate(problem, step.design).metrics
        assert {key: metrics[key] for key in step.metrics} == pytest.approx(step.metrics, rel=1e-12)
    new = sbbd.solve(problem)
    assert (new.status, new.cost) == (old.status, pytest.approx(old.cost, rel=1e-12))
    assert old.seconds.keys() <= new.seconds.keys()
    assert old.study.keys() <= new.study.keys()
    assert old.details.keys() <= new.details.keys()


@pytest.mark.parametrize("name", [*STUDIES, *VARIANTS])
def test_a_checkpoint_resumes_and_none_of_its_designs_runs_again(name, tmp_path):
    path = shutil.copy(FOLDER / f"{name}.checkpoint.json", tmp_path)
    problem, old, calls = problem_of(name), stored(name), []
    before, simulate = json.loads(Path(path).read_text())["runs"], problem.simulator.simulate
    vars(problem.simulator)["simulate"] = lambda design: calls.append(design) or simulate(design)
    new = sbbd.solve(problem, checkpoint=path, explain=False, **VARIANTS.get(name, {}))
    assert (new.status, new.cost) == (old.status, pytest.approx(old.cost, rel=1e-12))
    assert not any("x1 " + ",".join(map(str, design.values())) in before for design in calls)
    assert is_kept_in(before, json.loads(Path(path).read_text())["runs"])


def wait(design):
    raise AssertionError(f"{design} was simulated")


@pytest.mark.parametrize(("name", "monotone"), FUNCTIONS.items())
def test_the_checkpoint_of_a_function_resumes_without_a_call(name, monotone, tmp_path):
    path, old = shutil.copy(FOLDER / f"{name}.checkpoint.json", tmp_path), stored(name)
    new = sbbd.optimize(wait, old.decisions, at_most=5, monotone=monotone, checkpoint=path)
    assert (new.status, new.design) == (old.status, old.design)
