"""`sweep`: solve a study for every combination of some values and seeds."""

from __future__ import annotations

import contextlib
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sbbd.errors import InputError
from sbbd.files.storage import write_atomically
from sbbd.files.tables import csv_bytes
from sbbd.parallel.pool import check_workers
from sbbd.sweeping.checkpoint import SweepCheckpoint
from sbbd.sweeping.dispatch import solve_cells
from sbbd.sweeping.job import Answer, Job, make_job
from sbbd.sweeping.outputs import Outputs, plan_outputs
from sbbd.sweeping.table import Row, tidy_rows


@dataclass(frozen=True)
class Summary:
    """A finished sweep. `reused` counts the cells that came from the checkpoint."""

    rows: list[Row]
    reused: int
    warnings: list[str]
    outputs: Outputs


def sweep(
    study: str | Path | Mapping[str, Any],
    grid: Mapping[str, Iterable[Any]],
    *,
    seeds: Iterable[int] | None = None,
    out: str | Path | None = None,
    plot: str | Path | bool = True,
    workers: int | None = None,
    scheduler: str | None = None,
    method: str = "exact",
    time_limit: float | None = None,
    replications: int = 10,
) -> list[dict[str, Any]]:
    """Solve a study, a path or a dict, in every cell of a grid, and return one row a cell.

    - `grid`: dotted keys with their values, such as `{"target.mean_system_time": [12, 13]}`.
    - `seeds`: each combination is solved with each of them. By default, with the study's own.
    - `out`: a CSV file to write. A checkpoint is kept beside it, and an existing one is resumed.
    - `plot`: a file for the plot of costs. True puts it beside `out`; False draws none.
    - `workers`: local processes, by default one a core. Or `scheduler`: a Dask cluster's address.
    - `method`, `time_limit`, `replications`: as in `solve`, for each cell.

    A cell that fails has the status "failed" and an `error`; the others are unaffected.
    """
    job = make_job(study, grid, seeds, method, time_limit, replications)
    summary = run_job(job, out, plot, workers, scheduler)
    failed = [row["error"] for row in summary.rows if row["status"] == "failed"]
    if failed:
        count = f"{len(failed):,} of {len(summary.rows):,}"
        warnings.warn(f"{count} cells failed. The first: {failed[0]}", stacklevel=2)
    for warning in summary.warnings:
        warnings.warn(warning, stacklevel=2)
    return summary.rows


def run_job(
    job: Job,
    out: str | Path | None,
    plot: str | Path | bool,
    workers: int | None,
    scheduler: str | None,
) -> Summary:
    """Solve the cells that the checkpoint lacks, and write the table and the plot."""
    check_workers(workers, scheduler)
    outputs = plan_outputs(out, plot, list(map(Path, job.inputs)))
    checkpoint = SweepCheckpoint(outputs.checkpoint, job)
    cells = job.grid.cells()
    keys = [job.key_of(cell) for cell in cells]
    found = {key: answer for key in keys if (answer := checkpoint.answer(key))}
    pending = {key: cell for key, cell in zip(keys, cells, strict=True) if key not in found}
    reused = len(found)

    if pending:
        batches = solve_cells(job, pending, checkpoint, workers, scheduler)
        with contextlib.closing(batches), _progress_bar(reused, len(cells)) as advance:
            for batch in batches:
                checkpoint.add(pending, batch)
                found |= batch
                advance(len(batch))
    checkpoint.finish()

    answers = [found[key] for key in keys]
    if all(answer.is_bad_input for answer in answers):
        raise InputError(f"{answers[0].error}\nEvery cell of the sweep failed.")
    rows = tidy_rows(cells, answers)
    if outputs.csv:
        write_atomically(outputs.csv, csv_bytes(rows))
    if outputs.plot:
        from sbbd.reporting.figures import save_figure  # Matplotlib is slow to import
        from sbbd.sweeping.plot import cost_figure

        save_figure(cost_figure(job.grid, cells, answers), outputs.plot)
    return Summary(rows, reused, _distinct_warnings(answers), outputs)


@contextlib.contextmanager
def _progress_bar(done: int, total: int) -> Iterator[Callable[[int], None]]:
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    if not (sys.stderr and sys.stderr.isatty()):
        yield lambda cells: None
        return
    columns = ("Cells", BarColumn(), MofNCompleteColumn(), TimeRemainingColumn())
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as progress:
        task = progress.add_task("", total=total, completed=done)
        yield lambda cells: progress.advance(task, cells)


def _distinct_warnings(answers: Iterable[Answer]) -> list[str]:
    return list(dict.fromkeys(warning for answer in answers for warning in answer.warnings))
