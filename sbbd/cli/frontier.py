"""The command that shows what each step of service costs."""

from __future__ import annotations

import sys
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from sbbd.cli import common
from sbbd.cli.common import Json, Method, Plugins, Seed, Study, TimeLimit
from sbbd.cli.progress import live_progress
from sbbd.errors import SimulationError

if TYPE_CHECKING:
    pass


def frontier(
    study: Study,
    from_cost: Annotated[
        float | None, Option("--from", metavar="COST", help="The lowest cost to list.")
    ] = None,
    to_cost: Annotated[
        float | None, Option("--to", metavar="COST", help="The highest; by default, the budget.")
    ] = None,
    method: Method = "exact",
    seed: Seed = None,
    time_limit: TimeLimit = None,
    max_simulations: Annotated[int | None, Option(metavar="N", help="Stop after N runs.")] = None,
    out: Annotated[Path | None, Option(metavar="FILE", help="Save the points as JSON.")] = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the curve as .png, .svg or .pdf.")
    ] = None,
    report: Annotated[Path | None, Option(metavar="FILE", help="Write an HTML report.")] = None,
    checkpoint: Annotated[
        Path | None, Option(metavar="FILE", help="Keep finished runs here, and resume from it.")
    ] = None,
    plugins: Plugins = None,
    as_json: Json = False,
) -> None:
    """Show what each step of service costs."""
    import sbbd
    from sbbd.phrasing.steps import summary

    if plot:
        from sbbd.reporting import figures
        from sbbd.reporting.charts.frontier import draw

        figures.kind_of(plot)
    # A plugin's prints must not end up in the JSON.
    with redirect_stdout(sys.stderr):
        problem = common.load_study(study, plugins, seed)
        inputs = common.study_files(study, problem, plugins)
        common.check_outputs(inputs, out, plot, report, checkpoint)
        try:
            with live_progress() as on_step:
                curve = sbbd.frontier(
                    problem,
                    from_cost=from_cost,
                    to_cost=to_cost,
                    method=method,
                    time_limit=time_limit,
                    max_simulations=max_simulations,
                    checkpoint=checkpoint,
                    on_step=on_step,
                )
        except SimulationError as error:
            if out and error.result:
                common.save(error.result, out)
                common.warn(f"{out} holds the points from before the failure.")
            raise

    def show() -> None:
        common.warn_of(curve, problem)
        common.say(curve.to_json() if as_json else summary(curve, warnings=False))

    common.deliver(
        partial(common.save, curve, out) if out else None,
        show,
        (lambda: figures.save_figure(draw(curve), plot)) if plot and curve.points else None,
        partial(sbbd.write_report, curve, report) if report else None,
    )
    if not curve.points:
        raise typer.Exit(common.INFEASIBLE if curve.status == "infeasible" else common.NO_DESIGN)
