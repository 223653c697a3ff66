"""A pool on this machine's cores."""

from __future__ import annotations

import contextlib
import queue
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import cloudpickle

from sbbd.parallel.pool import Pool
from sbbd.parallel.process import WorkerProcess


class LocalPool(Pool):
    """`set_up` is a pickled `SetUp`. A thread waits on each busy process."""

    def __init__(self, set_up: bytes, size: int) -> None:
        super().__init__()
        self.size = size
        self._processes = [WorkerProcess(set_up) for _ in range(size)]
        self._threads = ThreadPoolExecutor(size)
        self._idle: queue.SimpleQueue[WorkerProcess] = queue.SimpleQueue()
        self._done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        for process in self._processes:
            self._idle.put(process)

    def submit(self, tasks: Mapping[Any, Any]) -> None:
        for key, task in tasks.items():
            self.pending[key] = self._threads.submit(self._run, key, cloudpickle.dumps(task))

    def finished(self) -> dict[Any, Any]:
        keys: list[Any] = []
        while not keys:
            with contextlib.suppress(queue.Empty):
                keys.append(self._done.get(timeout=0.2))  # on Windows, no timeout means no Ctrl-C
        keys += [self._done.get() for _ in range(self._done.qsize())]
        return {key: self.pending.pop(key).result() for key in keys}

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        for process in self._processes:
            process.close()

    def _run(self, key: Any, task: bytes) -> Any:
        process = self._idle.get()
        try:
            return process.run(task)
        finally:
            self._idle.put(process)
            self._done.put(key)
