"""What is due to happen, by time and then by `order`.

The first few entries are kept in a sorted list, latest first, which is quickest for most networks.
The rest go to a heap, so that thousands of jobs in service cost little more.
"""

from typing import Any

import numpy as np
from numba import uint64

from sbbd_network._containers import inlined
from sbbd_network.arrays import Run


@inlined
def schedule(run: Run, time: float, order: int, job: int) -> None:
    counts = run.counts[0]
    if counts.listed == len(run.listed):
        counts.heaped += 1
        _rise(run.heap, counts.heaped - 1, time, order, job)
        return
    place = counts.listed
    counts.listed += 1
    while place and _is_before(run.listed, place - 1, time, order):
        _move(run.listed, place - 1, place)
        place -= 1
    _put(run.listed, place, time, order, job)


@inlined
def take_due(run: Run, until: float) -> tuple[float, Any, Any]:
    """Remove the earliest entry and return it, unless it is after `until`: the job is then -1."""
    counts = run.counts[0]
    if counts.listed:
        entry = run.listed[uint64(counts.listed - 1)]
        if not (counts.heaped and _is_before(run.heap, 0, entry.time, entry.order)):
            if entry.time > until:
                return until, 0, -1
            counts.listed -= 1
            return entry.time, np.int64(entry.order), np.int64(entry.job)
    if not counts.heaped or run.heap[0].time > until:
        return until, 0, -1
    due = run.heap[0].time, np.int64(run.heap[0].order), np.int64(run.heap[0].job)
    counts.heaped -= 1
    _drop_root(run.heap, counts.heaped)
    return due


@inlined
def _drop_root(heap: np.ndarray, size: int) -> None:
    """The hole sinks to the bottom, and the last entry, at `size`, rises from there."""
    place = 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        child += _is_before(heap, child + 1, heap[uint64(child)].time, heap[uint64(child)].order)
        _move(heap, child, place)
        place = child
    last = heap[uint64(size)]
    _rise(heap, place, last.time, last.order, last.job)


@inlined
def _rise(heap: np.ndarray, place: int, time: float, order: int, job: int) -> None:
    while place and not _is_before(heap, (place - 1) >> 1, time, order):
        _move(heap, (place - 1) >> 1, place)
        place = (place - 1) >> 1
    _put(heap, place, time, order, job)


@inlined
def _is_before(entries: np.ndarray, place: int, time: float, order: int) -> bool:
    entry = entries[uint64(place)]
    return entry.order <= order if entry.time == time else entry.time < time


@inlined
def _move(entries: np.ndarray, source: int, place: int) -> None:
    entry = entries[uint64(source)]  # Numba would copy a whole record byte by byte
    _put(entries, place, entry.time, entry.order, entry.job)


@inlined
def _put(entries: np.ndarray, place: int, time: float, order: int, job: int) -> None:
    entry = entries[uint64(place)]
    entry.time, entry.order, entry.job = time, order, job
