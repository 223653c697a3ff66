"""Finds the SimPy resources that a function makes, and leaves SimPy as it was."""

from __future__ import annotations

import functools
import inspect
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

from sbbd.errors import InputError
from sbbd.tracing.tracer import Tracer

_Watched = tuple[list[Tracer], "WeakKeyDictionary[Any, Tracer]"]
_watched: ContextVar[_Watched | None] = ContextVar("watched", default=None)


def import_simpy() -> Any:
    try:
        import simpy
    except ImportError:
        raise InputError("Tracing needs SimPy: pip install simpy.") from None
    return simpy


@contextmanager
def watching() -> Iterator[list[Tracer]]:
    """A list that gets a tracer for each environment in which this thread makes a resource."""
    tracers: list[Tracer] = []
    with _CONSTRUCTOR.replaced():
        token = _watched.set((tracers, WeakKeyDictionary()))
        try:
            yield tracers
        finally:
            _watched.reset(token)
            for tracer in tracers:
                tracer.detach()


class _Constructor:
    """`Resource.__init__`, the only part of SimPy itself that is replaced.

    Every subclass and wrapper goes through it, however it was imported. Threads may trace at
    once, so the last to finish puts it back.
    """

    def __init__(self) -> None:
        self._lock, self._users = threading.Lock(), 0
        self._original: Any = None

    @contextmanager
    def replaced(self) -> Iterator[None]:
        resource = import_simpy().Resource
        with self._lock:
            if not self._users:
                self._original = resource.__init__
                resource.__init__ = _reporting(self._original)
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    resource.__init__ = self._original


def _reporting(construct: Any) -> Any:
    @functools.wraps(construct)
    def construct_and_report(resource: Any, *args: Any, **kwargs: Any) -> None:
        construct(resource, *args, **kwargs)
        if watched := _watched.get():
            tracers, by_environment = watched
            if resource._env not in by_environment:
                tracers.append(Tracer(resource._env))
                by_environment[resource._env] = tracers[-1]
            by_environment[resource._env].follow(resource, _place_of(resource))

    return construct_and_report


def _place_of(resource: Any) -> str:
    """The file and line that made a resource, past the constructors of its classes."""
    frame = inspect.currentframe()
    while frame and (
        frame.f_globals is globals()
        or (frame.f_code.co_name == "__init__" and frame.f_locals.get("self") is resource)
    ):
        frame = frame.f_back
    return (
        f"{Path(frame.f_code.co_filename).name}:{frame.f_lineno}" if frame else "an unknown place"
    )


_CONSTRUCTOR = _Constructor()
