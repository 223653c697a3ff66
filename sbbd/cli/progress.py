"""Live progress of a search, on a terminal only."""

from __future__ import annotations

import math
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
    # Pyomo may redirect descriptor 2 while a solver runs, so the display writes to its own copy.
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

        yield lambda step: progress.update(task, description=standing(step))


def standing(step: Step) -> str:
    """The line to show. The gap is rounded up, so that 0% means a proof."""
    runs, best = f"{step.simulations:,} simulations", step.best_cost
    if best is None:
        return f"{runs}, best cost none yet, lower bound {step.lower_bound:.8g}"
    gap = math.ceil(round(1000 * max(best - step.lower_bound, 0) / (best or 1), 7)) / 10
    return f"{runs}, best cost {best:.8g}, lower bound {step.lower_bound:.8g}, gap {gap:g}%"
