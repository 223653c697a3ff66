"""Sends a function to workers."""

from __future__ import annotations

import contextlib
import inspect
import pickle
import site
import sysconfig
from collections.abc import Iterator
from functools import partial
from types import ModuleType
from typing import Any

import cloudpickle

from sbbd.errors import InputError
from sbbd.functions.call import Caller
from sbbd.parallel.cluster import ClusterPool
from sbbd.parallel.local import LocalPool
from sbbd.parallel.pool import Pool


@contextlib.contextmanager
def pool_for(caller: Caller, workers: int | None, scheduler: str | None) -> Iterator[Pool | None]:
    """A pool that runs the caller's calls; None when they run in this process."""
    pool: Pool
    if scheduler:
        pool = ClusterPool(_pickled(caller), scheduler)
    elif workers and workers > 1:
        pool = LocalPool(_pickled(caller), workers)
    else:
        yield None
        return
    with contextlib.closing(pool):
        yield pool


def _pickled(caller: Caller) -> bytes:
    """The user's own module goes by value: a worker may lack it, or its globals as they are now."""
    module = _own_module(caller.function)
    if module and module.__name__ not in cloudpickle.list_registry_pickle_by_value():
        cloudpickle.register_pickle_by_value(module)
        try:
            with contextlib.suppress(TypeError, pickle.PicklingError):
                return cloudpickle.dumps(caller.in_worker)
        finally:
            cloudpickle.unregister_pickle_by_value(module)
    try:
        return cloudpickle.dumps(caller.in_worker)
    except Exception as error:
        raise InputError(
            f"The function cannot be sent to the workers ({error}). Make such objects inside the "
            "function, or leave out workers and scheduler."
        ) from None


def _own_module(function: Any) -> ModuleType | None:
    """The module that defines the function, unless that is an installed library."""
    while isinstance(function, partial):
        function = function.func
    module = inspect.getmodule(function)
    libraries = (*site.getsitepackages(), site.getusersitepackages(), sysconfig.get_path("stdlib"))
    file = getattr(module, "__file__", None) or ""
    return module if file.endswith(".py") and not file.startswith(libraries) else None
