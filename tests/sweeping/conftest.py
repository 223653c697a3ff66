import contextlib
import csv
import shutil
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import sbbd
from sbbd import registry
from sbbd.sweeping.run import sweep

HERE = Path(__file__).parent
SBBD = [sys.executable, "-c", "from sbbd.cli import main; main()"]


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline, "the awaited event never came"
        time.sleep(0.02)
    return found


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Desk:
    """A study of the desk model in a folder of its own."""

    wait_until = staticmethod(wait_until)

    def __init__(self, folder):
        self.folder, self.study, self.out = folder, folder / "desk.toml", folder / "sweep.csv"
        self.plugin = Path(shutil.copy(HERE / "desk_plugin.py", folder))
        self.started = []
        self.write()

    def write(self, extra="", wait=2):
        self.study.write_text(
            f"model = 'desk'\nfolder = '{self.folder}'\ntarget.wait = {wait}\n{extra}\n"
        )

    def sweep(self, grid, **options):
        usual = {"out": self.out, "plot": False, "method": "enumerate", "replications": 0}
        return sweep(self.study, grid, **usual | options)

    def start(self, *options):
        command = [*SBBD, "sweep", "desk.toml", "--plugin", "desk_plugin.py", "--no-plot"]
        process = subprocess.Popen(
            [*command, "--method", "enumerate", "--replications", "0", *options],
            cwd=self.folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        self.started.append(process)
        return process

    def command(self, *options):
        process = self.start(*options)
        output, errors = process.communicate(timeout=120)
        return subprocess.CompletedProcess(options, process.returncode, output, errors)

    def hold(self, load, clerks):
        (self.folder / f"hold-{load}-{clerks}").touch()

    def held_process(self):
        mark = wait_until(lambda: next(self.folder.glob("held-*"), None))
        return psutil.Process(int(mark.name.removeprefix("held-")))

    def release(self):
        for gate in self.folder.glob("hold-*"):
            gate.unlink()

    def await_end(self, process):
        wait_until(lambda: has_ended(process))

    def journal(self):
        path = self.folder / "journal"
        return path.read_text().split() if path.exists() else []

    def table(self):
        with self.out.open(newline="", encoding="utf-8-sig") as file:
            return list(csv.DictReader(file))


@pytest.fixture(autouse=True)
def only_installed_plugins():
    """Whatever other tests registered would travel to the workers."""
    registry.plugin_manager.cache_clear()
    yield
    registry.plugin_manager.cache_clear()


@pytest.fixture
def desk(tmp_path):
    desk = Desk(tmp_path)
    sbbd.register(desk.plugin)
    yield desk
    desk.release()
    for process in desk.started:
        with contextlib.suppress(OSError), process:
            process.kill()


@pytest.fixture
def line():
    return {
        "model": "sap",
        "jobs": 500,
        "arrivals": {"distribution": "exponential", "mean": 1},
        "target": {"mean_system_time": 6},
        "stages": [
            {"name": name, "service": {"distribution": "exponential", "mean": 2}, "servers": size}
            for name, size in [("first", {"max": 8}), ("St. Mary ward", {"max": 8, "cost": 2})]
        ],
    }
