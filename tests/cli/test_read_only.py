"""An install that cannot be written to, run by a user with no home, as in a container."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from small_studies import LINE_TOML

pytestmark = pytest.mark.skipif(os.name != "posix", reason="the fallback is for POSIX")

EVERY_KERNEL = """
import importlib, pathlib, sbbd
site = pathlib.Path(sbbd.__file__).parents[1]
assert site.name == "site"
for file in site.rglob("*.py"):
    if "cache=True" in file.read_text():
        importlib.import_module(".".join(file.relative_to(site).with_suffix("").parts))
import own_kernel
assert own_kernel.twice(2) == 4
"""
OWN_KERNEL = "import numba\n@numba.njit(cache=True)\ndef twice(x):\n    return 2 * x\n"


@pytest.fixture
def container(root, tmp_path):
    """Root may write anywhere, so a file stands where each cache folder would go."""
    site = tmp_path / "site"
    for package in [root / "sbbd", *(root / "plugins").glob("sbbd_*")]:
        shutil.copytree(package, site / package.name, ignore=shutil.ignore_patterns("__pycache__"))
    (site / "own_kernel.py").write_text(OWN_KERNEL)
    for folder, _, _ in os.walk(site):
        Path(folder, "__pycache__").touch()
    (tmp_path / "tmp").mkdir()
    usual = ("XDG_", "NUMBA_", "MPL")
    environment = {key: value for key, value in os.environ.items() if not key.startswith(usual)}
    environment |= {"HOME": os.devnull, "PYTHONPATH": str(site), "TMPDIR": str(tmp_path / "tmp")}

    def run(*words):
        done = subprocess.run(
            [sys.executable, *words], capture_output=True, text=True, cwd=tmp_path, env=environment
        )
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout

    return run


def test_a_study_is_solved_and_reported(container, tmp_path):
    (tmp_path / "study.toml").write_text(LINE_TOML)
    printed = container("-m", "sbbd", "solve", "study.toml", "--json", "--report", "page.html")
    assert json.loads(printed)["status"] == "optimal"
    assert list((tmp_path / "tmp").glob("sbbd-cache-*/numba/*/*.nbi"))


@pytest.mark.parametrize(
    "before",
    [
        "",
        "import numba",
        "import tempfile; tempfile.tempdir = '/dev/null'",
    ],
    ids=["plainly", "after Numba", "with no temporary folder"],
)
def test_every_kernel_loads(container, before):
    container("-c", before + EVERY_KERNEL)


def test_a_cache_that_others_could_fill_is_not_used(container, tmp_path):
    shared = tmp_path / "tmp" / f"sbbd-cache-{os.getuid()}"
    shared.mkdir()
    shared.chmod(0o777)
    container("-c", EVERY_KERNEL)
    assert list((tmp_path / "tmp").rglob("*")) == [shared]
