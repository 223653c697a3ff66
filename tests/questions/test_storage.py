"""Results and checkpoints: nothing is lost, and stored files keep opening."""

import json
import shutil
import subprocess
import sys

import pytest
from small_studies import LINE_TOML, line

import sbbd

KILLED = """
import os, signal, sys
import sbbd

problem, calls = sbbd.load("study.toml"), []
simulate = sbbd.GraphSimulator.simulate

def logged(self, design):
    if len(calls) == int(sys.argv[2]):
        os.kill(os.getpid(), signal.SIGKILL)
    calls.append(design)
    return simulate(self, design)

sbbd.GraphSimulator.simulate = logged
if sys.argv[1] == "optimize":
    run = lambda design: sbbd.simulate(problem, design).metrics["mean_system_time"]
    result = sbbd.optimize(run, problem.decisions, at_most=8, monotone=True, checkpoint=sys.argv[3])
else:
    level = 0.99 if sys.argv[1] == "confidence" else None
    result = sbbd.solve(problem, confidence=level, checkpoint=sys.argv[3])
print(len(calls), result.to_json())
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
@pytest.mark.parametrize(("kind", "done"), [("solve", 3), ("confidence", 15), ("optimize", 4)])
def test_a_killed_run_resumes_without_repeats(tmp_path, kind, done):
    (tmp_path / "study.toml").write_text(LINE_TOML)

    def run(kill_at, checkpoint):
        words = [sys.executable, "-c", KILLED, kind, str(kill_at), checkpoint]
        output = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True).stdout
        calls, _, result = output.partition(" ")
        return output and (int(calls), json.loads(result) | {"seconds": None})

    calls, whole = run(-1, "whole.json")
    assert not run(done, "killed.json")
    assert run(-1, "killed.json") == (calls - done, whole)


@pytest.mark.parametrize(
    ("changes", "named"),
    [({"seed": 2}, "study.seed"), ({"target": {"mean_system_time": 9}}, "target.mean_system_time")],
)
def test_a_checkpoint_of_another_study_is_refused_and_kept(tmp_path, changes, named):
    path = tmp_path / "runs.json"
    sbbd.solve(sbbd.load(line()), checkpoint=path)
    before = path.read_bytes()
    with pytest.raises(sbbd.InputError, match=f"another study.*{named}"):
        sbbd.solve(sbbd.load(line(**changes)), checkpoint=path)
    assert path.read_bytes() == before


def test_a_changed_log_is_another_study(tmp_path):
    log = tmp_path / "log.csv"
    stages = [{"name": "a", "service": {"column": "work"}, "servers": {"max": 3}}]
    study = line(jobs=None, log=str(log), arrivals={"column": "at"}, stages=stages)
    log.write_text("at,work\n0,5\n1,6\n")
    sbbd.solve(sbbd.load(study), checkpoint=tmp_path / "runs.json")
    log.write_text("at,work\n0,5\n1,7\n")
    with pytest.raises(sbbd.InputError, match="log_digest"):
        sbbd.solve(sbbd.load(study), checkpoint=tmp_path / "runs.json")


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    result, path = sbbd.solve(sbbd.load(line())), tmp_path / "result.json"
    result.save(path)

    def full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(sbbd.InputError, match="No space left"):
        sbbd.solve(sbbd.load(line(seed=2))).save(path)
    assert sbbd.Result.load(path) == result
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{", "line 1 is not JSON"),
        ("[]", "not an sbbd result"),
        ('{"kind": "result", "format_version": 99}', "Upgrade sbbd"),
        ('{"kind": "result", "format_version": 1}', "status: Field required"),
        ('{"kind": "result", "format_version": 1, "cuts": [3]}', "cuts: this part"),
    ],
)
def test_a_file_that_is_no_result_is_refused(tmp_path, text, message):
    (tmp_path / "result.json").write_text(text)
    with pytest.raises(sbbd.InputError, match=message):
        sbbd.Result.load(tmp_path / "result.json")


def test_a_version_1_result_opens_whole_and_verifies(root):
    path = root / "tests/fixtures/result_v1.json"
    result = sbbd.Result.load(path)
    assert json.loads(path.read_text()).items() <= json.loads(result.to_json()).items()
    assert sbbd.verify(sbbd.load(root / "tests/fixtures/study_v1.toml"), result).ok


def test_a_version_1_checkpoint_resumes(root, tmp_path):
    path = shutil.copy(root / "tests/fixtures/checkpoint_v1.json", tmp_path)
    problem = sbbd.load(root / "tests/fixtures/study_v1.toml")
    problem.simulator.simulate = None  # every run must come from the file
    resumed = sbbd.solve(problem, "paper", checkpoint=path)
    stored = sbbd.Result.load(root / "tests/fixtures/result_v1.json")
    assert (resumed.history, resumed.confidence) == (stored.history, stored.confidence)


def test_a_checkpoint_that_can_no_longer_be_written_warns_once(tmp_path):
    (folder := tmp_path / "drive").mkdir()
    with pytest.warns(UserWarning, match="checkpoint is not being saved") as caught:
        result = sbbd.solve(
            sbbd.load(line()),
            checkpoint=folder / "runs.json",
            on_step=lambda step: shutil.rmtree(folder, ignore_errors=True),
        )
    assert (result.status, len(caught)) == ("optimal", 1)
