"""Runs cells on this machine's cores."""

from __future__ import annotations

import os
import queue
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from sbbd.sweeping.grid import Cell
from sbbd.sweeping.job import Answer, Job
from sbbd.sweeping.process import WorkerProcess


def run_locally(
    job: Job,
    cells: Mapping[str, Cell],
    workers: int | None,
    checkpoint_of: Callable[[str], Path | None],
) -> Generator[dict[str, Answer], None, None]:
    """Yield the answers that came in since the last batch. Closing this stops the workers."""
    processes = [WorkerProcess(job) for _ in range(min(workers or _cores(), len(cells)))]
    idle: queue.SimpleQueue[WorkerProcess] = queue.SimpleQueue()
    finished: queue.SimpleQueue[Future[tuple[str, Answer]]] = queue.SimpleQueue()
    for process in processes:
        idle.put(process)

    def solve(key: str) -> tuple[str, Answer]:
        process = idle.get()
        try:
            return key, process.solve(cells[key], checkpoint_of(key))
        finally:
            idle.put(process)

    threads = ThreadPoolExecutor(len(processes))
    try:
        for key in cells:
            threads.submit(solve, key).add_done_callback(finished.put)
        left = len(cells)
        while left:
            try:
                batch = [finished.get(timeout=0.2)]  # on Windows, an endless wait ignores Ctrl-C
            except queue.Empty:
                continue
            batch += [finished.get() for _ in range(finished.qsize())]
            left -= len(batch)
            yield dict(future.result() for future in batch)
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        for process in processes:
            process.close()


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
