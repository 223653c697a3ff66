"""The `sbbd` command. Commands import what they need when they run, so `--help` is quick."""

from __future__ import annotations

import atexit
import gc
import sys
import warnings
from collections.abc import Callable

import typer

from sbbd.cli import authoring, checking, frontier, interrupts, solving, sweep
from sbbd.cli.common import BAD_INPUT, NO_DESIGN, warn
from sbbd.errors import InputError, SimulationError

app = typer.Typer(
    help="Find the cheapest capacity that meets a service target, and prove it.",
    epilog="\b\nExample:\n  sbbd init sap --out study.toml\n  sbbd solve study.toml",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
_EXAMPLES: dict[Callable[..., None], str] = {
    authoring.init: "init staffing --out study.toml",
    solving.solve: "solve study.toml --time-limit 60 --out result.json --report page.html",
    frontier.frontier: "frontier study.toml --from 50 --to 70 --plot curve.png",
    solving.simulate: "simulate study.toml --at first.servers=38 --at second.servers=40",
    solving.report: "report result.json --out page.html",
    sweep.sweep: "sweep study.toml --set target.mean_system_time=61,62 --seeds 1..3",
    checking.validate: "validate study.toml --jobs 300",
    checking.verify: "verify study.toml result.json",
    authoring.plugins: "plugins --plugin my_model.py",
    authoring.graph: "graph study.toml --out graph.svg",
    authoring.new_plugin: "new-plugin clinic",
}
for _command, _example in _EXAMPLES.items():
    app.command(epilog=f"\b\nExample:\n  sbbd {_example}")(_command)  # \b keeps the line whole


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
    interrupts.listen()
    try:
        app(prog_name="sbbd")
    except (InputError, SimulationError, OSError) as error:
        warn(str(error), label="error")
        sys.exit(NO_DESIGN if isinstance(error, SimulationError) else BAD_INPUT)
