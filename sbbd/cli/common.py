"""What the commands share: options, exit codes and output."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TextIO

import typer

from sbbd.cli import interrupts
from sbbd.errors import InputError
from sbbd.phrasing.text import printable

if TYPE_CHECKING:
    from sbbd.curve import Frontier
    from sbbd.problem import Problem
    from sbbd.result import Result

CHECK_FAILED, BAD_INPUT, INFEASIBLE, NO_DESIGN = 1, 2, 3, 4

Study = Annotated[Path, typer.Argument(metavar="STUDY", help="A study file (TOML).")]
SavedResult = Annotated[
    Path, typer.Argument(metavar="RESULT", help="What solve or frontier saved with --out.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Seed = Annotated[int | None, typer.Option(metavar="N", help="Replace the study's seed.")]
Method = Annotated[str, typer.Option(metavar="NAME", help="exact, guided, paper or enumerate.")]
TimeLimit = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="Stop with the best design so far.")
]
Plugins = Annotated[
    list[Path] | None, typer.Option("--plugin", metavar="FILE.py", help="Load a plugin file.")
]


def say(text: str) -> None:
    _write(printable(text), sys.stdout)


def warn(text: str, label: str = "warning") -> None:
    _write(f"{label}: {printable(text)}", sys.stderr)


def _write(line: str, stream: TextIO) -> None:
    """A reader that has gone, as `tee` has after Ctrl-C, must not stop the files being written."""
    try:
        print(line, file=stream, flush=True)
    except BrokenPipeError:
        with open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())


def deliver(*steps: Callable[[], object] | None) -> None:
    """Carry out every step, so that a file that cannot be written costs no other output."""
    has_failed = False
    for step in filter(None, steps):
        try:
            step()
        except InputError as error:
            warn(str(error), label="error")
            has_failed = True
    if has_failed:
        raise typer.Exit(BAD_INPUT)


def save(answer: Result | Frontier, out: Path) -> None:
    with interrupts.ignored():
        answer.save(out)


def warn_of(answer: Result | Frontier, problem: Problem) -> None:
    """The study's own warnings were printed when it was loaded."""
    for warning in answer.warnings:
        if warning not in problem.warnings:
            warn(warning)


def register_plugins(plugins: list[Path] | None) -> None:
    from sbbd.registry import register

    for plugin in plugins or ():
        register(plugin)


def load_study(study: Path, plugins: list[Path] | None, seed: int | None = None) -> Problem:
    """Load a study, and print its warnings."""
    from sbbd.inputs.study import load

    register_plugins(plugins)
    problem = load(study, seed=seed)
    for warning in problem.warnings:
        warn(warning)
    return problem


def load_answer(path: Path) -> Result | Frontier:
    """What `solve` or `frontier` saved."""
    import sbbd
    from sbbd.files.storage import is_frontier

    return sbbd.Frontier.load(path) if is_frontier(path) else sbbd.Result.load(path)


def check_outputs(inputs: list[Path], *outputs: Path | None) -> None:
    """Refuse, before any work, an output that cannot be written or would replace another file."""
    from sbbd.files.storage import check_writable, is_same_file

    taken = list(inputs)
    for output in filter(None, outputs):
        if any(is_same_file(output, other) for other in taken):
            raise InputError(f"{output}: this command already uses that file; name another.")
        check_writable(output)
        taken.append(output)


def study_files(study: Path, problem: Problem, plugins: list[Path] | None) -> list[Path]:
    """The files that a loaded study was read from."""
    from sbbd.inputs.study import input_files

    return [study, *input_files(problem, study), *(plugins or ())]
