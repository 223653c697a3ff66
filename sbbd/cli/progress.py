"""Live progress of a search, on a terminal only."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sbbd.result import Step


@contextmanager
def live_progress() -> Iterator[Callable[[Step], None] | None]:
    """An `on_step` function that keeps one line on standard error up to date."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}")
    # Pyomo redirects descriptor 2 while HiGHS runs, so the display writes to its own copy.
    with (
        open(os.dup(sys.stderr.fileno()), "w", encoding=sys.stderr.encoding) as terminal,
        Progress(
            *columns,
            console=Console(file=terminal),
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        ) as progress,
    ):
        task = progress.add_task("starting (the first run compiles the kernels)", total=None)

        def show(step: Step) -> None:
            best = "none yet" if step.best_cost is None else f"{step.best_cost:.8g}"
            bound = f"{step.lower_bound:.8g}"
            text = f"{step.simulations:,} simulations, best cost {best}, lower bound {bound}"
            progress.update(task, description=text)

        yield show
