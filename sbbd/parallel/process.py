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
from typing import Any

from sbbd.parallel.pool import Failure
from sbbd.parallel.threads import THREADS_VARIABLE

_ATTEMPTS = 2
_PROGRAM = "import sys; sys.path[:] = sys.argv[1:]; from sbbd.parallel.worker import main; main()"
# Workers already fill the cores, and threaded sums would depend on the machine.
_ONE_THREAD = dict.fromkeys(
    [THREADS_VARIABLE, "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1"
)


class WorkerProcess:
    """Runs pickled tasks in turn. It starts on first use, and again after a crash."""

    def __init__(self, set_up: bytes, folder: Path | None = None) -> None:
        self._greeting = set_up, folder
        self._process: subprocess.Popen[bytes] | None = None
        self._is_closed = False
        self._starting = threading.Lock()
        self._talking = threading.Lock()

    def run(self, task: bytes) -> Any:
        """A crash is retried once, as its cause may lie outside the task."""
        with self._talking:
            for _ in range(_ATTEMPTS):
                try:
                    return self._ask(task)
                except (OSError, EOFError, pickle.UnpicklingError):
                    self._discard()
        return Failure("The worker process died twice: a crash, or lack of memory.")

    def close(self) -> None:
        """Stop at once, from any thread, even in the middle of a task."""
        with self._starting:
            self._is_closed = True
            if process := self._process:
                process.kill()
        with self._talking:
            self._discard()

    def _ask(self, task: bytes) -> Any:
        with self._starting:
            if self._is_closed:
                raise EOFError
            greeting = [] if self._process else [self._greeting]
            process = self._process = self._process or _start()
        assert process.stdin and process.stdout
        for message in [*greeting, task]:
            pickle.dump(message, process.stdin)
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
        # Ctrl-C is for the parent alone, which then stops its workers. A session of their own
        # would do that too, but Linux would then schedule them apart from the user's `nice`.
        process_group=0,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )
