"""Shared fixtures. Property tests are seeded and quick; HYPOTHESIS_PROFILE=thorough digs deeper."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import sbbd

settings.register_profile(
    "quick",
    max_examples=60,
    derandomize=True,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile(
    "thorough", settings.get_profile("quick"), max_examples=1500, derandomize=False
)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="session", autouse=True)
def interruptible():
    """A background job starts with Ctrl-C ignored, and would pass that on to its children."""
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, usual)


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def cases():
    """The folder of cases with known answers, and those answers."""
    folder = ROOT.parent / "shared" / "cases"
    if not folder.is_dir():
        pytest.skip("the shared cases are not here")
    return folder, json.loads((folder / "expected.json").read_text())


@pytest.fixture
def registered():
    """Registers plugins for the length of one test."""
    plugins = []

    def register(plugin):
        plugins.append(plugin)
        sbbd.register(plugin)

    yield register
    for plugin in plugins:
        sbbd.unregister(plugin)


@pytest.fixture
def command(tmp_path):
    """Runs `sbbd` in a new process, in the test's folder."""

    def run(*words, **environment):
        done = subprocess.run(
            [sys.executable, "-m", "sbbd", *map(str, words)],
            capture_output=True,
            text=True,
            cwd=tmp_path,
            env=os.environ | environment,
        )
        assert "Traceback" not in done.stderr, done.stderr
        return done

    return run
