"""The compiled queue: first come, first served, with staff that change through the day."""

import numpy as np
from numba import njit

_ROUNDING_SECONDS = 1e-9
# Beyond this, a float no longer tells the time of day.
_NEVER = 1e15


@njit(cache=True, nogil=True)
def serve(
    arrivals: np.ndarray,
    services: np.ndarray,
    patience: np.ndarray,
    edges: np.ndarray,
    lapses: np.ndarray,
    leaves: np.ndarray,
    changes: np.ndarray,
    cycle: float,
    staff: np.ndarray,
    within: float,
    first_slot: int,
    end_slot: int,
) -> np.ndarray:
    """Late calls, total wait and hang-ups, by row and slot from `first_slot` up to `end_slot`.

    `staff[s]` work until `leaves[s]`, and the next slot begins at `changes[s]`; after a change
    at infinity it begins empty. The slots repeat every `cycle`. A row begins `lapses[row]` after
    the one before, or empty if that is infinite. Without `patience`, nobody hangs up.
    """
    totals = np.zeros((3, len(edges), end_slot - first_slot))
    most = staff.max()
    # A heap of end times. Calls that have ended stay in it until their place is needed.
    ends = np.full(min(most, len(arrivals)) + 2, np.inf)
    now, base, busy, duty = 0.0, 0.0, 0, 0
    for row in range(len(edges)):
        for slot in range(first_slot, end_slot):
            lapse = lapses[row] if slot == first_slot else 0.0
            if lapse == np.inf or (slot and changes[slot - 1] == np.inf):
                ends[:busy] = np.inf
                now, base, busy, duty = 0.0, 0.0, 0, slot
            elif lapse:
                ends[:busy] -= lapse
                now, base = now - lapse, base - lapse
            late, waited, lost = 0, 0.0, 0
            for call in range(edges[row, slot], edges[row, slot + 1]):
                arrival = arrivals[call]
                endures = patience[call] + _ROUNDING_SECONDS if len(patience) else np.inf
                now = max(now, arrival)
                while now < np.inf and now - arrival <= endures:
                    while now >= base + changes[duty]:
                        duty += 1
                        if duty == len(staff):
                            duty, base = 0, base + cycle * max((now - base) // cycle - 1, 1)
                    is_open = now < base + leaves[duty]
                    at_work = staff[duty] if is_open else 0
                    while busy > at_work and ends[0] <= now:
                        busy -= 1
                        last, ends[busy] = ends[busy], np.inf
                        if busy:
                            _replace_first(ends, busy, last)
                    if busy < at_work:
                        _add(ends, busy, now + services[call])
                        busy += 1
                        break
                    if busy and ends[0] <= now:
                        _replace_first(ends, busy, now + services[call])
                        break
                    change = base + (leaves[duty] if is_open else changes[duty])
                    now = ends[0] if busy >= most else min(change, ends[0])
                    if now > _NEVER and changes[-1] < np.inf:
                        now = np.inf
                wait = now - arrival
                if wait > endures:
                    late, waited, lost = late + 1, waited + patience[call], lost + 1
                else:
                    late, waited = late + (wait > within + _ROUNDING_SECONDS), waited + wait
            totals[0, row, slot - first_slot] = late
            totals[1, row, slot - first_slot] = waited
            totals[2, row, slot - first_slot] = lost
    return totals


@njit(inline="always")
def _add(heap: np.ndarray, size: int, value: float) -> None:
    place = size
    while place and heap[(place - 1) >> 1] > value:
        heap[place] = heap[(place - 1) >> 1]
        place = (place - 1) >> 1
    heap[place] = value


@njit(inline="always")
def _replace_first(heap: np.ndarray, size: int, value: float) -> None:
    """`heap[size]` is infinite. Unsigned places spare Numba its test for a negative index."""
    one = np.uint64(1)
    place, child = np.uint64(0), one
    while child < np.uint64(size):
        child += np.uint64(heap[child + one] < heap[child])
        if heap[child] >= value:
            break
        heap[place] = heap[child]
        place, child = child, child + child + one
    heap[place] = value
