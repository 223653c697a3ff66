"""The commands that check: validate a model, verify a result."""

from __future__ import annotations

import json
import sys
from contextlib import redirect_stdout
from typing import TYPE_CHECKING, Annotated

import typer

from sbbd.cli import common
from sbbd.cli.common import Json, Plugins, SavedResult, Seed, Study

if TYPE_CHECKING:
    from sbbd.validation.checks import Validation


def validate(
    study: Study,
    jobs: Annotated[int, typer.Option(metavar="N", help="Cut the study down to N jobs.")] = 1000,
    cuts: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Audit a registered cut generator.")
    ] = None,
    seed: Seed = None,
    plugins: Plugins = None,
    as_json: Json = False,
) -> None:
    """Check a model against an exact LP and enumeration."""
    import sbbd

    with redirect_stdout(sys.stderr):
        outcome = sbbd.validate(common.load_study(study, plugins, seed), jobs=jobs, cuts=cuts or ())
    _finish(outcome, as_json)


def verify(
    study: Study,
    result: SavedResult,
    master: Annotated[
        str, typer.Option(metavar="NAME", help="The solver for large proofs, such as cbc.")
    ] = "auto",
    cuts: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A cut generator that the solve used.")
    ] = None,
    plugins: Plugins = None,
    as_json: Json = False,
) -> None:
    """Check a saved result's proof by simulating it again."""
    import sbbd

    claimed = common.load_answer(result)
    with redirect_stdout(sys.stderr):
        problem = common.load_study(study, plugins, claimed.study.get("seed"))
        outcome = sbbd.verify(problem, claimed, master=master, cuts=cuts or ())
    _finish(outcome, as_json)


def _finish(outcome: Validation, as_json: bool) -> None:
    from sbbd.files.storage import plain

    common.say(json.dumps({"ok": outcome.ok, **plain(outcome)}) if as_json else str(outcome))
    if not outcome.ok:
        raise typer.Exit(common.CHECK_FAILED)
