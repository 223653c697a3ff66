"""The `sweep` command."""

from __future__ import annotations

import json
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sbbd.cli.common import (
    NO_DESIGN,
    Json,
    Method,
    Plugins,
    Study,
    TimeLimit,
    register_plugins,
    say,
    warn,
)
from sbbd.phrasing.numbers import counted

if TYPE_CHECKING:
    from sbbd.sweeping.run import Summary

_SHOWN_MESSAGES = 5


def sweep(
    study: Study,
    assignments: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUES",
            help="A study key and its values, such as target.mean_system_time=12,13 or "
            "repair.buffer=0..5. Repeat it for a grid.",
        ),
    ] = None,
    seeds: Annotated[
        str | None,
        typer.Option(metavar="VALUES", help="Such as 1..5. By default, the study's own."),
    ] = None,
    out: Annotated[
        Path, typer.Option(metavar="FILE.csv", help="The table. A checkpoint is kept beside it.")
    ] = Path("sweep.csv"),
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A .png, .svg or .pdf. By default, beside the table."),
    ] = None,
    no_plot: Annotated[bool, typer.Option("--no-plot", help="Draw no plot.")] = False,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Local processes. By default, one a core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster instead.")
    ] = None,
    method: Method = "exact",
    time_limit: TimeLimit = None,
    replications: Annotated[
        int, typer.Option(metavar="N", help="Fresh samples that check each answer; 0 for none.")
    ] = 10,
    plugins: Plugins = None,
    as_json: Json = False,
) -> None:
    """Solve a study over a grid of values and seeds, into a CSV.

    The same command resumes an interrupted sweep. Limits apply to each cell.
    """
    from sbbd.sweeping.job import make_job
    from sbbd.sweeping.run import run_job
    from sbbd.sweeping.values import parse_grid, parse_values

    register_plugins(plugins)
    grid = parse_grid(assignments or ())
    chosen_seeds = None if seeds is None else parse_values(seeds, "--seeds")
    job = make_job(study, grid, chosen_seeds, method, time_limit, replications)
    try:
        summary = run_job(job, out, False if no_plot else plot or True, workers, scheduler)
    except KeyboardInterrupt:
        warn("Finished work is kept. Run the same command to resume.", label="stopped")
        raise typer.Exit(NO_DESIGN) from None

    statuses = Counter(row["status"] for row in summary.rows)
    _warn_of_trouble(summary)
    if as_json:
        print(_to_json(summary, statuses["failed"]))
    else:
        _describe(summary, statuses)
    if statuses["failed"] or statuses["unknown"]:
        raise typer.Exit(NO_DESIGN)


def _warn_of_trouble(summary: Summary) -> None:
    for warning in summary.warnings[:_SHOWN_MESSAGES]:
        warn(warning)
    if len(summary.warnings) > _SHOWN_MESSAGES:
        warn(f"{len(summary.warnings) - _SHOWN_MESSAGES:,} more are listed by --json.")
    errors = Counter(row["error"] for row in summary.rows if row["status"] == "failed")
    for error, cells in errors.most_common(_SHOWN_MESSAGES):
        warn(error, label=f"{counted(cells, 'cell')} failed")


def _describe(summary: Summary, statuses: Counter[str]) -> None:
    counts = ", ".join(f"{cells:,} {status}" for status, cells in statuses.most_common())
    reused = f" {summary.reused:,} came from {summary.outputs.checkpoint}." * bool(summary.reused)
    say(f"{counted(len(summary.rows), 'cell')}: {counts}.{reused}")
    written = filter(None, [summary.outputs.csv, summary.outputs.plot])
    say(f"Wrote {' and '.join(map(str, written))}.")


def _to_json(summary: Summary, failed: int) -> str:
    from sbbd.files.storage import FORMAT_VERSION, plain

    head = {"kind": "sweep", "format_version": FORMAT_VERSION, "cells": len(summary.rows)}
    return json.dumps({**head, "failed": failed, **plain(summary)})
