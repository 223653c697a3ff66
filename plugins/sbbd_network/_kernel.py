"""The compiled simulation. Each event is recorded with the event that caused it.

At one instant, services end in the order that they began, then patience runs out, and then jobs
arrive. A job asks for its next pool before it gives back the server that it has.

Numba's cache notices changes to this file only. After changing a file that it imports, delete
`__pycache__`.
"""

import numpy as np
from numba import njit, uint64

from sbbd_network._agenda import schedule, take_due
from sbbd_network._containers import end_wait, happen, inlined, line_up, next_in_line
from sbbd_network.arrays import (
    ABANDONED,
    ACTIVE,
    BLOCKED,
    FINISHED,
    NONE,
    QUEUED,
    TURNED_AWAY,
    UNLIMITED,
    Run,
)

# On the agenda, a service's order is its start event, and patience's is this plus the visit.
_PATIENCE = 2**30


@njit(cache=True, nogil=True, _nrt=False)
def simulate(run: Run) -> None:
    """Run until nothing more can happen, which a deadlock brings about too."""
    arrivals, arrived = run.jobs.arrivals, 0
    while True:
        next_arrival = arrivals[uint64(arrived)] if arrived < len(arrivals) else np.inf
        now, order, job = take_due(run, next_arrival)
        if order >= _PATIENCE:
            if not _gives_up(run, now, job, order - _PATIENCE):
                continue
            fate = ABANDONED
        elif job != NONE:
            fate = _finish(run, now, job)
        elif arrived == len(arrivals):
            return
        else:
            job, arrived, fate = arrived, arrived + 1, ACTIVE
            state = run.states[uint64(job)]
            state.visit, state.server, state.held = run.jobs.first[uint64(job)], NONE, 0
            state.event = run.record.asked[uint64(state.visit)] = happen(run, now, NONE, 0.0)
        if fate == ACTIVE:
            fate = _ask(run, now, job)
        if fate != ACTIVE:
            _leave(run, now, job, fate)
        _pass_on(run, now)


@inlined
def _finish(run: Run, now: float, job: int) -> int:
    """End a job's step, unless it has only just got the unit that the step takes."""
    state = run.states[uint64(job)]
    if state.is_taking:
        return ACTIVE
    visit = uint64(state.visit)
    state.event = happen(run, now, state.event, run.jobs.services[visit])
    pool = run.steps[uint64(run.jobs.steps[visit])].release
    if pool != NONE and state.held & run.pools[pool].bit:
        state.held ^= run.pools[pool].bit
        _give_back(run, now, job, pool, state.event)
    state.visit += 1
    if state.visit == run.jobs.first[uint64(job + 1)]:
        return FINISHED
    run.record.asked[uint64(state.visit)] = state.event
    return ACTIVE


@inlined
def _gives_up(run: Run, now: float, job: int, visit: int) -> bool:
    state = run.states[uint64(job)]
    if state.visit != visit or state.state >= ACTIVE:
        return False
    state.event = happen(run, now, run.record.asked[visit], run.jobs.patience[visit])
    if state.state == BLOCKED:
        run.pools[state.wants].blocked -= 1
    else:
        run.pools[state.wants].queued -= 1
        _vacate(run, state.wants, state.event)
        _note_change(run, state.wants, NONE)
    return True


@inlined
def _ask(run: Run, now: float, job: int) -> int:
    """A job asks for the unit that its step takes, or else for a server."""
    state = run.states[uint64(job)]
    visit = state.visit
    step = run.steps[uint64(run.jobs.steps[uint64(visit)])]
    state.is_taking = step.take != NONE and not state.held & run.pools[step.take].bit
    state.wants = step.take if state.is_taking else step.pool
    pool = run.pools[uint64(max(state.wants, 0))]
    if state.wants == NONE or pool.busy < pool.servers:
        if not state.is_taking:
            _give_back_server(run, now, job)
        _begin(run, now, job)
        return ACTIVE
    if pool.queued < pool.places:
        _join(run, job)
        _give_back_server(run, now, job)
    elif visit == run.jobs.first[job] and now == run.jobs.arrivals[job]:
        return TURNED_AWAY
    else:
        state.state, pool.blocked = BLOCKED, pool.blocked + 1
        line_up(run, state.wants, run.lines.shape[1] - 1, job)
    if len(run.jobs.patience) and run.jobs.patience[visit] < np.inf:
        since = run.record.times[run.record.asked[visit]]
        schedule(run, _later(run, since, run.jobs.patience[visit]), _PATIENCE + visit, job)
    return ACTIVE


@inlined
def _join(run: Run, job: int) -> None:
    state = run.states[uint64(job)]
    state.state = QUEUED
    run.pools[uint64(state.wants)].queued += 1
    line_up(run, state.wants, run.ranks[uint64(run.jobs.classes[uint64(job)])], job)


@inlined
def _begin(run: Run, now: float, job: int) -> None:
    """A job gets what it wants, at its latest event."""
    state = run.states[uint64(job)]
    state.state, event = ACTIVE, state.event
    if state.wants != NONE:
        pool = run.pools[uint64(state.wants)]
        run.record.takes[uint64(pool.takes)] = event
        pool.busy, pool.takes = pool.busy + 1, pool.takes + 1
        run.record.used[uint64(run.jobs.classes[uint64(job)]), uint64(state.wants)] -= max(
            now, run.warm_from
        )
        _vacate(run, state.wants, event)
    if state.is_taking:
        state.held |= run.pools[state.wants].bit
        run.record.took[state.visit] = event
    else:
        state.server, run.record.started[uint64(state.visit)] = state.wants, event
        now = _later(run, now, run.jobs.services[uint64(state.visit)])
    schedule(run, now, event, job)


@inlined
def _leave(run: Run, now: float, job: int, fate: int) -> None:
    state = run.states[uint64(job)]
    state.state = run.record.fates[uint64(job)] = fate
    run.record.left[uint64(job)] = state.event
    _give_back_server(run, now, job)
    if state.held:
        for pool in range(len(run.pools)):
            if state.held & run.pools[pool].bit:
                _give_back(run, now, job, pool, state.event)


@inlined
def _pass_on(run: Run, now: float) -> None:
    """Give what has come free to those who wait. A job let in frees a server in its turn."""
    done = 0
    while done < run.counts[0].changes:
        index, turn = run.changes[uint64(done)].pool, run.changes[uint64(done)].turn
        pool, done = run.pools[uint64(index)], done + 1
        pool.busy -= turn != NONE
        if turn != NONE and pool.queued:
            pool.queued -= 1
            _hand_over(run, now, next_in_line(run, index, 0), turn)
        if pool.blocked:
            pool.blocked -= 1
            _let_in(run, now, next_in_line(run, index, run.lines.shape[1] - 1), turn)
    run.counts[0].changes = 0


@inlined
def _hand_over(run: Run, now: float, job: int, turn: int) -> None:
    state = run.states[uint64(job)]
    state.event = end_wait(run, now, state.event, 2 * state.wants, run.record.releases, turn)
    _begin(run, now, job)


@inlined
def _let_in(run: Run, now: float, job: int, turn: int) -> None:
    """A blocked job moves in. With no places it goes straight on, and leaves one as it takes it."""
    state = run.states[job]
    pool, ready, server = run.pools[state.wants], state.event, state.server
    state.server = NONE
    if not pool.places:
        _hand_over(run, now, job, turn)
    moved = end_wait(run, now, ready, 2 * state.wants + 1, run.record.vacated, pool.vacated - 1)
    if pool.places:
        state.event = moved
        _join(run, job)
    if server != NONE:
        _give_back(run, now, job, server, moved)


@inlined
def _give_back_server(run: Run, now: float, job: int) -> None:
    state = run.states[uint64(job)]
    if state.server != NONE:
        _give_back(run, now, job, state.server, state.event)
        state.server = NONE


@inlined
def _give_back(run: Run, now: float, job: int, index: int, event: int) -> None:
    pool = run.pools[uint64(index)]
    run.record.releases[uint64(pool.releases)] = event
    pool.releases += 1
    run.record.used[uint64(run.jobs.classes[uint64(job)]), uint64(index)] += max(now, run.warm_from)
    if pool.queued | pool.blocked:
        _note_change(run, index, pool.releases - 1)
    else:
        pool.busy -= 1


@inlined
def _vacate(run: Run, index: int, event: int) -> None:
    pool = run.pools[uint64(index)]
    if pool.places != UNLIMITED:
        run.record.vacated[uint64(pool.vacated)] = event
        pool.vacated += 1


@inlined
def _note_change(run: Run, pool: int, turn: int) -> None:
    change = run.changes[uint64(run.counts[0].changes)]
    change.pool, change.turn = pool, turn
    run.counts[0].changes += 1


@inlined
def _later(run: Run, time: float, delay: float) -> float:
    ticks = run.jobs.ticks
    return np.rint((time + delay) * ticks) / ticks if ticks else time + delay
