import json
import subprocess
import sys

import pandas as pd
import pytest

import sbbd
from sbbd.sweeping.run import sweep


@pytest.mark.filterwarnings("ignore:The (answer rests|sample is|batches are)")
def test_rows_are_those_of_solve_whatever_the_worker_count(line, tmp_path):
    grid = {"target.mean_system_time": [1, 4.5, 6], "St. Mary ward.buffer": [0, 5]}
    options = {"seeds": [1, 2], "replications": 3}
    rows = sweep(line, grid, out=tmp_path / "one.csv", workers=1, **options)
    sweep(line, grid, out=tmp_path / "two.csv", workers=2, plot=False, **options)
    assert (tmp_path / "one.csv").read_bytes() == (tmp_path / "two.csv").read_bytes()
    assert (tmp_path / "one.png").read_bytes().startswith(b"\x89PNG")
    assert [row["status"] for row in rows] == ["infeasible"] * 4 + ["optimal"] * 8

    line["stages"][1]["buffer"] = 5
    result = sbbd.solve(sbbd.load(line, seed=2), replications=3)
    assert list(rows[-1].items()) == [
        ("target.mean_system_time", 6),
        ("St. Mary ward.buffer", 5),
        ("seed", 2),
        ("status", "optimal"),
        ("cost", result.cost),
        ("lower_bound", result.cost),
        *result.design.items(),
        *result.metrics.items(),
        ("confidence", result.confidence.verdict),
        ("simulations", result.simulations),
        ("error", None),
    ]


def test_failed_cells_leave_the_others_standing(desk):
    done = desk.command("--set", "trouble=raise,die,7,none", "--workers", "1", "--json")
    assert done.returncode == 4
    printed = json.loads(done.stdout)
    assert (printed["cells"], printed["failed"]) == (4, 3)
    raised, died, mistyped, sound = desk.table()
    assert "the desk is on fire" in raised["error"]
    assert "died" in died["error"]
    assert "trouble: should be a valid string" in mistyped["error"]
    assert (sound["status"], sound["clerks"], sound["cost"]) == ("optimal", "6", "12.0")
    assert done.stderr.count("1 cell failed") == 3


def test_infeasible_cells_are_answers(desk):
    done = desk.command("--set", "target.wait=0.1,3,4", "--workers", "1")
    assert done.returncode == 0
    assert done.stdout == "3 cells: 2 optimal, 1 infeasible.\nWrote sweep.csv.\n"


def test_a_mistyped_key_is_refused_before_anything_runs(desk):
    done = desk.command("--set", "target.wiat=1,2")
    assert done.returncode == 2
    assert "Did you mean 'wait'?" in done.stderr
    assert not desk.journal() and not list(desk.folder.glob("sweep*"))


def test_a_fault_that_spoils_every_cell_is_bad_input(desk):
    (desk.folder / "calls.csv").write_text("talk\n5\n7\n")
    desk.write("log = 'calls.csv'\ntalk.column = 'tolk'")
    with pytest.raises(sbbd.InputError, match="tolk"):
        desk.sweep({"target.wait": [1, 2]}, workers=1)
    assert not desk.out.exists()


def test_a_log_can_be_a_data_frame(desk):
    study = {"model": "desk", "log": pd.DataFrame({"talk": [5, 7]}), "talk": {"column": "talk"}}
    rows = sweep(study, {"target.wait": [2, 3]}, workers=1, out=desk.out, plot=False)
    assert [row["clerks"] for row in rows] == [6, 4]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"out": "desk.toml"}, "reads this file"),
        ({"out": "calls.csv"}, "reads this file"),
        ({"out": "desk_plugin.py"}, "reads this file"),
        ({"out": "a.png", "plot": "a.png"}, "own file"),
        ({"out": "nowhere/a.csv"}, "does not exist"),
        ({"plot": "a.docx"}, "must end in"),
        ({"workers": 0}, "workers must"),
        ({"workers": 2, "scheduler": "tcp://127.0.0.1:1"}, "not both"),
        ({"method": "quick"}, "Unknown method"),
        ({"replications": 1}, "replications must"),
        ({"time_limit": -1}, "positive"),
    ],
)
def test_bad_options(desk, monkeypatch, options, message):
    monkeypatch.chdir(desk.folder)
    (desk.folder / "calls.csv").write_text("talk\n5\n7\n")
    desk.write("log = 'calls.csv'\ntalk.column = 'talk'")
    with pytest.raises(sbbd.InputError, match=message):
        desk.sweep({"target.wait": [1]}, **options)
    assert not desk.journal()


def test_a_script_without_a_main_guard_or_dask_sweeps_its_own_model(desk):
    script = desk.folder / "script.py"
    script.write_text(
        "import sys\nsys.modules['distributed'] = None\n"
        + desk.plugin.read_text()
        + "from sbbd.sweeping.run import sweep\n"
        "sbbd.register(sys.modules[__name__])\n"
        "rows = sweep({'model': 'desk'}, {'target.wait': [2, 3]}, workers=1)\n"
        "print([row['clerks'] for row in rows])\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=120)
    assert done.stdout == "[6, 4]\n", done.stderr


@pytest.mark.filterwarnings("ignore:The (answer rests|sample is|batches are)")
def test_a_sweep_of_budgets_gives_the_best_service_of_each(line):
    study = {key: line[key] for key in line if key != "target"} | {"best": "mean_system_time"}
    rows = sbbd.sweep(study, {"budget": [10, 14]}, workers=1)
    alone = [sbbd.solve(sbbd.load(study | {"budget": budget})) for budget in (10, 14)]
    assert [(row["cost"], row["mean_system_time"]) for row in rows] == [
        (result.cost, result.metrics["mean_system_time"]) for result in alone
    ]


@pytest.mark.filterwarnings("ignore:The (answer rests|sample is|batches are)")
def test_given_times_get_the_verdict_of_their_batches(line):
    study = line | {"arrivals": [float(job) for job in range(500)]}
    (row,) = sbbd.sweep(study, {}, workers=1)
    assert row["confidence"] == sbbd.solve(sbbd.load(study)).confidence.verdict
