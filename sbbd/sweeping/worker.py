"""The program of a worker process: pickled cells in, pickled answers out."""

from __future__ import annotations

import os
import pickle
import queue
import sys
import threading
from typing import IO, Any


def main() -> None:
    # Plugins may print or read, so the pipes move out of their reach.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    inbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()

    from sbbd.errors import InputError
    from sbbd.registry import located
    from sbbd.sweeping.job import Answer, solve_cell

    job, fault = None, None
    setup = inbox.get()
    try:
        job = _set_up(setup)
    except Exception as error:
        fault = str(error) if isinstance(error, InputError) else located(error)
    while True:
        request = inbox.get()
        if job:
            answer = solve_cell(job, *pickle.loads(request))
        else:
            answer = Answer("failed", error=f"A worker cannot start: {fault}", is_bad_input=True)
        sys.stdout.flush()
        pickle.dump(answer, replies)
        replies.flush()


def _listen(requests: IO[bytes], inbox: queue.SimpleQueue[bytes]) -> None:
    """The pipe closes however the parent ends, so no worker outlives it."""
    try:
        while True:
            inbox.put(pickle.load(requests))
    finally:
        os._exit(0)


def _set_up(setup: bytes) -> Any:
    from sbbd.sweeping.plugins import register_portable

    job = pickle.loads(setup)
    for plugin in job.plugins:
        register_portable(plugin)
    return job
