"""The lines in which the kernel's jobs wait, and its record of events."""

import numpy as np
from numba import uint64
from numba.extending import register_jitable

from sbbd_network.arrays import ACTIVE, NONE, Run

# Counting references to a run's arrays would take longer than the run, and nothing allocates.
inlined = register_jitable(forceinline=True, _nrt=False, no_cfunc_wrapper=True)


@inlined
def line_up(run: Run, pool: int, rank: int, job: int) -> None:
    line = run.lines[uint64(pool), uint64(rank)]
    if line.head == NONE:
        line.head = job
    else:
        run.states[uint64(line.tail)].behind = job
    line.tail, run.states[uint64(job)].behind = job, NONE


@inlined
def next_in_line(run: Run, pool: int, rank: int) -> int:
    """Take the first job from this line or a later one. Those that gave up are dropped here."""
    while True:
        line = run.lines[uint64(pool), uint64(rank)]
        job = line.head
        if job == NONE:
            rank += 1
            continue
        line.head = run.states[uint64(job)].behind
        if run.states[uint64(job)].state < ACTIVE:
            return job


@inlined
def happen(run: Run, time: float, cause: int, delay: float) -> int:
    """Record an event, and return its number."""
    record, event = run.record, run.counts[0].events
    run.counts[0].events += 1
    at = uint64(event)
    record.times[at], record.causes[at], record.delays[at] = time, cause, delay
    record.waited_for[at], record.ready[at] = NONE, NONE
    return event


@inlined
def end_wait(run: Run, now: float, ready: int, capacity: int, log: np.ndarray, turn: int) -> int:
    """The event at which a job that was `ready` gets what the event `log[turn]` gave up."""
    record = run.record
    if record.times[uint64(ready)] == now:
        return ready
    event, previous = happen(run, now, log[uint64(turn)], 0.0), log[uint64(turn - 1)]
    record.waited_for[uint64(event)], record.ready[uint64(event)] = capacity, ready
    wait = record.waits[uint64(run.counts[0].waits)]
    run.counts[0].waits += 1
    wait.event, wait.capacity = event, capacity
    wait.saving = now - record.times[uint64(ready if previous == NONE else previous)]
    return event
