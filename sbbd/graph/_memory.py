"""Reuses the large arrays of finished runs: touching fresh memory costs a third of a run."""

from __future__ import annotations

import weakref
from collections import deque

import numpy as np
from numpy.typing import DTypeLike

_SMALLEST_BYTES, _LARGEST_BYTES = 2**18, 2**27
_spare: deque[np.ndarray] = deque(maxlen=5)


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


def _take(wanted: int) -> np.ndarray:
    for _ in range(len(_spare)):
        try:
            block = _spare.popleft()
        except IndexError:
            break  # another thread took the last one
        if wanted <= len(block) <= 1.25 * wanted:
            return block
        _spare.append(block)
    return np.empty(wanted + wanted // 64, np.uint8)
