"""The backward pass, compiled. It is a module of its own because Numba is slow to import."""

from numba import njit

from sbbd.recording import dual

sweep = njit(cache=True, nogil=True)(dual.sweep)
