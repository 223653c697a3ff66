"""Reuses the large arrays of finished runs: touching fresh memory costs a third of a run."""

from __future__ import annotations

import threading
import weakref
from collections import deque

import numpy as np
from numpy.typing import DTypeLike

_SMALLEST_BYTES, _KEPT_BYTES, _LARGEST_BYTES = 2**18, 2**24, 2**27
_spare: deque[np.ndarray] = deque(maxlen=6)
_lock = threading.Lock()


def empty(size: int, dtype: DTypeLike) -> np.ndarray:
    """Like `np.empty`. The memory returns here once the array and all its views are gone."""
    wanted = size * np.dtype(dtype).itemsize
    if not _SMALLEST_BYTES <= wanted <= _LARGEST_BYTES:
        return np.empty(size, dtype)
    block = _take(wanted)
    # Going through a memoryview makes `array`, not `block`, the base of every view.
    array = np.frombuffer(block.data, dtype, size)
    weakref.finalize(array, _spare.append, block)
    return array


def release_large() -> None:
    """Give back the large spare blocks, so that they do not add to a new graph's memory."""
    with _lock:
        for block in _drain():
            if len(block) <= _KEPT_BYTES:
                _spare.append(block)


def _take(wanted: int) -> np.ndarray:
    with _lock:
        blocks = _drain()
        fitting = [block for block in blocks if wanted <= len(block) <= 3 * wanted]
        chosen = min(fitting, key=len) if fitting else np.empty(wanted + wanted // 64, np.uint8)
        _spare.extend(block for block in blocks if block is not chosen)
    return chosen


def _drain() -> list[np.ndarray]:
    # Finalizers append at any moment and take no lock, so the deque is never iterated.
    return [_spare.popleft() for _ in range(len(_spare))]
