"""Ctrl-C and SIGTERM: either stops the work once, and neither cuts a save short."""

from __future__ import annotations

import math
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager

# Wrappers such as `timeout` signal the process and then its group, so one stop arrives twice.
_SECONDS_OF_ECHO = 1.0
_deaf_until = -math.inf


def listen() -> None:
    """A signal that the caller set to be ignored, as in a background job, stays so."""
    for number in (signal.SIGINT, signal.SIGTERM):
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _interrupt)


def _interrupt(number: int, frame: object) -> None:
    global _deaf_until
    if time.monotonic() >= _deaf_until:
        _deaf_until = time.monotonic() + _SECONDS_OF_ECHO
        raise KeyboardInterrupt


@contextmanager
def ignored() -> Iterator[None]:
    """For the short work of keeping an answer."""
    global _deaf_until
    before, _deaf_until = _deaf_until, math.inf
    try:
        yield
    finally:
        _deaf_until = before
