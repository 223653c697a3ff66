"""The deadline of a search, and where its time went."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

from sbbd.errors import Stopped


class Clock:
    def __init__(self, limit: float | None) -> None:
        self._began = time.perf_counter()
        self._limit = limit or math.inf
        self._spent = {"simulation": 0.0, "master": 0.0, "steering": 0.0}
        self._running: list[str] = []

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._began

    @property
    def is_limited(self) -> bool:
        return self._limit < math.inf

    @property
    def is_past_half(self) -> bool:
        return self.elapsed > self._limit / 2

    @property
    def is_up(self) -> bool:
        return self.elapsed >= self._limit

    @property
    def seconds(self) -> dict[str, float]:
        return {"total": self.elapsed, **self._spent}

    def seconds_left(self) -> float | None:
        """None without a limit; raises `Stopped` past it."""
        left = self._limit - self.elapsed
        if left <= 0:
            raise Stopped("the time limit")
        return left if self.is_limited else None

    @contextmanager
    def allowing(self, seconds: float) -> Iterator[None]:
        """Put the deadline `seconds` from now, for a while."""
        limit, self._limit = self._limit, self.elapsed + seconds
        try:
            yield
        finally:
            self._limit = limit

    @contextmanager
    def timing(self, work: str) -> Iterator[None]:
        """Charge the time to `work`, and not to the work that it is part of."""
        started = time.perf_counter()
        self._running.append(work)
        try:
            yield
        finally:
            taken = time.perf_counter() - started
            self._spent[self._running.pop()] += taken
            if self._running:
                self._spent[self._running[-1]] -= taken
