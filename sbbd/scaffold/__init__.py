"""Writes a new plugin package from the templates beside this file."""

from __future__ import annotations

import re
from importlib.resources import files
from pathlib import Path
from string import Template

from sbbd import registry
from sbbd.errors import InputError


def write_package(name: str, parent: Path) -> Path:
    """Write the plugin into a new folder `name` under `parent`, and return that folder."""
    if not re.fullmatch(r"[a-z][a-z0-9]*([_-][a-z0-9]+)*", name) or len(name) > 40:
        raise InputError(
            f"'{name}' cannot name a plugin. Use up to 40 lower-case letters, digits, _ and -, "
            "starting with a letter."
        )
    if name in registry.offered("models"):
        raise InputError(f"A model named '{name}' is installed already; choose another name.")
    folder, words = parent / name, re.split("[_-]", name)
    if folder.exists():
        raise InputError(f"{folder}: this exists already; choose another name, or move it.")
    module = "_".join(["sbbd", *words])
    fields = {"name": name, "module": module, "model": "".join(map(str.title, words)) + "Model"}
    destinations = {
        "pyproject.toml": "pyproject.toml",
        "README.md": "README.md",
        "model.py": f"{module}/__init__.py",
        "starter.toml": f"{module}/starter.toml",
        "test_model.py": f"tests/test_{module}.py",
    }
    try:
        for template, destination in destinations.items():
            text = files(__name__).joinpath(f"{template}.template").read_text("utf-8")
            (folder / destination).parent.mkdir(parents=True, exist_ok=True)
            (folder / destination).write_text(Template(text).substitute(fields), "utf-8")
    except OSError as error:
        raise InputError(f"{folder}: cannot write the plugin ({error.strerror}).") from None
    return folder
