"""The commands for writing studies and plugins: init, plugins, graph and new-plugin."""

from __future__ import annotations

import json
import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from sbbd.cli import common
from sbbd.cli.common import Json, Plugins, Study
from sbbd.errors import InputError


def init(
    model: Annotated[str, Argument(metavar="MODEL", help="A model that `sbbd plugins` lists.")],
    out: Annotated[Path | None, Option(metavar="FILE", help="By default MODEL.toml.")] = None,
    plugins: Plugins = None,
) -> None:
    """Write a commented starter study."""
    from sbbd import registry
    from sbbd.files.storage import write_atomically

    common.register_plugins(plugins)
    starter = getattr(registry.find("models", model), "starter", "")
    if not starter:
        raise InputError(f"The model '{model}' has no starter study.")
    out = out or Path(f"{model}.toml")
    if out.exists():
        raise InputError(f"{out}: this file exists already; name another with --out.")
    write_atomically(out, starter)
    flags = [word for plugin in plugins or () for word in ("--plugin", str(plugin))]
    common.say(f"Wrote {out}. Next: {shlex.join(['sbbd', 'solve', str(out), *flags])}")


def plugins(files: Plugins = None, as_json: Json = False) -> None:
    """List the installed models, cut generators and masters."""
    from sbbd import registry

    common.register_plugins(files)
    listing = {
        kind: {
            name: {"plugin": plugin, "about": (part.__doc__ or "").strip().partition("\n")[0]}
            for name, (part, plugin) in sorted(registry.offered(kind).items())
        }
        for kind in ("models", "cut_generators", "masters")
    }
    if as_json:
        common.say(json.dumps(listing))
        return
    for kind, parts in listing.items():
        common.say(f"{kind.replace('_', ' ').capitalize()}:")
        for name, part in parts.items():
            common.say(f"  {name:<10} {part['about']}")


def graph(
    study: Study,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="PNG, SVG or PDF; by default STUDY-graph.png.")
    ] = None,
    plugins: Plugins = None,
) -> None:
    """Draw a study's event graph, or a network's pools and routes."""
    from sbbd.plots import event_graph
    from sbbd.reporting.figures import save_figure

    problem = common.load_study(study, plugins)
    out = out or Path(f"{study.stem}-graph.png")
    common.check_outputs(common.study_files(study, problem, plugins), out)
    save_figure(event_graph(problem), out)
    common.say(f"Wrote {out}")


def new_plugin(
    name: Annotated[str, Argument(metavar="NAME", help="The model's name, such as clinic.")],
) -> None:
    """Write an installable plugin package with passing tests."""
    from sbbd.scaffold import write_package

    folder = write_package(name, Path())
    common.say(
        f"Wrote {folder}/. Next:\n"
        f'  pip install -e "./{folder}[test]"\n'
        f"  pytest {folder}\n"
        f"  sbbd init {name}"
    )
