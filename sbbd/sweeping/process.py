"""A worker process, seen from its parent.

The standard pools do not fit: one dying process breaks them whole, and they re-run the caller's
script unless it has a `__main__` guard.
"""

from __future__ import annotations

import contextlib
import os
import pickle
import subprocess
import sys
import threading
from pathlib import Path

import cloudpickle  # type: ignore[import-untyped, unused-ignore]

from sbbd.sweeping.grid import Cell
from sbbd.sweeping.job import Answer, Job

_ATTEMPTS = 2
_PROGRAM = "import sys; sys.path[:] = sys.argv[1:]; from sbbd.sweeping.worker import main; main()"
# Cells already fill the cores, and threaded sums would depend on the machine.
_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")


class WorkerProcess:
    """Solves one job's cells in turn. It starts on first use, and again after a crash."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._process: subprocess.Popen[bytes] | None = None
        self._is_closed = False
        self._starting = threading.Lock()
        self._talking = threading.Lock()

    def solve(self, cell: Cell, checkpoint: Path | None = None) -> Answer:
        """A crash is retried once, as its cause may lie outside the cell."""
        with self._talking:
            for _ in range(_ATTEMPTS):
                try:
                    return self._ask(cell, checkpoint)
                except (OSError, EOFError, pickle.UnpicklingError):
                    self._discard()
        return Answer("failed", error="The worker process died twice: a crash, or lack of memory.")

    def close(self) -> None:
        """Stop at once, from any thread, even in the middle of a cell."""
        with self._starting:
            self._is_closed = True
            if process := self._process:
                process.kill()
        with self._talking:
            self._discard()

    def _ask(self, cell: Cell, checkpoint: Path | None) -> Answer:
        with self._starting:
            if self._is_closed:
                raise EOFError
            setup = [] if self._process else [self._job]
            process = self._process = self._process or _start()
        assert process.stdin and process.stdout
        for message in [*setup, (cell, checkpoint)]:
            pickle.dump(cloudpickle.dumps(message), process.stdin)
        process.stdin.flush()
        return pickle.load(process.stdout)

    def _discard(self) -> None:
        process, self._process = self._process, None
        if process:
            # Leaving the process's context closes its pipes and waits for it.
            with contextlib.suppress(OSError), process:
                process.kill()


def _start() -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-c", _PROGRAM, *map(str, sys.path)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | _ONE_THREAD,
        # Ctrl-C is for the parent alone, which then stops its workers.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )
