"""Hands a sweep's cells to a pool of workers."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Generator, Mapping
from functools import partial
from pathlib import Path

import cloudpickle

from sbbd.parallel.cluster import ClusterPool
from sbbd.parallel.local import LocalPool
from sbbd.parallel.pool import Failure, Pool
from sbbd.parallel.threads import cores
from sbbd.sweeping.checkpoint import SweepCheckpoint
from sbbd.sweeping.files import InputFile
from sbbd.sweeping.grid import Cell
from sbbd.sweeping.job import Answer, Job, solve_cell
from sbbd.sweeping.plugins import register_portable

Task = tuple[Cell, Path | None]


def solve_cells(
    job: Job,
    cells: Mapping[str, Cell],
    checkpoint: SweepCheckpoint,
    workers: int | None,
    scheduler: str | None,
) -> Generator[dict[str, Answer], None, None]:
    """Yield the answers that came in since the last batch. Closing this stops the workers."""
    pool: Pool
    if scheduler:
        tasks: dict[str, Task] = {key: (cell, None) for key, cell in cells.items()}
        pool = ClusterPool(_pickled(job.with_files(InputFile.packed)), scheduler)
    else:
        checkpoint.make_folder()
        tasks = {key: (cell, checkpoint.cell_path(key)) for key, cell in cells.items()}
        pool = LocalPool(_pickled(job), min(workers or cores(), len(cells)))
    with contextlib.closing(pool):
        pool.submit(tasks)
        while pool.pending:
            yield {key: _answer(reply) for key, reply in pool.finished().items()}


def _pickled(job: Job) -> bytes:
    return cloudpickle.dumps(partial(_set_up, job))


def _set_up(job: Job, folder: Path | None) -> Callable[[Task], Answer]:
    if folder:
        job = job.with_files(lambda file: file.unpacked(folder))
    for plugin in job.plugins:
        register_portable(plugin)
    return lambda task: solve_cell(job, *task)


def _answer(reply: Answer | Failure) -> Answer:
    if isinstance(reply, Failure):
        return Answer("failed", error=reply.message, is_bad_input=reply.is_bad_input)
    return reply
