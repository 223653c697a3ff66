"""The compiled backward pass over a recorded run."""

import numpy as np
from numba import njit, uint64


@njit(cache=True, nogil=True)
def sweep(causes: np.ndarray, flows: np.ndarray) -> bool:
    """Add each event's flow to its cause's, latest first. False if a cause follows its event."""
    for event in range(len(causes) - 1, -1, -1):
        cause = causes[uint64(event)]
        if cause >= event:
            return False
        if cause >= 0:
            flows[uint64(cause)] += flows[uint64(event)]
    return True
