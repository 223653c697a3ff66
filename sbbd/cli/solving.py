"""The commands that produce answers: solve, simulate and report."""

from __future__ import annotations

import json
import sys
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path, PureWindowsPath
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Option

from sbbd.cli import common
from sbbd.cli.common import Json, Method, Plugins, SavedResult, Seed, Study, TimeLimit
from sbbd.cli.progress import live_progress
from sbbd.errors import InputError, SimulationError

if TYPE_CHECKING:
    pass

Roster = Annotated[
    Path | None, Option(metavar="FILE", help="Write a staffing roster as .csv or .xlsx.")
]


def solve(
    study: Study,
    method: Method = "exact",
    seed: Seed = None,
    time_limit: TimeLimit = None,
    max_simulations: Annotated[int | None, Option(metavar="N", help="Stop after N runs.")] = None,
    gap: Annotated[
        float | None,
        Option(metavar="SHARE", help="Stop once at most this share could be saved, such as 0.05."),
    ] = None,
    replications: Annotated[
        int, Option(metavar="N", help="Fresh samples to check the answer on; 0 for no check.")
    ] = 10,
    confidence: Annotated[
        float | None, Option(metavar="LEVEL", help="Grow the sample until the target holds.")
    ] = None,
    rounds: Annotated[int, Option(metavar="N", help="The most rounds for --confidence.")] = 6,
    out: Annotated[Path | None, Option(metavar="FILE", help="Save the result as JSON.")] = None,
    report: Annotated[Path | None, Option(metavar="FILE", help="Write an HTML report.")] = None,
    roster: Roster = None,
    checkpoint: Annotated[
        Path | None, Option(metavar="FILE", help="Keep finished runs here, and resume from it.")
    ] = None,
    master: Annotated[
        str, Option(metavar="NAME", help="auto, highs, array, a plugin's, or a Pyomo solver.")
    ] = "auto",
    cuts: Annotated[
        list[str] | None, Option(metavar="NAME", help="Use a registered cut generator.")
    ] = None,
    fixed_d: Annotated[
        float | None, Option(metavar="D", help="A fixed D in the paper's cut.")
    ] = None,
    dual: Annotated[str | None, Option(metavar="NAME", help="compiled or networkx.")] = None,
    plugins: Plugins = None,
    as_json: Json = False,
) -> None:
    """Find the cheapest design that meets the study's target."""
    import sbbd

    if fixed_d is not None and method != "paper":
        raise InputError("--fixed-d belongs to the paper's cut; add --method paper.")
    # A plugin's prints must not end up in the JSON.
    with redirect_stdout(sys.stderr):
        problem = common.load_study(study, plugins, seed)
        inputs = common.study_files(study, problem, plugins)
        common.check_outputs(inputs, out, report, roster, checkpoint)
        _check_roster(roster)
        try:
            with live_progress() as on_step:
                result = sbbd.solve(
                    problem,
                    method,
                    master=master,
                    cuts=[*(cuts or ()), *([] if fixed_d is None else [sbbd.PaperCut(fixed_d)])],
                    dual=dual,
                    time_limit=time_limit,
                    max_simulations=max_simulations,
                    gap=gap,
                    replications=replications,
                    confidence=confidence,
                    rounds=rounds,
                    checkpoint=checkpoint,
                    on_step=on_step,
                )
        except SimulationError as error:
            if out and error.result and error.result.design is not None:
                common.save(error.result, out)
                common.warn(f"{out} holds the best design from before the failure.")
            raise

    def show() -> None:
        common.warn_of(result, problem)
        common.say(result.to_json() if as_json else str(result))

    common.deliver(
        partial(common.save, result, out) if out else None,
        show,
        partial(sbbd.write_roster, result, roster) if roster and result.design else None,
        partial(sbbd.write_report, result, report) if report else None,
    )
    if result.design is None:
        raise typer.Exit(common.INFEASIBLE if result.status == "infeasible" else common.NO_DESIGN)


def _check_roster(roster: Path | None) -> None:
    if roster:
        from sbbd.reporting.roster import check_roster_path

        check_roster_path(roster)


def simulate(
    study: Study,
    at: Annotated[
        list[str] | None, Option(metavar="NAME=VALUE", help="A decision's value; give each.")
    ] = None,
    seed: Seed = None,
    plugins: Plugins = None,
    as_json: Json = False,
) -> None:
    """Simulate one design."""
    import sbbd
    from sbbd.files.storage import plain
    from sbbd.questions.wording import simulated

    with redirect_stdout(sys.stderr):
        problem = common.load_study(study, plugins, seed)
        trajectory = sbbd.simulate(problem, _parse_design(at or []))
    design, metrics = trajectory.design, trajectory.metrics
    cost = problem.cost(design, metrics)
    feasible = all(target.excess(metrics) <= 0 for target in problem.targets)
    if not problem.allows(design):
        common.warn("This design breaks a side constraint.")
    if as_json:
        answer = {"design": design, "metrics": metrics, "cost": cost, "feasible": feasible}
        common.say(json.dumps(plain(answer)))
        return
    common.say(simulated(problem, trajectory))


def _parse_design(assignments: list[str]) -> dict[str, int]:
    design = {}
    for assignment in assignments:
        name, equals, value = (part.strip() for part in assignment.rpartition("="))
        if not equals or not value.removeprefix("-").isdecimal() or len(value) > 20:
            raise InputError(f"--at {assignment}: write NAME=VALUE with a whole number.")
        if name in design:
            raise InputError(f"--at {assignment}: '{name}' is given twice.")
        design[name] = int(value)
    return design


def report(
    result: SavedResult,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="The page; by default beside the result.")
    ] = None,
    roster: Roster = None,
) -> None:
    """Write the HTML report of a saved result or frontier."""
    import sbbd

    loaded = common.load_answer(result)
    out = out or result.with_suffix(".html")
    common.check_outputs([result], out, roster)
    _check_roster(roster)
    for output in filter(None, [out, roster]):
        if output.name in _names_of_inputs(loaded.study) and output.exists():
            raise InputError(
                f"{output}: the result's study reads a file of this name; name another."
            )
    if roster:
        if not isinstance(loaded, sbbd.Result):
            raise InputError(f"{result}: a frontier has no single roster; solve for one first.")
        sbbd.write_roster(loaded, roster)
        common.say(f"Wrote {roster}")
    sbbd.write_report(loaded, out)
    common.say(f"Wrote {out}")


def _names_of_inputs(study: dict[str, Any]) -> set[str]:
    """A result does not say which folder its study was in, so only the names are known."""
    settings, tables = study.get("settings"), study.get("file_digests")
    names = [study.get("file"), *(tables if isinstance(tables, dict) else ())]
    names += [settings.get("log")] if isinstance(settings, dict) else []
    return {PureWindowsPath(name).name for name in names if isinstance(name, str)}
