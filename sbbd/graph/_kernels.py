"""The compiled loops: run any event graph from tables, push its dual flows back, and sum them.

Event (row, job) has the number `row * jobs + job`. Indices are unsigned so that Numba leaves out
the check for negative ones.
"""

import numpy as np
from numba import njit, uint64


def _fields(*names: str) -> np.dtype:
    return np.dtype([(name, np.int64) for name in names])


# An arc into a row. From job `lag` on, job i follows the time at `follows + i`, which belongs to
# `tail`. Its delay is at `delay_at + (i & delay_mask)`, so a mask of 0 makes it a constant.
SLOT = _fields("tail", "follows", "lag", "delay_at", "delay_mask")
# An overtaking service. It keeps the completions of row `starts` sorted in a queue at `queue_at`,
# for its `slot` to read. At most `window` jobs are in it at once. A short queue holds the latest
# `short` completions; with `short` at 0, the queue holds all that are final, followed by a heap of
# the others.
RANKING = _fields(
    "starts", "delay_at", "delay_mask", "slot", "window", "queue_at", "short", "started"
)


@njit(cache=True, nogil=True)
def _push(times: np.ndarray, owners: np.ndarray, size: int, time: float, owner: int) -> None:
    """Add to a binary heap of `size` entries. A new owner comes after the others at its time."""
    while size and times[(size - 1) >> 1] > time:
        above = (size - 1) >> 1
        times[size], owners[size] = times[above], owners[above]
        size = above
    times[size], owners[size] = time, owner


@njit(cache=True, nogil=True)
def _settle(
    times: np.ndarray, owners: np.ndarray, jobs: int, settled: int, started: int, wanted: int
) -> None:
    """Move the earliest completions from the heap, at `jobs`, until the queue has `wanted`."""
    for place in range(settled, wanted):
        times[place], owners[place] = times[jobs], owners[jobs]
        size = started - place - 1
        time, owner, hole = times[jobs + size], owners[jobs + size], 0
        while 2 * hole + 1 < size:
            child = 2 * hole + 1
            left, right = uint64(jobs + child), uint64(jobs + child + 1)
            child += (times[right] < times[left]) | (
                (times[right] == times[left]) & (owners[right] < owners[left])
            )
            at = uint64(jobs + child)
            if times[at] > time or (times[at] == time and owners[at] >= owner):
                break
            times[jobs + hole], owners[jobs + hole] = times[at], owners[at]
            hole = child
        times[jobs + hole], owners[jobs + hole] = time, owner


@njit(cache=True, nogil=True)
def run(
    jobs: int,
    sources: int,
    first_slot: np.ndarray,
    slots: np.ndarray,
    rankings: np.ndarray,
    delays: np.ndarray,
    times: np.ndarray,
    owners: np.ndarray,
    causes: np.ndarray,
    turns: np.ndarray,
    parents: np.ndarray,
) -> None:
    """Fill the flat arrays `times`, `causes` (slots), `turns` and `parents`.

    `times` has the source rows, the event rows, then the queues; `owners` has the start event
    behind each queued time. Rows take turns, and each computes its next event once all that it
    needs is known. For each event in that order, `turns` has its row and `parents` the event that
    set its time; roots point past the last event.
    """
    rows = len(first_slot) - 1
    events = rows * jobs
    known = np.zeros(rows + len(rankings), np.int64)
    known[:sources] = jobs
    count = uint64(0)
    while count < uint64(len(turns)):
        counted = count
        for row in range(uint64(sources), uint64(rows)):
            job = known[row]
            if job == jobs:
                continue
            latest, cause, parent = -1.0, -1, events
            number, end = first_slot[row], first_slot[row + uint64(1)]
            while number < end:
                slot = slots[uint64(number)]
                if job - slot.lag >= known[uint64(slot.tail)]:
                    break
                if job >= slot.lag:
                    earlier = slot.follows + job
                    time = times[uint64(earlier)]
                    if earlier >= events:
                        earlier = owners[uint64(earlier - events)]
                    else:
                        time += delays[uint64(slot.delay_at + (job & slot.delay_mask))]
                    # A mask, as a branch here would be mispredicted half the time.
                    wins = -np.int64(time > latest)
                    cause += wins & (number - cause)
                    parent += wins & (earlier - parent)
                    latest = max(latest, time)
                number += 1
            if number == end:
                event = uint64(np.int64(row) * jobs + job)
                times[event], causes[event] = max(latest, 0.0), cause
                turns[count], parents[count] = row, parent
                known[row] = job + 1
                count += uint64(1)

        moved = count > counted
        for number in range(len(rankings)):
            ranking = rankings[uint64(number)]
            job = ranking.started
            if job == known[uint64(ranking.starts)]:
                continue
            start = ranking.starts * jobs + job
            delay = delays[uint64(ranking.delay_at + (job & ranking.delay_mask))]
            finish = times[uint64(start)] + delay
            at, past = uint64(ranking.queue_at), uint64(events)
            before = known[uint64(rows + number)]
            settled = jobs if job + 1 == jobs else max(job + 2 - ranking.window, before)
            if ranking.short:
                # Drop the earliest and merge `finish` in. Without branches, this vectorises.
                for k in range(at, at + uint64(ranking.short)):
                    low, high = times[k], times[k + uint64(1)]
                    low_owner, high_owner = owners[k - past], owners[k + uint64(1) - past]
                    upper = high if high <= finish else finish
                    upper_owner = high_owner if high <= finish else start
                    times[k] = low if low > finish else upper
                    owners[k - past] = low_owner if low > finish else upper_owner
                slots[uint64(ranking.slot)].follows -= 1
            else:
                queue, whose = times[at:], owners[at - past :]
                _push(queue[jobs:], whose[jobs:], job - before, finish, start)
                _settle(queue, whose, jobs, before, job + 1, settled)
            ranking.started = job + 1
            known[uint64(rows + number)] = settled
            moved = True

        if not moved:
            # Everything waits for some completion, so no later start can beat the earliest one.
            earliest, choice = np.inf, -1
            for number in range(len(rankings)):
                job, ranking = known[rows + number], rankings[number]
                place = slots[ranking.slot].follows + (job if ranking.short else jobs)
                if job < ranking.started and times[place] < earliest:
                    earliest, choice = times[place], number
            if choice < 0:
                raise RuntimeError("the event graph stalled")
            job, ranking = known[rows + choice], rankings[choice]
            if not ranking.short:
                queue, whose = times[ranking.queue_at :], owners[ranking.queue_at - events :]
                _settle(queue, whose, jobs, job, ranking.started, job + 1)
            known[rows + choice] += 1


@njit(cache=True, nogil=True)
def sweep(jobs: int, turns: np.ndarray, parents: np.ndarray, flows: np.ndarray) -> None:
    """Add each event's flow to the event that set its time, latest event first."""
    events = np.arange(1, len(flows) // jobs + 1) * jobs
    for step in range(len(turns) - 1, -1, -1):
        row = uint64(turns[uint64(step)])
        events[row] -= 1
        flows[parents[uint64(step)]] += flows[uint64(events[row])]


@njit(cache=True, nogil=True)
def add_flows(
    counts: np.ndarray, causes: np.ndarray, slot: int, unit: float, flows: np.ndarray
) -> None:
    """`flows += unit * counts * (causes == slot)`, in one pass."""
    for job in range(len(flows)):
        flows[job] += unit * counts[job] * (causes[job] == slot)


@njit(cache=True, nogil=True, fastmath={"reassoc"})
def weighted_gaps(weights: np.ndarray, times: np.ndarray, cap: float) -> float:
    """`weights @ clip(diff(times), 0, cap)`, in one pass, as far as both reach."""
    total = 0.0
    for job in range(min(len(weights), len(times) - 1)):
        total += weights[job] * min(max(times[job + 1] - times[job], 0.0), cap)
    return total
