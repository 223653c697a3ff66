import ast
import json
import os
import shutil
import subprocess
import sys

import pytest
from small_studies import line

import sbbd
from sbbd.masters.array import ArrayMaster


def install(package, target):
    words = [
        "install",
        "--no-deps",
        "--no-build-isolation",
        "--no-index",
        "--target",
        target,
        package,
    ]
    subprocess.run([sys.executable, "-m", "pip", *map(str, words)], check=True, capture_output=True)
    return {"PYTHONPATH": str(target)}


def test_hooks_add_cut_generators_masters_and_observers(registered):
    steps, masters = [], []

    class Plugin:
        @sbbd.hookimpl
        def sbbd_cut_generators(self):
            return {"timid": lambda: sbbd.PaperCut(fixed_d=100)}

        @sbbd.hookimpl
        def sbbd_masters(self):
            return {"mine": lambda problem: masters.append(1) or ArrayMaster(problem)}

        @sbbd.hookimpl
        def sbbd_iteration(self, step):
            steps.append(step)

    problem = sbbd.load(line())
    usual = sbbd.solve(problem, "paper")
    registered(Plugin())
    result = sbbd.solve(problem, "paper", cuts=["timid"], master="mine")
    assert masters
    assert steps == result.history
    assert result.simulations > usual.simulations


def test_broken_hooks_are_named_and_the_rest_still_work(registered):
    class Broken:
        __name__ = "faulty"

        @sbbd.hookimpl
        def sbbd_models(self):
            raise KeyError("oops")

        @sbbd.hookimpl
        def sbbd_iteration(self):
            raise OSError("disk")

    registered(Broken())
    with pytest.warns(UserWarning, match="'faulty' is broken") as warnings:
        assert sbbd.solve(sbbd.load(line())).status == "optimal"
    assert len(warnings) == 2


def test_a_misspelt_hook_is_refused():
    class Misspelt:
        @sbbd.hookimpl
        def sbbd_model(self):
            return {}

    with pytest.raises(sbbd.InputError, match="sbbd_model"):
        sbbd.register(Misspelt())


def test_a_plugin_that_fails_to_import_is_named(command, tmp_path):
    information = tmp_path / "site/faulty-1.dist-info"
    information.mkdir(parents=True)
    (information / "METADATA").write_text("Metadata-Version: 2.1\nName: faulty\nVersion: 1\n")
    (information / "entry_points.txt").write_text("[sbbd]\nfaulty = no_such_module\n")
    done = command("plugins", "--json", PYTHONPATH=str(tmp_path / "site"))
    assert "warning: The plugin 'faulty' is broken" in done.stderr
    assert {"sap", "bap", "staffing"} <= set(json.loads(done.stdout)["models"])


def test_the_kanban_plugin_installs_lists_solves_and_validates(command, root, tmp_path):
    package = shutil.copytree(root / "examples/kanban_plugin", tmp_path / "package")
    assert command("solve", package / "study.toml").returncode == 2
    site = install(package, tmp_path / "site")
    assert "kanban" in command("plugins", **site).stdout
    solved = json.loads(command("solve", package / "study.toml", "--json", **site).stdout)
    assert (solved["status"], len(solved["design"])) == ("optimal", 3)
    checked = json.loads(
        command("validate", package / "study.toml", "--json", "--jobs", 300, **site).stdout
    )
    assert checked["ok"]
    assert not any(check["skipped"] for check in checked["checks"])


def test_a_plugin_loads_from_one_file_and_its_faults_have_a_line(command, root, tmp_path):
    source, study = (
        root / "examples/kanban_plugin/sbbd_kanban.py",
        root / "examples/kanban_plugin/study.toml",
    )
    assert command("graph", study, "--plugin", source, "--out", "graph.svg").returncode == 0
    assert "wheels" in (tmp_path / "graph.svg").read_text()
    (tmp_path / "typo.py").write_text(source.read_text().replace("self.feeders", "self.feders"))
    done = command("solve", study, "--plugin", "typo.py")
    assert done.returncode == 2
    assert "'feders' (typo.py, line" in done.stderr


def test_a_new_plugin_passes_its_tests_and_installs(command, tmp_path):
    assert command("new-plugin", "car-wash").returncode == 0
    words = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", "car-wash"]
    tested = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, env=os.environ)
    assert "2 passed" in tested.stdout
    site = install(tmp_path / "car-wash", tmp_path / "site")
    assert command("init", "car-wash", **site).returncode == 0
    assert "Proven" in command("solve", "car-wash.toml", **site).stdout
    for name in ("car-wash", "../up", "sap"):
        assert command("new-plugin", name).returncode == 2


def imports(folder):
    for path in folder.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield node.module
            elif isinstance(node, ast.Attribute) and getattr(node.value, "id", "") == "sbbd":
                yield f"sbbd.{node.attr}"


def test_shipped_plugins_get_no_special_treatment(root):
    used = {name[5:] for name in imports(root / "plugins") if name.startswith("sbbd.")}
    assert "EventGraph" in used
    assert used <= set(sbbd.__all__)
    assert not [name for name in imports(root / "sbbd") if name.startswith("sbbd_")]
