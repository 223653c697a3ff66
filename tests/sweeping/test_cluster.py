import contextlib
import json
import os
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import sbbd
from sbbd.parallel import cluster as cluster_module

distributed = pytest.importorskip("distributed")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster:
    """A real scheduler and workers, which run in a folder of their own."""

    def __init__(self, folder):
        self.folder, self.processes = folder, []
        file = folder / "scheduler.json"
        self.scheduler = self.start("scheduler", "--port", "0", "--scheduler-file", file)
        while not (file.exists() and file.read_text().rstrip().endswith("}")):
            assert self.scheduler.poll() is None
            time.sleep(0.02)
        self.address = json.loads(file.read_text())["address"]

    def start(self, *arguments):
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
        self.processes.append(subprocess.Popen(command, cwd=self.folder, stderr=subprocess.DEVNULL))
        return self.processes[-1]

    def add_workers(self, count):
        options = ["--nthreads", "1", "--no-nanny", "--local-directory", self.folder]
        workers = [self.start("worker", self.address, *options) for _ in range(count)]
        with distributed.Client(self.address, timeout=120, set_as_default=False) as client:
            client.wait_for_workers(count, timeout=120)
        return workers


@pytest.fixture
def cluster(tmp_path_factory):
    cluster = Cluster(tmp_path_factory.mktemp("cluster"))
    yield cluster
    for process in cluster.processes:
        process.kill()
        process.wait()


@pytest.mark.filterwarnings("ignore:.*cells failed")
def test_the_table_is_the_local_one_although_a_worker_is_killed(desk, cluster):
    (desk.folder / "short.csv").write_text("talk\n5\n7\n")
    (desk.folder / "long.csv").write_text("talk\n5\n9\n")
    (desk.folder / "bad.csv").write_text("talk\n5\nsoon\n")
    desk.write("talk.column = 'talk'")
    grid = {"log": ["short.csv", "long.csv", "bad.csv"], "target.wait": [2, 4]}
    desk.sweep(grid, out=desk.folder / "local.csv")

    workers = cluster.add_workers(2)
    desk.hold(load=14, clerks=3)
    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(desk.sweep, grid, scheduler=cluster.address)
        with contextlib.ExitStack() as afterwards:
            afterwards.callback(desk.release)
            child = desk.held_process()
            for file in ("short.csv", "long.csv", "bad.csv", "desk_plugin.py", "desk.toml"):
                (desk.folder / file).unlink()  # from here on, only what travelled is left
            (victim,) = [worker for worker in workers if worker.pid == child.ppid()]
            victim.kill()
            desk.await_end(child)
        rows = running.result(timeout=120)

    assert [row["clerks"] for row in rows] == [6, 3, 7, 4, None, None]
    assert desk.out.read_bytes() == (desk.folder / "local.csv").read_bytes()
    assert rows[-1]["error"].startswith("desk.toml: bad.csv")


def test_a_cluster_without_workers_with_a_crash_and_without_its_client_or_scheduler(
    desk, cluster, monkeypatch
):
    with monkeypatch.context() as patch:
        patch.setattr(cluster_module, "SECONDS_TO_FIND_WORKERS", 0.2)
        with pytest.raises(sbbd.InputError, match="has no workers"):
            desk.sweep({}, scheduler=cluster.address)

    cluster.add_workers(1)
    with pytest.warns(UserWarning, match="1 of 1 cells failed.*died"):
        desk.sweep({"trouble": ["die"]}, scheduler=cluster.address)

    desk.hold(load=12, clerks=3)
    client = desk.start("--scheduler", cluster.address)
    child = desk.held_process()
    client.kill()
    desk.await_end(child)

    (desk.folder / f"held-{child.pid}").unlink()
    client = desk.start("--scheduler", cluster.address)
    desk.held_process()
    cluster.scheduler.kill()
    errors = client.communicate(timeout=120)[1]
    assert client.returncode == 2
    assert "went away" in errors


def test_a_table_travels_with_the_sweep(desk, cluster):
    (desk.folder / "forecast.csv").write_text("calls\n8\n")
    desk.write("forecast.file = 'forecast.csv'")
    cluster.add_workers(1)
    desk.hold(load=8, clerks=3)
    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(desk.sweep, {"target.wait": [2, 1]}, scheduler=cluster.address)
        with contextlib.ExitStack() as afterwards:
            afterwards.callback(desk.release)
            desk.held_process()
            (desk.folder / "forecast.csv").unlink()
        assert [row["clerks"] for row in running.result(timeout=120)] == [4, 8]


def test_optimize_gives_the_local_answer_although_a_worker_is_killed(cluster, tmp_path):
    def wait(design, seed):
        return 12 / design["clerks"] + seed % 7 / 10

    def killing(design, seed):
        with contextlib.suppress(FileExistsError):
            if design["clerks"] == 7:
                (tmp_path / "killed").touch(exist_ok=False)
                os.kill(os.getppid(), signal.SIGKILL)  # the Dask worker that started this process
        return wait(design, seed)

    cluster.add_workers(2)
    options = {"decisions": {"clerks": sbbd.Decision(1, 20)}, "at_most": 2, "replications": 4}
    local = sbbd.optimize(wait, **options)
    result = sbbd.optimize(killing, scheduler=cluster.address, **options)
    assert (result.history, result.confidence) == (local.history, local.confidence)
    assert (tmp_path / "killed").exists()


def test_a_scheduler_that_does_not_answer(desk, monkeypatch):
    monkeypatch.setattr(cluster_module, "SECONDS_TO_CONNECT", 0.2)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        with pytest.raises(sbbd.InputError, match="No Dask scheduler answers"):
            desk.sweep({}, scheduler=f"tcp://127.0.0.1:{reserved.getsockname()[1]}")


@pytest.mark.parametrize("address", ["http://127.0.0.1:1", "127.0.0.1", "127.0.0.1:port"])
def test_a_malformed_address(desk, address):
    with pytest.raises(sbbd.InputError, match="not a scheduler's address"):
        desk.sweep({}, scheduler=address)
    assert not list(desk.folder.glob("sweep*"))


def test_without_dask(desk, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(sbbd.InputError, match=r'pip install "\.\[dask\]"'):
        desk.sweep({}, scheduler="tcp://127.0.0.1:1")
