"""Stops, closed pipes, and outputs that would replace something of the user's."""

import json
import os
import signal
import subprocess
import sys

import pytest
from small_studies import LINE_TOML

import sbbd

posix = pytest.mark.skipif(os.name != "posix", reason="needs signals")

# Meets its target from 40 units. Its third run hangs or fails, as the study says.
STALLING = """
import pathlib, time, sbbd

class Desk(sbbd.Simulator):
    monotone, runs = True, 0

    def simulate(self, design):
        self.runs += 1
        if self.runs > 2 and self.fails:
            raise ValueError("out of order")
        if self.runs > 2:
            print("stalled", flush=True)
            time.sleep(60)
        return sbbd.Trajectory(design, {"wait": 40 / design["n"]})

class Stalling(sbbd.Model):
    fails: bool = False

    def build(self, sample):
        desk = Desk()
        desk.fails = self.fails
        decisions, targets = {"n": sbbd.Decision(1, 9000)}, [sbbd.Target("wait", at_most=1)]
        return sbbd.Problem(decisions, targets, desk, stable={"n": 5000})

@sbbd.hookimpl
def sbbd_models():
    return {"stalling": Stalling}
"""
SOLVE = ["solve", "desk.toml", "--plugin", "desk.py", "--out", "r.json"]

ROSTER = """
model = "staffing"
log = "calls.csv"
time_unit = "min"
arrivals = { column = "at" }
service = { column = "minutes" }
target = { service_level = 0.8, within = 1 }
shifts = { file = "shifts.csv" }
"""


@pytest.fixture
def desk(tmp_path):
    (tmp_path / "desk.py").write_text(STALLING)
    (tmp_path / "desk.toml").write_text('model = "stalling"\n')


@pytest.fixture
def roster_files(tmp_path):
    files = {
        "study.toml": ROSTER,
        "calls.csv": "at,minutes\n08:05:00,20\n08:10:00,20\n09:00:00,5\n",
        "shifts.csv": "name,start,end,cost,max\nearly,08:00,12:00,4,5\n",
        "other.toml": LINE_TOML,
        "other.txt": LINE_TOML,
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    return files


@posix
@pytest.mark.parametrize("stop", ["SIGINT", "SIGTERM"])
def test_a_stop_saves_the_result_though_its_reader_is_gone(desk, tmp_path, stop):
    words = [sys.executable, "-m", "sbbd", *SOLVE, "--report", "r.html"]
    with subprocess.Popen(
        words, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    ) as process:
        assert process.stdout.readline() == b"stalled\n"
        process.stdout.close()
        for _ in range(2):  # as `timeout` does
            process.send_signal(getattr(signal, stop))
        assert process.wait(50) == 0
    result = sbbd.Result.load(tmp_path / "r.json")
    assert (result.status, result.stopped_by) == ("feasible", "Ctrl-C")
    assert result.design["n"] >= 40
    assert (tmp_path / "r.html").read_text().rstrip().endswith("</html>")


def test_a_failed_simulation_leaves_the_best_design_so_far(desk, command, tmp_path):
    (tmp_path / "desk.toml").write_text('model = "stalling"\nfails = true\n')
    done = command(*SOLVE)
    assert done.returncode == 4
    assert "out of order" in done.stderr
    assert sbbd.Result.load(tmp_path / "r.json").stopped_by == "a failed simulation"


def test_the_answer_is_printed_when_it_cannot_be_saved(roster_files, command, tmp_path):
    (tmp_path / "gone").mkdir()
    (tmp_path / "tidy.py").write_text(
        "import shutil, sbbd\n@sbbd.hookimpl\ndef sbbd_iteration():\n"
        "    shutil.rmtree('gone', ignore_errors=True)\n"
    )
    outputs = "--out", "gone/r.json", "--json", "--roster", "r.csv"
    done = command("solve", "study.toml", "--plugin", "tidy.py", *outputs)
    assert (done.returncode, json.loads(done.stdout)["cost"]) == (2, 8)
    assert "gone does not exist" in done.stderr
    assert (tmp_path / "r.csv").exists()


def test_a_roster_comes_from_a_solve_or_a_saved_result(roster_files, command, tmp_path):
    assert command("solve", "study.toml", "--out", "r.json", "--roster", "a.csv").returncode == 0
    assert command("report", "r.json", "--roster", "b.csv").returncode == 0
    assert "early" in (tmp_path / "a.csv").read_text()
    assert (tmp_path / "a.csv").read_bytes() == (tmp_path / "b.csv").read_bytes()


@pytest.mark.parametrize(
    "words",
    [
        "report r.json --out study.toml",
        "report r.json --out other.txt",
        "report r.json --out calls.csv",
        "report r.json --out r.json",
        "report r.json --roster shifts.csv",
        "solve study.toml --out other.toml",
        "solve study.toml --report shifts.csv",
        "solve study.toml --roster link.csv",
        "solve study.toml --roster roster.txt",
        "frontier study.toml --out other.toml",
        "sweep study.toml --seeds 1 --out other.txt",
    ],
)
def test_no_output_replaces_a_study_or_an_input(roster_files, command, tmp_path, words):
    sbbd.solve(sbbd.load(tmp_path / "study.toml")).save(tmp_path / "r.json")
    (tmp_path / "link.csv").hardlink_to(tmp_path / "calls.csv")
    done = command(*words.split())
    assert (done.returncode, done.stdout) == (2, "")
    assert f"error: {words.split()[-1]}: " in done.stderr
    assert {name: (tmp_path / name).read_text() for name in roster_files} == roster_files


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_python_does_not_save_over_a_study_either(tmp_path, encoding):
    result = sbbd.optimize(lambda design: 0, {"n": sbbd.Decision(1, 2)}, at_most=1)
    (tmp_path / "study").write_text(LINE_TOML.lstrip(), encoding)
    with pytest.raises(sbbd.InputError, match="this is a study"):
        result.save(tmp_path / "study")
