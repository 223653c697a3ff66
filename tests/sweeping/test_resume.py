import hashlib
import json
import shutil
import signal
import sys
from pathlib import Path

import pytest

import sbbd
from sbbd.sweeping.job import make_job
from sbbd.sweeping.run import run_job, sweep

FIXTURES = Path(__file__).parents[1] / "fixtures"
LOADS = ("--set", "load=6,12,8", "--workers", "1")


def stop_midway(desk, stop):
    """Stop a sweep when its first cell is stored and its second is two runs in."""
    desk.hold(load=12, clerks=3)
    process = desk.start(*LOADS)
    worker = desk.held_process()
    desk.wait_until(lambda: "optimal" in (desk.folder / "sweep.checkpoint.json").read_text())
    process.send_signal(stop)
    desk.await_end(worker)
    desk.release()
    return process.communicate(timeout=120)[1], process.returncode


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("stop", ["SIGKILL", "SIGINT"])
def test_a_stopped_sweep_resumes_without_repeating_a_simulation(desk, stop):
    errors, code = stop_midway(desk, getattr(signal, stop))
    if stop == "SIGINT":
        assert code == 4 and "Run the same command" in errors and "Traceback" not in errors
    assert {"6-3", "12-1", "12-2"} <= set(desk.journal())
    assert not desk.out.exists()

    desk.write(wait=3)
    with pytest.raises(sbbd.InputError, match=r"another study \(study.target.wait differs"):
        desk.sweep({"load": [6, 12, 8]})
    desk.write()

    assert "1 came from sweep.checkpoint.json" in desk.command(*LOADS).stdout
    journal = desk.journal()
    assert len(journal) == len(set(journal)) == sum(int(r["simulations"]) for r in desk.table())
    assert not (desk.folder / "sweep.checkpoint.running").exists()
    desk.sweep({"load": [6, 12, 8]}, out=desk.folder / "unbroken.csv", workers=1)
    assert desk.out.read_bytes() == (desk.folder / "unbroken.csv").read_bytes()
    assert [row["clerks"] for row in desk.table()] == ["3", "6", "4"]


def test_a_wider_grid_runs_only_its_new_cells(desk):
    desk.sweep({"load": [6], "target.wait": [2]})
    before = len(desk.journal())
    rows = desk.sweep({"target.wait": [2], "load": [4, 6]})
    assert [row["clerks"] for row in rows] == [2, 3]
    assert {run.split("-")[0] for run in desk.journal()[before:]} == {"4"}


def test_after_a_finished_sweep_an_edit_starts_again_and_another_study_is_refused(desk):
    log = desk.folder / "calls.csv"
    log.write_text("talk\n5\n7\n")
    desk.write("log = 'calls.csv'\ntalk.column = 'talk'")
    assert desk.sweep({}, seeds=[3])[0]["clerks"] == 6
    stored = json.loads((desk.folder / "sweep.checkpoint.json").read_text())
    assert stored["log_digest"] == hashlib.sha256(log.read_bytes()).hexdigest()
    assert (stored["seeds"], stored["study"]["target"]) == ([3], {"wait": 2})

    log.write_text("talk\n5\n9\n")
    assert desk.sweep({}, seeds=[3])[0]["clerks"] == 7

    desk.study = desk.folder / "other.toml"
    desk.write()
    with pytest.raises(sbbd.InputError, match="another study"):
        desk.sweep({})


def test_a_table_is_found_beside_the_study_and_an_edit_solves_its_cells_again(desk):
    for name, calls in ("low", 4), ("high", 12):
        (desk.folder / f"{name}.csv").write_text(f"calls\n{calls}\n")
    grid = {"forecast.file": ["low.csv", "high.csv"]}
    assert [row["clerks"] for row in desk.sweep(grid)] == [2, 6]
    before = len(desk.journal())
    (desk.folder / "high.csv").write_text("calls\n14\n")
    assert [row["clerks"] for row in desk.sweep(grid)] == [2, 7]
    assert {run.split("-")[0] for run in desk.journal()[before:]} == {"14"}
    with pytest.raises(sbbd.InputError, match="the sweep reads this file"):
        desk.sweep(grid, out=desk.folder / "low.csv")


def test_a_cell_cut_short_is_solved_again_under_another_limit(desk):
    assert desk.sweep({}, time_limit=1e-9)[0]["status"] == "unknown"
    assert desk.sweep({})[0]["clerks"] == 6


@pytest.fixture
def version_1(tmp_path):
    """A sweep that was killed after its first two cells."""
    shutil.copy(FIXTURES / "sweep_checkpoint_v1.json", tmp_path / "sweep.checkpoint.json")
    grid = {"target.mean_system_time": [1, 3, 5]}
    study = FIXTURES / "sweep_study.toml"
    return lambda: sweep(study, grid, out=tmp_path / "sweep.csv", plot=False)


@pytest.mark.filterwarnings("ignore:The answer rests")
def test_a_version_1_checkpoint_resumes(version_1, tmp_path):
    path = tmp_path / "sweep.checkpoint.json"
    stored = json.loads(path.read_text())
    for cell in stored["cells"].values():
        cell["answer"]["simulations"] = 999  # tells a stored cell from a repeated one
    path.write_text(json.dumps(stored))
    rows = version_1()
    assert [row["status"] for row in rows] == ["infeasible", "optimal", "optimal"]
    assert [row["desk.servers"] for row in rows] == [None, 3, 3]
    assert [row["simulations"] == 999 for row in rows] == [True, True, False]


@pytest.mark.parametrize("model", ["sap", "bap", "staffing"])
def test_a_version_1_checkpoint_of_each_model_gives_its_table_and_takes_a_new_cell(model, tmp_path):
    stored, out = FIXTURES / "v1" / model, tmp_path / "sweep.csv"
    shutil.copy(f"{stored}.sweep.checkpoint.json", tmp_path / "sweep.checkpoint.json")
    seeds = [1, 2, 3] if model == "sap" else [1, 2]
    job = make_job(f"{stored}.toml", {}, seeds, "exact", None, 0)
    summary = run_job(job, out, False, 1, None)
    assert (summary.reused, len(summary.rows)) == (2, len(seeds))
    assert out.read_text().startswith(Path(f"{stored}.sweep.csv").read_text())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format_version": 1', '"format_version": 2', "Upgrade sbbd"),
        ('"status"', '"state"', "damaged"),
        ("sweep checkpoint", "result", "not an sbbd sweep checkpoint"),
    ],
)
def test_an_unusable_checkpoint_is_refused(version_1, tmp_path, old, new, message):
    path = tmp_path / "sweep.checkpoint.json"
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(sbbd.InputError, match=message):
        version_1()
