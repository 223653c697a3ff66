"""Runs a cell on a Dask worker.

The cell is solved in a child process, as on a local machine. So a crash costs the cluster no
worker, a cancelled cell stops, and one sweep's plugins never reach another's.
"""

from __future__ import annotations

import pickle
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

from distributed import get_worker

from sbbd.sweeping.job import Answer
from sbbd.sweeping.process import WorkerProcess

_IDLE_SECONDS = 5.0


class _Child:
    """A worker process with its own copy of the job's files."""

    def __init__(self, packed_job: bytes, parent_folder: str) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="sbbd-", dir=parent_folder)
        folder = Path(self._folder.name)
        job = pickle.loads(packed_job).with_files(lambda file: file.unpacked(folder))
        self.process = WorkerProcess(job)

    def close(self) -> None:
        self.process.close()
        self._folder.cleanup()


# By sweep and thread. Whoever pops an entry owns its child: the next cell, or the timer.
_idle: dict[tuple[str, int], tuple[_Child, threading.Timer]] = {}


def solve_on_worker(cell: bytes, packed_job: bytes, sweep_id: str) -> Answer:
    worker, slot = get_worker(), (sweep_id, threading.get_ident())
    task = worker.state.tasks[worker.get_current_task()]
    if kept := _idle.pop(slot, None):
        child, timer = kept
        timer.cancel()
    else:
        child = _Child(packed_job, worker.local_directory)

    with ThreadPoolExecutor(1) as thread:
        answer = thread.submit(child.process.solve, pickle.loads(cell))
        while not wait([answer], timeout=0.2).done:
            if task.state == "cancelled" or worker.status.name in ("closing", "closed"):
                child.close()
                return Answer("failed", error="The cell was cancelled.")

    timer = threading.Timer(_IDLE_SECONDS, _close_idle, [slot])
    timer.daemon = True
    _idle[slot] = child, timer
    timer.start()
    return answer.result()


def _close_idle(slot: tuple[str, int]) -> None:
    if kept := _idle.pop(slot, None):
        kept[0].close()
