"""The one check that an array holds times."""

from __future__ import annotations

from typing import Any

import numpy as np

from sbbd.errors import InputError

MAX_TIME = 1e100


def checked_times(values: Any, place: str) -> np.ndarray:
    """`values` as a float array, or an error that names the first one that is not a time."""
    prefix = f"In {place}: " if place else ""
    try:
        if np.asarray(values).dtype.kind in "mMcb":
            raise TypeError
        array = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{prefix}the times must be plain numbers.") from None
    if array.ndim != 1 or not len(array):
        raise InputError(f"{prefix}the times must be a flat list with one time a job.")
    if not (array.min() >= 0 and array.max() <= MAX_TIME):
        index = int(np.argmin((array >= 0) & (array <= MAX_TIME)))
        raise InputError(
            f"{prefix}time number {index + 1} is {array[index]:g}; "
            "times must be finite and not negative."
        )
    return array
