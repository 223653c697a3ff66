"""What the cells of a sweep share, and the solving of one cell."""

from __future__ import annotations

import contextlib
import hashlib
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from sbbd import registry
from sbbd.confidence.checks import on_parts, parts_of
from sbbd.confidence.intervals import check_replications
from sbbd.errors import InputError, SimulationError
from sbbd.files.storage import plain
from sbbd.inputs.study import build, log_path, read_study, table_files
from sbbd.inputs.tables import beside
from sbbd.questions.solve import solve
from sbbd.search.evaluation import simulate
from sbbd.search.methods.by_name import METHODS
from sbbd.search.options import check_limits
from sbbd.sweeping.files import InputFile
from sbbd.sweeping.grid import Cell, Grid, make_grid
from sbbd.sweeping.plugins import Portable, added_plugins


@dataclass(frozen=True)
class Answer:
    """What a cell gave. `cut_short_at` is the time limit, if that ended the work early."""

    status: str
    cost: float | None = None
    lower_bound: float | None = None
    design: dict[str, int | None] = field(default_factory=dict)
    metrics: dict[str, float] = field(default_factory=dict)
    confidence: str | None = None
    simulations: int | None = None
    warnings: list[str] = field(default_factory=list)
    cut_short_at: float | None = None
    error: str | None = None
    is_bad_input: bool = False


@dataclass(frozen=True)
class Job:
    """`file` is the study's file name. `logs` are keyed as the study or the grid writes them.

    `frame` is a log that was given as a data frame. `inputs` are the paths never to overwrite.
    `tables` are the other files, such as forecasts, and `tables_used` has their names by cell.
    """

    grid: Grid
    file: str | None
    logs: dict[str, InputFile]
    tables: dict[str, InputFile]
    tables_used: dict[str, list[str]]
    frame: Any
    plugins: list[Portable]
    inputs: list[str]
    method: str
    time_limit: float | None
    replications: int

    def log_of(self, cell: Cell) -> InputFile | None:
        name = cell.values.get("log", self.grid.settings.get("log"))
        return self.logs.get(name) if isinstance(name, str) else None

    def tables_of(self, cell: Cell) -> dict[str, InputFile]:
        return {name: self.tables[name] for name in self.tables_used.get(_spelt(cell), ())}

    def key_of(self, cell: Cell) -> str:
        """Names a cell's work in any grid of this study, whatever the order or spelling of keys."""
        changes = sorted(
            json.dumps(plain([self.grid.places[k], v])) for k, v in cell.values.items()
        )
        log = self.log_of(cell)
        work = [changes, cell.seed, log and log.digest, self.method, self.replications]
        work += [table.digest for table in self.tables_of(cell).values()]
        return hashlib.sha256(json.dumps(work).encode()).hexdigest()[:20]

    def with_files(self, change: Callable[[InputFile], InputFile]) -> Job:
        logs = {name: change(log) for name, log in self.logs.items()}
        tables = {name: change(table) for name, table in self.tables.items()}
        plugins = [change(p) if isinstance(p, InputFile) else p for p in self.plugins]
        return replace(self, logs=logs, tables=tables, plugins=plugins)


def make_job(
    study: str | Path | Mapping[str, Any],
    swept: Mapping[str, Any],
    seeds: Any,
    method: str,
    time_limit: float | None,
    replications: int,
) -> Job:
    """Read and check all that can be checked without running a cell."""
    if not isinstance(study, str | Path | Mapping):
        raise InputError(
            "A sweep changes the study itself, so give its path or a dict of its keys."
        )
    if method not in METHODS:
        raise InputError(f"Unknown method '{method}'. Choose from: {', '.join(METHODS)}.")
    check_limits(time_limit=time_limit)
    check_replications(replications)

    path = None if isinstance(study, Mapping) else Path(study)
    settings = dict(study) if isinstance(study, Mapping) else read_study(study)
    if isinstance(settings.get("log"), Path):
        settings["log"] = str(settings["log"])
    frame = settings.pop("log") if hasattr(settings.get("log"), "keys") else None
    grid = make_grid(settings, swept, seeds, str(path or "study"))
    names = grid.values.get("log", [settings.get("log")])
    logs = {name: InputFile.at(log_path(name, path)) for name in names if isinstance(name, str)}
    used = _tables_used(grid)
    names = list(dict.fromkeys(name for of_a_cell in used.values() for name in of_a_cell))
    tables = {name: InputFile.at(beside(name, path)) for name in names}
    plugins = added_plugins()
    inputs = [str(log_path(n, path)) for n in [settings.get("log"), *logs] if isinstance(n, str)]
    inputs += [each.path for each in [*tables.values(), *plugins] if isinstance(each, InputFile)]
    inputs += [str(path)] if path else []
    file = path.name if path else None
    return Job(
        grid, file, logs, tables, used, frame, plugins, inputs, method, time_limit, replications
    )


def _tables_used(grid: Grid) -> dict[str, list[str]]:
    used = {}
    for cell in grid.cells()[:: len(grid.seeds)]:
        with contextlib.suppress(InputError):  # a bad value fails its own cell, when it is solved
            if names := table_files(grid.settings_of(cell), "study"):
                used[_spelt(cell)] = names
    return used


def _spelt(cell: Cell) -> str:
    return json.dumps(plain(cell.values))


def solve_cell(job: Job, cell: Cell, checkpoint: Path | None) -> Answer:
    """A cell's answer, or its failure in words that are the same on every machine."""
    try:
        return _solved(job, cell, checkpoint)
    except (Exception, SystemExit) as error:
        is_worded = isinstance(error, InputError | SimulationError)
        message = _without_folders(str(error) if is_worded else registry.located(error), job)
        return Answer("failed", error=message, is_bad_input=isinstance(error, InputError))


def _solved(job: Job, cell: Cell, checkpoint: Path | None) -> Answer:
    log, tables = job.log_of(cell), job.tables_of(cell)
    source = Path(job.file) if job.file else None
    paths = {name: table.path for name, table in tables.items()}
    settings = job.grid.settings_of(cell)
    problem = build(settings, source, log=log.path if log else job.frame, files=paths)
    digests = problem.study.get("file_digests", {})
    read = [(log, problem.study["log_digest"]), *((tables[n], digests.get(n)) for n in tables)]
    for file, digest in read:
        if file and digest not in (None, file.digest):
            raise InputError(f"{file.name} changed while the sweep was running.")
    result = solve(
        problem,
        job.method,
        time_limit=job.time_limit,
        replications=job.replications,
        explain=False,
        checkpoint=checkpoint,
    )
    if result.stopped_by == "Ctrl-C":
        return Answer("failed", error="The worker was interrupted.")
    wants_check = job.replications and result.design is not None
    if wants_check and not problem.resample:
        # A log is judged by its own batches or days. The report's other runs are not needed.
        parts = parts_of(problem, simulate(problem, result.design or {}))
        result = on_parts(problem, result, parts)
    check = result.confidence
    skipped_runs = (
        wants_check and problem.resample and (not check or check.count < job.replications)
    )
    return Answer(
        status=result.status,
        cost=None if result.cost is None else float(result.cost),
        lower_bound=None if result.lower_bound is None else float(result.lower_bound),
        design={name: (result.design or {}).get(name) for name in result.decisions},
        metrics=result.metrics,
        confidence=check.verdict if check else None,
        simulations=result.simulations,
        warnings=[_without_folders(warning, job) for warning in result.warnings],
        cut_short_at=job.time_limit if result.stopped_by or skipped_runs else None,
    )


def _without_folders(message: str, job: Job) -> str:
    for file in [*job.logs.values(), *job.tables.values()]:
        message = message.replace(file.path, file.name)
    return " ".join(message.splitlines())
