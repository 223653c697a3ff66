"""The compiled backward pass over a recorded run."""

import numpy as np
from numba import njit, uint64


@njit(cache=True, nogil=True)
def sweep(causes: np.ndarray, flows: np.ndarray) -> int:
    """Add each event's flow to its cause, latest event first.

    Returns the event whose cause does not come before it, or -1 if all is well.
    """
    for event in range(len(causes) - 1, -1, -1):
        cause = causes[uint64(event)]
        if cause >= event:
            return event
        if cause >= 0:
            flows[uint64(cause)] += flows[uint64(event)]
    return -1
