"""Independent runs on threads, for simulators that release the GIL."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from sbbd.errors import InputError

Item = TypeVar("Item")
Value = TypeVar("Value")

THREADS_VARIABLE = "SBBD_THREADS"


def thread_map(
    function: Callable[[Item], Value], items: Sequence[Item], thread_safe: bool
) -> Generator[Value, None, None]:
    """Like `map`, and on all cores if `thread_safe`. Closing it drops the calls not yet begun."""
    count = min(_threads(), len(items)) if thread_safe else 1
    if count < 2:
        yield from map(function, items)
        return
    threads = ThreadPoolExecutor(count)
    try:
        yield from threads.map(function, items)
    finally:
        threads.shutdown(cancel_futures=True)


def cores() -> int:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _threads() -> int:
    given = os.environ.get(THREADS_VARIABLE, "").strip()
    if not given:
        return min(cores(), _copies_that_fit())
    if not given.isdecimal() or int(given) < 1:
        raise InputError(f"{THREADS_VARIABLE} must be a whole number from 1, not '{given}'.")
    return int(given)


def _copies_that_fit() -> int:
    """The process has already made one run, so its peak memory bounds what a thread adds."""
    if sys.platform == "win32":
        return cores()
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
    return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // (2 * peak)
