import re
import runpy
import subprocess
import sys
from types import SimpleNamespace

import pytest
from oracles import optimal_cost

import sbbd
from sbbd.testing import check_conformance


@pytest.fixture
def example(root, monkeypatch):
    def run(name, as_script=True):
        path = root / "examples" / name
        monkeypatch.syspath_prepend(path.parent)
        return runpy.run_path(str(path), run_name="__main__" if as_script else "example")

    return run


@pytest.mark.parametrize("name", ["simulator", "cut_generator"])
def test_an_own_simulator_and_own_cuts_prove_the_optimum(example, name):
    names = example(f"own_parts/{name}.py")
    assert (names["result"].status, names["result"].cost) == (
        "optimal",
        optimal_cost(names["problem"]),
    )


@pytest.mark.parametrize("name", ["master", "pyomo_constraints"])
def test_an_own_master_keeps_its_rule(example, name):
    result = example(f"own_parts/{name}.py")["result"]
    assert (result.status, result.design) == ("optimal", {"north": 12, "south": 24})


def test_random_search_ends_with_the_proven_optimum(example):
    names = example("random_search.py")
    assert (names["result"].status, names["result"].cost) == (
        "optimal",
        sbbd.solve(names["problem"]).cost,
    )


@pytest.mark.parametrize(
    ("name", "function", "limit"),
    [("clinic_simpy", "mean_wait", 5), ("help_desk_ciw", "mean_time", 19)],
)
def test_an_existing_simulator_is_optimised(example, capsys, name, function, limit):
    names = example(f"{name}.py")
    headline = capsys.readouterr().out.splitlines()[0]
    design = {
        key: int(re.search(rf"(\d+) {key.replace('_', ' ')}", headline)[1])
        for key in names["DECISIONS"]
    }
    assert names[function](**design) <= limit
    for key in design:
        assert names[function](**design | {key: design[key] - 1}) > limit


def test_the_kanban_plugin_conforms(example, root, registered):
    registered(
        SimpleNamespace(sbbd_models=example("kanban_plugin/sbbd_kanban.py", False)["sbbd_models"])
    )
    check_conformance(root / "examples/kanban_plugin/study.toml", examples=10)


def test_the_reproductions_enumeration_count_is_the_real_one(example):
    names = example("paper/experiments.py", as_script=False)
    rows = names["table1"].published(20_000)
    # On the last path, enumeration runs into the limit of 70 servers.
    for row, seed in [*((rows[5], seed) for seed in range(4)), (rows[9], 20_000_198)]:
        enumerated = names["search"](names["table1"].problem(row, seed), "enumerate")
        assert names["table_entry"](row, seed, False)["enumeration"] == enumerated.simulations


def test_the_paper_is_reproduced_by_one_command(root, tmp_path):
    script = root / "examples/paper/reproduce.py"
    words = [sys.executable, script, "--replications", "1", "--out", tmp_path]
    subprocess.run(words, check=True, capture_output=True)
    assert (tmp_path / "results.md").read_text("utf-8").count("proved 21 of 21") == 2
    assert len(list(tmp_path.glob("*.png"))) == 3


def test_the_reproduction_leaves_out_a_path_on_which_no_design_will_do(example):
    names = example("paper/experiments.py", as_script=False)
    row = names["table1"].published(20_000)[0] | {"target": "50"}
    assert not names["table_entry"](row, 0, True)
    assert not names["fixed_d_entry"](row, 0)
