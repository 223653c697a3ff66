"""Runs a task on a Dask worker.

The task runs in a child process, as on a local machine. So a crash costs the cluster no worker,
a cancelled task stops, and one pool's plugins and global state never reach another's.
"""

from __future__ import annotations

import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any

from distributed import get_worker

from sbbd.parallel.pool import Failure
from sbbd.parallel.process import WorkerProcess

_IDLE_SECONDS = 5.0


class _Child:
    """A worker process with a folder of its own."""

    def __init__(self, set_up: bytes, parent_folder: str) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="sbbd-", dir=parent_folder)
        self.process = WorkerProcess(set_up, Path(self._folder.name))

    def close(self) -> None:
        self.process.close()
        self._folder.cleanup()


# By pool and thread. Whoever pops an entry owns its child: the next task, or the timer.
_idle: dict[tuple[str, int], tuple[_Child, threading.Timer]] = {}


def run_on_worker(task: bytes, set_up: bytes, pool_id: str) -> Any:
    worker, slot = get_worker(), (pool_id, threading.get_ident())
    record = worker.state.tasks[worker.get_current_task()]
    if kept := _idle.pop(slot, None):
        child, timer = kept
        timer.cancel()
    else:
        child = _Child(set_up, worker.local_directory)

    with ThreadPoolExecutor(1) as thread:
        reply = thread.submit(child.process.run, task)
        while not wait([reply], timeout=0.2).done:
            if record.state == "cancelled" or worker.status.name in ("closing", "closed"):
                child.close()
                return Failure("The work was cancelled.")

    timer = threading.Timer(_IDLE_SECONDS, _close_idle, [slot])
    timer.daemon = True
    _idle[slot] = child, timer
    timer.start()
    return reply.result()


def _close_idle(slot: tuple[str, int]) -> None:
    if kept := _idle.pop(slot, None):
        kept[0].close()
