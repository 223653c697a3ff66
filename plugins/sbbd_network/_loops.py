"""The compiled loops before and after a run: drawing routes, adding up, and weighing events."""

import numpy as np
from numba import njit, uint64

from sbbd_network.arrays import ABANDONED, FINISHED, Jobs, Record


@njit(cache=True, nogil=True)
def walk(
    thresholds: np.ndarray,
    classes: np.ndarray,
    draws: np.ndarray,
    first: np.ndarray,
    steps: np.ndarray,
) -> bool:
    """Fill in each job's route from its class's cumulative chances. False if `draws` run out."""
    outside, visits = thresholds.shape[1] - 1, 0
    for job in range(len(classes)):
        step = outside
        while True:
            if visits + job >= len(draws):
                return False
            row = thresholds[classes[job], step]
            step = np.searchsorted(row, draws[visits + job] * row[-1], side="right")
            if step >= outside:
                break
            steps[visits] = step
            visits += 1
        first[job + 1] = visits
    return True


@njit(cache=True, nogil=True)
def tally(
    jobs: Jobs, record: Record, start: int, stop: int, limits: np.ndarray, steps: int
) -> tuple[np.ndarray, ...]:
    """Totals by class over some jobs. Only `count` and `missed` take in those that were lost.

    `on_time` has a column for each of a class's two `limits`, and the last three one for each step.
    """
    classes, times = len(limits), record.times
    count, finished, spent = np.zeros(classes), np.zeros(classes), np.zeros(classes)
    on_time, waited = np.zeros(limits.shape), np.zeros((classes, steps))
    made, missed = np.zeros((classes, steps)), np.zeros((classes, steps))
    for job in range(start, stop):
        kind = uint64(jobs.classes[job])
        count[kind] += 1
        if record.fates[job] == FINISHED:
            left, arrived = times[uint64(record.left[job])], jobs.arrivals[job]
            finished[kind] += 1
            spent[kind] += left - arrived
            for column in range(2):
                # Rounding must not make a job late that took exactly the time allowed.
                on_time[kind, column] += left * (1 - 4e-15) - arrived <= limits[kind, column]
    for visit in range(uint64(jobs.first[start]), uint64(jobs.first[stop])):
        owner, step = uint64(jobs.owners[visit]), uint64(jobs.steps[visit])
        kind = uint64(jobs.classes[owner])
        if record.fates[owner] == FINISHED:
            began, ended = uint64(record.asked[visit]), uint64(record.started[visit])
            made[kind, step] += 1
            waited[kind, step] += times[ended] - times[began]
        else:
            missed[kind, step] += 1
    return count, finished, spent, on_time, waited, made, missed


@njit(cache=True, nogil=True)
def tally_patience(jobs: Jobs, record: Record, steps: int) -> tuple[np.ndarray, np.ndarray]:
    """By step, the jobs that gave up, and the time for which all jobs waited."""
    gave_up, waited = np.zeros(steps), np.zeros(steps)
    for visit in range(len(jobs.steps)):
        if record.started[visit] >= 0:
            began, ended = uint64(record.asked[visit]), uint64(record.started[visit])
            waited[uint64(jobs.steps[visit])] += record.times[ended] - record.times[began]
    for job in range(len(jobs.arrivals)):
        if record.fates[job] == ABANDONED:
            visit = jobs.first[job]
            while record.started[visit] >= 0:
                visit += 1
            gave_up[jobs.steps[visit]] += 1
            waited[jobs.steps[visit]] += jobs.patience[visit]
    return gave_up, waited


@njit(cache=True, nogil=True)
def weigh_stays(jobs: Jobs, record: Record, by_job: np.ndarray, weights: np.ndarray) -> None:
    """Add the weights on events that sum each job's time in the system, times its own factor."""
    for job in range(len(by_job)):
        weights[uint64(record.left[job])] += by_job[job]
        weights[uint64(record.asked[uint64(jobs.first[job])])] -= by_job[job]


@njit(cache=True, nogil=True)
def weigh_waits(
    jobs: Jobs, record: Record, chosen: np.ndarray, by_step: np.ndarray, weights: np.ndarray
) -> None:
    """Add the weights that sum the chosen jobs' completed waits, times a factor for each step."""
    for visit in range(len(jobs.steps)):
        if record.started[visit] >= 0:
            factor = by_step[uint64(jobs.steps[visit])] * chosen[uint64(jobs.owners[visit])]
            weights[uint64(record.started[visit])] += factor
            weights[uint64(record.asked[visit])] -= factor


@njit(cache=True, nogil=True)
def add_savings(waits: np.ndarray, flows: np.ndarray, slopes: np.ndarray) -> None:
    for wait in waits:
        slopes[uint64(wait.capacity)] -= flows[uint64(wait.event)] * wait.saving
