"""The compiled loops of the bounds.

Runs go side by side in lanes. Loops over lanes use flat arrays, unsigned indices and a count that
is not a constant: only then does Numba turn them into vector instructions.
"""

import numpy as np
from numba import njit, uint64

_TILE = 64
# Later queues take back part of the time that a merge gives away, but none of the cost.
_WEIGHT_OF_COSTS = 3.0


@njit(cache=True, nogil=True)
def run_segments(
    slots: np.ndarray, delays: np.ndarray, ring: np.ndarray, first: int, end: int
) -> None:
    """Compute the steps from `first` up to `end` in every lane.

    `ring[row, step % depth]` holds a row's latest times. `slots` has a line (head, tail, lag,
    column) for each arc, in the order of the heads. Its delay is `delays[step, column]`, or with a
    column of -1, the zeros that follow the last step.
    """
    (_, depth, lanes), columns = ring.shape, delays.shape[1]
    times, taken, zeros = ring.reshape(-1), delays.reshape(-1), (len(delays) - 1) * columns
    for step in range(first, end):
        for slot in range(len(slots)):
            row, lag, column = slots[slot, 0], slots[slot, 2], slots[slot, 3]
            head = uint64((row * depth + (step & (depth - 1))) * lanes)
            tail = uint64((slots[slot, 1] * depth + ((step - lag) & (depth - 1))) * lanes)
            delay = uint64((zeros if column < 0 else step * columns + column) * lanes)
            if slot and row == slots[slot - 1, 0]:
                for k in range(uint64(lanes)):
                    asked = np.int32(times[tail + k] + taken[delay + k])
                    times[head + k] = max(times[head + k], asked)
            else:
                for k in range(uint64(lanes)):
                    times[head + k] = max(np.int32(times[tail + k] + taken[delay + k]), np.int32(0))


@njit(cache=True, nogil=True)
def any_at_least(rows: np.ndarray, count: int, levels: np.ndarray) -> bool:
    """Whether one of the first `count` rows has at least `levels` in every column."""
    for row in range(count - 1, -1, -1):
        is_short = False
        for column in range(len(levels)):
            is_short |= rows[uint64(row), uint64(column)] < levels[uint64(column)]
        if not is_short:
            return True
    return False


@njit(cache=True, nogil=True)
def tighten(
    low: np.ndarray, high: np.ndarray, weights: np.ndarray, needs: np.ndarray, budget: int
) -> bool:
    """Shrink a box to the designs that use up a budget and give each span what it needs.

    The decisions from `a` up to `b` must cost at least `needs[a, b]`. False if none is left.
    """
    count = len(low)
    before, after = np.zeros(count + 1, np.int64), np.zeros(count + 1, np.int64)
    has_changed = True
    while has_changed:
        has_changed = False
        for b in range(1, count + 1):
            a = count - b
            before[b] = before[b - 1] + weights[b - 1] * low[b - 1]
            after[a] = after[a + 1] + weights[a] * low[a]
            for other in range(b):
                before[b] = max(before[b], before[other] + needs[other, b])
                after[a] = max(after[a], after[count - other] + needs[a, count - other])
        if before[count] > budget:
            return False
        for j in range(count):
            high[j] = min(high[j], (budget - before[j] - after[j + 1]) // weights[j])
        for a in range(count):
            most = 0
            for b in range(a + 1, count + 1):
                most += weights[b - 1] * high[b - 1]
                if most < needs[a, b]:
                    return False
                for j in range(a, b):
                    least = high[j] - (most - needs[a, b]) // weights[j]
                    if b - a == count:  # a design with room for one more unit is outdone
                        least = max(least, min(high[j], high[j] + (budget - most) // weights[j]))
                    has_changed |= least > low[j]
                    low[j] = max(low[j], least)
    return True


@njit(cache=True, nogil=True)
def run_queues(
    arrivals: np.ndarray,
    rows: np.ndarray,
    services: np.ndarray,
    servers: int,
    earliest: np.ndarray,
    into: np.ndarray,
) -> None:
    """Pass each of some `rows` of `arrivals` through first-come servers.

    Lane k lowers `earliest[into[k]]` to its departures, in the order of time.
    """
    jobs, lanes = len(services), uint64(len(rows))
    size = uint64(servers) * lanes
    free, merged = np.zeros(size + lanes), np.zeros(size + lanes)
    free[size:], merged[size:] = np.inf, np.inf
    given, found = np.empty((_TILE, len(rows))), np.empty((_TILE, len(rows)))
    for first in range(0, jobs + servers, _TILE):
        given[:] = np.inf
        for k in range(lanes):
            row = uint64(rows[k])
            for step in range(uint64(max(min(_TILE, jobs - first), 0))):
                given[step, k] = arrivals[row, uint64(first) + step]
        for step in range(uint64(_TILE)):
            service = services[min(first + int(np.int64(step)), jobs - 1)]
            for k in range(lanes):
                found[step, k] = free[k]
                given[step, k] = max(given[step, k], free[k]) + service
            for at in range(uint64(0), size, lanes):  # drop the earliest, and merge the new one in
                for k in range(lanes):
                    merged[at + k] = max(free[at + k], min(free[at + lanes + k], given[step, k]))
            free, merged = merged, free
        for k in range(lanes):
            row = uint64(into[k])
            for late in range(max(servers - first, 0), min(_TILE, jobs + servers - first)):
                job = uint64(first + late - servers)
                earliest[row, job] = min(earliest[row, job], found[uint64(late), k])


@njit(cache=True, nogil=True)
def group(
    samples: np.ndarray, unit: float, means: np.ndarray, costs: np.ndarray, risk: float, most: int
) -> np.ndarray:
    """Put each item in the group that it harms least; empty if that takes over `most` groups.

    A group has the least of its items' `costs` and, column by column, of their `samples`. A
    sample's sum times `unit` estimates a change in the mean. A score is a mean plus a cost, and
    the first item's is the lowest. Harm is the fall in a score; it counts for less by a factor of
    e for each 1 that the score stays above the lowest, and may then be at most `risk`.
    """
    best = means[0] + costs[0]
    width = samples.shape[1]
    lowest, sums = np.empty((most, width), samples.dtype), np.empty(most, np.int64)
    mean_of, cost_of = np.empty(most), np.empty(most)
    groups, count = np.empty(len(means), np.int64), 0
    for item in range(len(means)):
        sample, own = samples[item], 0
        for column in range(width):
            own += sample[column]
        chosen, least_harm, its_mean, its_sum = count, np.inf, means[item], own
        for other in range(count):
            cost = min(cost_of[other], costs[item])
            apart = _WEIGHT_OF_COSTS * abs(cost_of[other] - costs[item])
            was = min(mean_of[other] + cost_of[other], means[item] + costs[item])
            if apart > least_harm or apart * np.exp(best - was) > risk:
                continue
            theirs, total = lowest[other], np.int32(0)
            for column in range(width):
                total = np.int32(total + min(theirs[column], sample[column]))
            mean = mean_of[other] - unit * (sums[other] - total)
            mean = min(mean, means[item] - unit * (own - total))
            harm = was - mean - cost + apart
            if harm < least_harm and harm * np.exp(best - mean - cost) <= risk:
                chosen, least_harm, its_mean, its_sum = other, harm, mean, int(total)
        if chosen == most:
            return groups[:0]
        if chosen == count:
            count, cost_of[chosen] = count + 1, costs[item]
            for column in range(width):
                lowest[chosen, column] = sample[column]
        for column in range(width):
            lowest[chosen, column] = min(lowest[chosen, column], sample[column])
        groups[item], mean_of[chosen], sums[chosen] = chosen, its_mean, its_sum
        cost_of[chosen] = min(cost_of[chosen], costs[item])
    return groups


@njit(cache=True, nogil=True, fastmath={"reassoc"})
def longest_route(
    order: np.ndarray, ends: np.ndarray, lines: np.ndarray, point: np.ndarray, nodes: int
) -> np.ndarray:
    """The sum of the `lines` on the longest route from node 0 to node 1.

    Edge k joins the two nodes `ends[k]`, and has the length `lines[k] @ point`. In `order`, every
    edge into a node comes before those out of it.
    """
    reach, last = np.empty(nodes), np.empty(nodes, np.int64)
    for node in range(nodes):
        reach[node] = -np.inf if node else 0.0
    for edge in order:
        length = 0.0
        for k in range(uint64(len(point))):
            length += lines[uint64(edge), k] * point[k]
        tail, head = uint64(ends[uint64(edge), 0]), uint64(ends[uint64(edge), 1])
        if length + reach[tail] > reach[head]:
            reach[head], last[head] = length + reach[tail], edge
    total, node = np.zeros(len(point)), 1
    while node:
        for k in range(uint64(len(point))):
            total[k] += lines[last[node], k]
        node = ends[last[node], 0]
    return total
