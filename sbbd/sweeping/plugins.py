"""The plugins that were added with `register`, in a form that another process can register."""

from __future__ import annotations

import importlib.metadata
from pathlib import Path
from types import ModuleType, SimpleNamespace

import cloudpickle

from sbbd import registry
from sbbd.errors import InputError
from sbbd.sweeping.files import InputFile

Portable = InputFile | bytes


def added_plugins() -> list[Portable]:
    """In order of registration: a file for a stand-alone module, and pickled hooks otherwise.

    Installed plugins are left out, since each worker finds its own.
    """
    installed = importlib.metadata.entry_points(group="sbbd").names
    return [
        _portable(plugin)
        for name, plugin in registry.plugin_manager().list_name_plugin()
        if name not in installed
    ]


def register_portable(plugin: Portable) -> None:
    registry.register(plugin.path if isinstance(plugin, InputFile) else cloudpickle.loads(plugin))


def _portable(plugin: object) -> Portable:
    if isinstance(plugin, ModuleType) and plugin.__name__ != "__main__" and not plugin.__package__:
        file = Path(getattr(plugin, "__file__", None) or "")
        if file.suffix == ".py":
            return InputFile.at(file)
    hooks = {name: getattr(plugin, name) for name in dir(plugin) if name.startswith("sbbd_")}
    try:
        return cloudpickle.dumps(SimpleNamespace(**hooks))
    except Exception as error:
        raise InputError(
            f"The plugin {plugin!r} cannot be sent to the workers ({error}). Put it in a .py file "
            "and register that, or unregister it for the sweep."
        ) from None
