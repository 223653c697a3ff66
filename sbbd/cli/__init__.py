"""The `sbbd` command. Commands import what they need when they run, so `--help` is quick."""

from __future__ import annotations

import atexit
import gc
import sys
import warnings

import typer

from sbbd.cli import authoring, checking, frontier, solving, sweep
from sbbd.cli.common import BAD_INPUT, NO_DESIGN, warn
from sbbd.errors import InputError, SimulationError

app = typer.Typer(
    help="Find the cheapest capacity that meets a service target, and prove it.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
for _command in (
    authoring.init,
    solving.solve,
    frontier.frontier,
    solving.simulate,
    solving.report,
    sweep.sweep,
    checking.validate,
    checking.verify,
    authoring.plugins,
    authoring.graph,
    authoring.new_plugin,
):
    app.command()(_command)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"sbbd {version('sbbd')}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(
        False, "--version", callback=_show_version, help="Show the version."
    ),
) -> None:
    pass


def main() -> None:
    """Run a command; a user's mistake ends in a message and an exit code, not a traceback."""
    # Collecting among Numba's many objects would take a fifth of a short command.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    warnings.showwarning = lambda message, *_, **__: warn(str(message))
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="sbbd")
    except (InputError, SimulationError) as error:
        warn(str(error), label="error")
        sys.exit(BAD_INPUT if isinstance(error, InputError) else NO_DESIGN)
