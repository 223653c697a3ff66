"""The program of a worker process: pickled tasks in, pickled replies out."""

from __future__ import annotations

import os
import pickle
import queue
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

from sbbd.errors import InputError
from sbbd.parallel.pool import Failure


def main() -> None:
    # Users' code may print or read, so the pipes move out of its reach.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()

    work = _start(*inbox.get())
    while True:
        reply = work(pickle.loads(inbox.get()))
        sys.stdout.flush()
        pickle.dump(reply, replies)
        replies.flush()


def _listen(requests: IO[bytes], inbox: queue.SimpleQueue[Any]) -> None:
    """The pipe closes however the parent ends, so no worker outlives it."""
    try:
        while True:
            inbox.put(pickle.load(requests))
    finally:
        os._exit(0)


def _start(set_up: bytes, folder: Path | None) -> Callable[[Any], Any]:
    try:
        return pickle.loads(set_up)(folder)
    except Exception as error:
        fault = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        return lambda task: Failure(f"A worker cannot start: {fault}", is_bad_input=True)
