import json
import os
import subprocess
import sys

import pytest
import typer
from small_studies import LINE_TOML, line
from typer.testing import CliRunner

import sbbd
from sbbd.cli import app
from sbbd.cli.progress import standing


@pytest.fixture(autouse=True)
def study(tmp_path):
    (tmp_path / "study.toml").write_text(LINE_TOML)
    return tmp_path / "study.toml"


def test_the_main_job_runs_at_full_size(command, root):
    done = command("solve", root / "examples/two_stage.toml", "--method", "paper")
    assert done.returncode == 0
    for words in ("servers at first", "a cost of 7", "target of at most 61", "Not proven"):
        assert words in done.stdout


def test_json_has_the_contracts_keys_as_the_result_has_attributes(command):
    answer = json.loads(command("solve", "study.toml", "--json", "--seed", 4).stdout)
    result = sbbd.solve(sbbd.load(line(seed=4)), method="exact")
    for key in (
        "format_version",
        "status",
        "design",
        "cost",
        "lower_bound",
        "metrics",
        "simulations",
    ):
        assert answer[key] == getattr(result, key)
    seconds = answer["seconds"]
    assert seconds["total"] >= seconds["simulation"] + seconds["master"] > 0


def test_simulate(command):
    design = {"a.servers": 5, "b.servers": 6, "b.buffer": 0}
    flags = [word for name, value in design.items() for word in ("--at", f"{name}={value}")]
    answer = json.loads(command("simulate", "study.toml", *flags, "--json").stdout)
    assert (answer["design"], answer["metrics"]) == (
        design,
        sbbd.simulate(sbbd.load(line()), design).metrics,
    )


def test_a_saved_result_is_verified_and_reported(command, tmp_path):
    command("solve", "study.toml", "--seed", 3, "--out", "result.json", "--report", "first.html")
    assert command("verify", "study.toml", "result.json").returncode == 0
    assert command("report", "result.json").returncode == 0
    assert (tmp_path / "result.html").read_text() == (tmp_path / "first.html").read_text()
    stored = json.loads((tmp_path / "result.json").read_text())
    (tmp_path / "result.json").write_text(json.dumps(stored | {"certificate": []}))
    done = command("verify", "study.toml", "result.json")
    assert done.returncode == 1
    assert "FAIL cover" in done.stdout


def test_exit_codes_without_a_design(command, study):
    assert command("solve", study, "--time-limit", 1e-9).returncode == 4
    study.write_text(LINE_TOML.replace("time = 8", "time = 1"))
    done = command("solve", study)
    assert done.returncode == 3
    assert "At best, mean time in the system is" in done.stdout


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("solve missing.toml", "missing.toml: cannot read"),
        ("solve study.toml --method exakt", "Did you mean 'exact'"),
        ("solve study.toml --time-limit nan", "time_limit must be a positive"),
        ("solve study.toml --gap 5", "such as 0.05"),
        ("solve study.toml --confidence 95", "such as 0.95"),
        ("solve study.toml --out study.toml", "already uses that file"),
        ("solve study.toml --checkpoint no/runs.json", "does not exist"),
        ("simulate study.toml --at a.server=5", "Did you mean 'a.servers'"),
        ("simulate study.toml --at a.servers=x", "NAME=VALUE"),
        ("report study.toml", "not an sbbd result"),
        ("init sap --out study.toml", "exists already"),
    ],
)
def test_bad_input_exits_2_and_loses_nothing(command, study, words, message):
    done = command(*words.split())
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert study.read_text() == LINE_TOML


def test_broken_toml_names_the_line(command, study):
    study.write_text(LINE_TOML.replace('"b"', "\u201cb\u201d"), "utf-8")
    assert "line 15, column 8). Replace curly quotes" in command("solve", study).stderr


def test_names_stay_text_on_the_terminal(command, study):
    study.write_text(LINE_TOML.replace('"b"', '"[bold]\\u001b[2J"'))
    printed = command("solve", study).stdout
    assert "[bold]" in printed and "[2J" in printed and "\x1b" not in printed


@pytest.mark.parametrize("model", ["sap", "bap", "staffing"])
def test_a_starter_study_solves(command, tmp_path, model):
    assert command("init", model).returncode == 0
    assert sbbd.solve(sbbd.load(tmp_path / f"{model}.toml")).status == "optimal"


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_progress_shows_on_a_terminal_and_stays_out_of_the_json(study):
    reader, terminal = os.openpty()
    words = [sys.executable, "-m", "sbbd", "solve", study, "--json"]
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "120"}
    with subprocess.Popen(
        words, stdout=subprocess.PIPE, stderr=terminal, env=environment
    ) as process:
        os.close(terminal)
        shown = b""
        with pytest.raises((OSError, EOFError)):
            while chunk := os.read(reader, 4096):
                shown += chunk
            raise EOFError
        assert json.load(process.stdout)["status"] == "optimal"
    os.close(reader)
    assert b"simulations, best cost" in shown
    assert b", gap " in shown


@pytest.mark.parametrize(
    ("best", "bound", "ending"),
    [(80, 76, "gap 5%"), (1e6, 1e6 - 1, "gap 0.1%"), (0, 0, "gap 0%"), (None, 3, "lower bound 3")],
)
def test_progress_rounds_the_gap_up(best, bound, ending):
    assert standing(sbbd.Step({}, {}, True, 0, 1, bound, best)).endswith(ending)


def test_a_gap_or_the_guided_method_stops_short_of_a_proof(command):
    optimum = sbbd.solve(sbbd.load(line())).cost
    near = json.loads(command("solve", "study.toml", "--gap", 0.9, "--json").stdout)
    assert (near["status"], near["stopped_by"]) == ("feasible", "the gap limit")
    assert near["lower_bound"] <= optimum <= near["cost"]
    guided = json.loads(command("solve", "study.toml", "--method", "guided", "--json").stdout)
    assert (guided["method"], guided["locally_optimal"]) == ("guided", True)


def test_every_command_shows_an_example_that_it_can_parse():
    group = typer.main.get_command(app)
    for name, subcommand in group.commands.items():
        example = CliRunner().invoke(app, [name, "--help"]).output.splitlines()[-1].split()
        assert example[:2] == ["sbbd", name]
        subcommand.make_context(name, example[2:])


def test_help_imports_no_heavy_library(command):
    imported = command("--help", PYTHONPROFILEIMPORTTIME="1").stderr
    assert "typer" in imported
    assert not [name for name in ("numpy", "numba", "pyomo", "pandas") if name in imported]


def test_a_saved_frontier_is_verified_and_reported(command, tmp_path):
    problem = sbbd.load(tmp_path / "study.toml")
    sbbd.frontier(problem, to_cost=problem.cost(problem.smallest) + 3).save(tmp_path / "steps.json")
    done = command("verify", "study.toml", "steps.json")
    assert (done.returncode, done.stdout.split()[:2]) == (0, ["The", "frontier"])
    assert command("report", "steps.json").returncode == 0
    assert "no single roster" in command("report", "steps.json", "--roster", "r.csv").stderr
