"""What a pool of worker processes offers, on this machine or on a cluster."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from typing import Any

from sbbd.errors import InputError

MAX_WORKERS = 256

SetUp = Callable[[Path | None], Callable[[Any], Any]]
"""Runs once in each worker, and returns the function from a task to its reply.

A worker on a cluster is given a folder of its own, for files that came with the work.
"""


@dataclass(frozen=True)
class Failure:
    """The reply to a task that no worker could run."""

    message: str
    is_bad_input: bool = False


class Pool(ABC):
    """Runs `size` tasks at a time, in the order of their submission. One thread uses it."""

    size: int

    def __init__(self) -> None:
        self.pending: dict[Hashable, Any] = {}

    @abstractmethod
    def submit(self, tasks: Mapping[Any, Any]) -> None:
        """Queue tasks by key. A key is in `pending` until `finished` has returned it."""

    @abstractmethod
    def finished(self) -> dict[Any, Any]:
        """The replies that came in since the last call, by key. Waits for at least one."""

    @abstractmethod
    def close(self) -> None:
        """Stop all work at once."""


def check_workers(workers: int | None, scheduler: str | None) -> None:
    if workers is not None and not (isinstance(workers, Integral) and 1 <= workers <= MAX_WORKERS):
        raise InputError(f"workers must be from 1 to {MAX_WORKERS}, not {workers!r}.")
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
        raise InputError("scheduler must be an address, such as tcp://127.0.0.1:8786.")
    if scheduler and workers:
        raise InputError("Give workers or a scheduler, not both: a cluster has its own workers.")
