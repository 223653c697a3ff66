"""Finds plugins, through pluggy and the `sbbd` entry-point group, and collects what they offer."""

from __future__ import annotations

import hashlib
import importlib.metadata
import importlib.util
import sys
import traceback
import warnings
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import pluggy

from sbbd.errors import InputError, suggestion

hookimpl = pluggy.HookimplMarker("sbbd")
_hookspec = pluggy.HookspecMarker("sbbd")


class PluginWarning(UserWarning):
    """A plugin is broken and was left out."""


class _Hooks:
    @_hookspec
    def sbbd_models(self) -> Any:
        """Map names, for `model = "..."` in studies, to `Model` subclasses."""

    @_hookspec
    def sbbd_cut_generators(self) -> Any:
        """Map names to functions of no arguments that return a `CutGenerator`."""

    @_hookspec
    def sbbd_masters(self) -> Any:
        """Map names to functions that take a `Problem` and return a `MasterProblem`."""

    @_hookspec
    def sbbd_iteration(self, problem: Any, step: Any) -> None:
        """Observe each `Step` of every search."""


@cache
def plugin_manager() -> pluggy.PluginManager:
    manager = pluggy.PluginManager("sbbd")
    manager.add_hookspecs(_Hooks)
    for entry in importlib.metadata.entry_points(group="sbbd"):
        try:
            _register(manager, entry.load(), entry.name)
        except (Exception, SystemExit) as error:
            _warn(entry.name, error)
    return manager


def _register(manager: pluggy.PluginManager, plugin: object, name: str | None) -> None:
    if manager.is_registered(plugin):
        return
    try:
        manager.register(plugin, name)
        manager.check_pending()
    except Exception:
        if manager.is_registered(plugin):
            manager.unregister(plugin)
        raise


def _warn(plugin: str, error: BaseException) -> None:
    message = f"The plugin '{plugin}' is broken and was left out: {type(error).__name__}: {error}"
    warnings.warn(message, PluginWarning, stacklevel=2)


def register(plugin: object) -> None:
    """Add a plugin to this process: a module or object with hooks, or the path of a .py file."""
    module = _import_file(Path(plugin)) if isinstance(plugin, str | Path) else plugin
    try:
        _register(plugin_manager(), module, None)
    except (pluggy.PluginValidationError, ValueError) as error:
        raise InputError(f"The plugin {plugin} cannot be registered: {error}") from None


def unregister(plugin: object) -> None:
    """Remove a module or object that `register` added."""
    if plugin_manager().is_registered(plugin):
        plugin_manager().unregister(plugin)


def _import_file(path: Path) -> object:
    if path.suffix != ".py" or not path.is_file():
        raise InputError(f"{path}: there is no such .py file to load as a plugin.")
    identity = hashlib.sha256(bytes(path.resolve()) + path.read_bytes()).hexdigest()[:8]
    name = f"{path.stem.replace('.', '_')}_{identity}"
    if name not in sys.modules:
        spec = importlib.util.spec_from_file_location(name, path)
        assert spec and spec.loader
        sys.modules[name] = importlib.util.module_from_spec(spec)
        try:
            spec.loader.exec_module(sys.modules[name])
        except (Exception, SystemExit) as error:
            del sys.modules[name]
            raise InputError(f"{path}: the plugin failed to load: {located(error)}") from error
    return sys.modules[name]


def located(error: BaseException) -> str:
    """An exception from a plugin's code in one line, with the last place outside any library."""
    frames = traceback.extract_tb(error.__traceback__)
    own = str(Path(__file__).parent)
    theirs = [f for f in frames if not f.filename.startswith((own, "<"))]
    unpackaged = [frame for frame in theirs if "site-packages" not in frame.filename]
    frame = next(iter(unpackaged[-1:] or theirs[:1]), None)
    where = f" ({Path(frame.filename).name}, line {frame.lineno})" if frame else ""
    return f"{type(error).__name__}: {error}{where}"


def offered(kind: str) -> dict[str, tuple[Any, str]]:
    """The "models", "cut_generators" or "masters" by name, each with its plugin's name.

    Of two with one name, the one registered later wins.
    """
    found: dict[str, tuple[Any, str]] = {}
    for hook in getattr(plugin_manager().hook, f"sbbd_{kind}").get_hookimpls():
        try:
            offer = hook.function()
            if not isinstance(offer, Mapping) or not all(map(callable, offer.values())):
                raise TypeError(f"sbbd_{kind} must return a dict of names to classes")
            found |= {str(name): (part, hook.plugin_name) for name, part in offer.items()}
        except Exception as error:
            _warn(hook.plugin_name, error)
    return found


def find(kind: str, name: str) -> Any:
    """One registered part, or an error that suggests the nearest name."""
    parts = offered(kind)
    if name not in parts:
        noun = kind.removesuffix("s").replace("_", " ")
        raise InputError(f"Unknown {noun} '{name}'. {suggestion(name, sorted(parts))}")
    return parts[name][0]


def observers(problem: Any) -> Callable[[Any], None]:
    """A function that shows a step to every observer; one that raises is named and dropped."""
    hooks = plugin_manager().hook.sbbd_iteration.get_hookimpls()

    def notify(step: Any) -> None:
        arguments = {"problem": problem, "step": step}
        for hook in list(hooks):
            try:
                hook.function(*(arguments[name] for name in hook.argnames))
            except Exception as error:
                hooks.remove(hook)
                _warn(hook.plugin_name, error)

    return notify
