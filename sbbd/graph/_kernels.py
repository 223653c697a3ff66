"""The compiled loops: one runs any event graph from tables, one pushes its dual flows back.

Indices are unsigned so that Numba leaves out the check for negative ones.
"""

import numpy as np
from numba import njit, uint64

# Columns of the `slots` table, which has a line for each arc into each row.
TAIL, LAG, DELAY_AT, DELAY_STEP, ORIGIN, RANKING = range(6)
# Columns of the `rankings` table, which has a line for each overtaking service.
STARTS, TIMES_AT, TIMES_STEP, WINDOW = range(4)


@njit(cache=True, nogil=True)
def run(
    sources: int,
    first_slot: np.ndarray,
    slots: np.ndarray,
    rankings: np.ndarray,
    delays: np.ndarray,
    times: np.ndarray,
    causes: np.ndarray,
    finishers: np.ndarray,
    order: np.ndarray,
) -> None:
    """Fill `times`, `causes`, `finishers` and `order`.

    `times` has the source rows, the event rows, then each ranking's sorted completions. Rows take
    turns, and each computes its next event once everything that it needs is known. `order` lists
    each event with the one that set its time, as `row * jobs + job`; roots point past the end.
    """
    rows, jobs = causes.shape
    known = np.zeros(len(times), np.int64)
    known[:sources] = jobs
    started = np.zeros(len(rankings), np.int64)
    count = 0
    while count < len(order):
        before = count
        for row in range(uint64(sources), uint64(rows)):
            job = known[row]
            if job == jobs:
                continue
            latest, cause, parent, ready = -1.0, -1, rows * jobs, True
            for slot in range(uint64(first_slot[row]), uint64(first_slot[row + uint64(1)])):
                tail, index = uint64(slots[slot, TAIL]), job - slots[slot, LAG]
                if index >= known[tail]:
                    ready = False
                    break
                if index >= 0:
                    delay = delays[uint64(slots[slot, DELAY_AT] + job * slots[slot, DELAY_STEP])]
                    time = times[tail, uint64(index)] + delay
                    if slots[slot, RANKING] >= 0:
                        index = finishers[uint64(slots[slot, RANKING]), uint64(index)]
                    # A mask, as a branch here would be mispredicted half the time.
                    wins = -np.int64(time > latest)
                    cause += wins & (np.int64(slot) - cause)
                    parent += wins & (slots[slot, ORIGIN] * jobs + index - parent)
                    latest = max(latest, time)
            if ready:
                times[row, uint64(job)] = max(latest, 0.0)
                causes[row, uint64(job)] = cause
                known[row] = job + 1
                order[uint64(count), 0] = np.int64(row) * jobs + job
                order[uint64(count), 1] = parent
                count += 1

        moved = count > before
        for ranking in range(uint64(len(rankings))):
            job, starts = started[ranking], uint64(rankings[ranking, STARTS])
            if job == known[starts]:
                continue
            row = uint64(rows) + ranking
            at = rankings[ranking, TIMES_AT] + job * rankings[ranking, TIMES_STEP]
            finish = times[starts, uint64(job)] + delays[uint64(at)]
            place = uint64(job)
            while place > uint64(0) and times[row, place - uint64(1)] > finish:
                times[row, place] = times[row, place - uint64(1)]
                finishers[ranking, place] = finishers[ranking, place - uint64(1)]
                place -= uint64(1)
            times[row, place] = finish
            finishers[ranking, place] = job
            started[ranking] = job + 1
            settled = jobs if job + 1 == jobs else job + 2 - rankings[ranking, WINDOW]
            known[row] = max(known[row], settled)
            moved = True

        if not moved:
            # Everything waits for some completion, so no later start can beat the earliest one.
            earliest, choice = np.inf, -1
            for waiting in range(len(rankings)):
                index = known[rows + waiting]
                if index < started[waiting] and times[rows + waiting, index] < earliest:
                    earliest, choice = times[rows + waiting, index], waiting
            if choice < 0:
                raise RuntimeError("the event graph stalled")
            known[rows + choice] += 1


@njit(cache=True, nogil=True)
def sweep(order: np.ndarray, flows: np.ndarray) -> None:
    """Add each event's flow to the event that set its time, latest event first."""
    for step in range(len(order) - 1, -1, -1):
        flows[order[uint64(step), 1]] += flows[order[uint64(step), 0]]
