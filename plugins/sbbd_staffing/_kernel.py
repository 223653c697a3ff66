"""The compiled queue: first come, first served, with staff that change through the day."""

import numpy as np
from numba import njit


@njit(cache=True, nogil=True)
def serve(
    arrivals: np.ndarray,
    services: np.ndarray,
    edges: np.ndarray,
    changes: np.ndarray,
    staff: np.ndarray,
    within: float,
    first_slot: int,
    end_slot: int,
) -> np.ndarray:
    """The late calls and the total wait, by day, for calls from `first_slot` up to `end_slot`.

    `staff[s]` are on duty until `changes[s]`; the last change is at infinity.
    """
    totals = np.zeros((2, len(edges), end_slot - first_slot))
    # The end times of the calls in service, latest first.
    ends = np.empty(min(staff.max(), len(arrivals)) + 1)
    for day in range(len(edges)):
        now, busy, duty = 0.0, 0, first_slot
        for slot in range(first_slot, end_slot):
            late, waited = 0, 0.0
            for call in range(edges[day, slot], edges[day, slot + 1]):
                now = max(now, arrivals[call])
                while now < np.inf:
                    while now >= changes[duty]:
                        duty += 1
                    while busy and ends[busy - 1] <= now:
                        busy -= 1
                    if busy < staff[duty]:
                        place, end = busy, now + services[call]
                        while place and ends[place - 1] < end:
                            ends[place] = ends[place - 1]
                            place -= 1
                        ends[place] = end
                        busy += 1
                        break
                    now = min(changes[duty], ends[busy - 1]) if busy else changes[duty]
                late += now - arrivals[call] > within
                waited += now - arrivals[call]
            totals[0, day, slot - first_slot] = late
            totals[1, day, slot - first_slot] = waited
    return totals
