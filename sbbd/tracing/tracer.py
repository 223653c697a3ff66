"""Records which event caused which in one SimPy environment.

An event inherits the cause of the one being processed when it is scheduled, which covers
timeouts, processes, interrupts, `all_of` and `any_of`. A cause is the latest wait for a resource
that led to the event, so only waits need a record.

Hooks go on the environment and resource objects, around whatever their classes do. They run for
every SimPy event, so they are closures that call as little Python as they can.
"""

from __future__ import annotations

import functools
import math
import sys
import weakref
from dataclasses import dataclass, field
from itertools import chain, filterfalse, islice, repeat
from operator import itemgetter
from typing import Any

NO_CAUSE = -1
WAIT_FIELDS = ("pool", "began", "began_by", "ended", "ended_by", "previous_release")
"""A wait's row. `_by` is a cause. `previous_release` is NaN if no release ended the wait."""

_NOT_RELEASED = math.nan


@dataclass
class Pool:
    """One resource, with the very object that it was given as its `capacity`.

    `place` is the file and line that made it, and `released` the time of its latest release.
    Its units are busy for `users * now - since` in all.
    """

    capacity: Any
    kind: type
    place: str
    made: float
    requests: int = 0
    users: int = 0
    since: float = 0
    released: float = -math.inf
    queued: dict[int, tuple[float, int]] = field(default_factory=dict)


class Tracer:
    """The `pools` of an environment and the `waits` that have ended, as rows laid end to end."""

    def __init__(self, environment: Any) -> None:
        self.pools: list[Pool] = []
        self.waits: list[float] = []
        self.now = environment.now
        self._hooked: list[weakref.ref[Any]] = []
        self._cause = cause = [NO_CAUSE]
        queue, plain_step = environment._queue, environment.step
        first = next(environment._eid)
        self._causes = causes = [NO_CAUSE] * first

        def step() -> Any:
            try:
                self.now, _, number, _ = queue[0]
                cause[0] = causes[number]
            except (IndexError, TypeError, ValueError):
                cause[0] = NO_CAUSE  # nothing is left, or a subclass schedules in its own way
            return plain_step()

        # SimPy draws a number for each event that it schedules. Drawing one logs the cause.
        numbers, logging = chain([first], environment._eid), map(causes.extend, repeat(cause))
        logged_numbers = map(itemgetter(0), zip(numbers, logging, strict=False))
        self._attach(environment, step=step, _eid=logged_numbers)

    def follow(self, resource: Any, place: str) -> None:
        """Record the waits for a resource."""
        pool, code = (
            Pool(resource._capacity, type(resource), place, resource._env.now),
            len(self.pools),
        )
        self.pools.append(pool)
        waits, cause, causes, queued = self.waits, self._cause, self._causes, pool.queued
        environment, plain_serve = resource._env, resource._trigger_put
        width = len(WAIT_FIELDS)

        def serve(release: Any) -> None:
            """SimPy looks at the queue after a release and, with None, for each new request."""
            queue = resource.put_queue
            if queued and queue:
                head = queue[0]
                plain_serve(release)
                if (not queue or queue[0] is not head) and id(head) in queued and causes:
                    # The newest event is the head's success, which this wait now causes.
                    causes[-1] = len(waits) // width
                    began, began_by = queued.pop(id(head))
                    now = environment._now
                    waits.extend((code, began, began_by, now, cause[0], pool.released))
                    pool.released = now
            else:
                plain_serve(release)
                if release is not None and len(resource.users) < resource._capacity:
                    pool.released = environment._now
            if change := len(resource.users) - pool.users:
                pool.users += change
                pool.since += change * environment._now
            if release is None:
                pool.requests += 1
            if len(queued) != len(queue):
                if len(queued) + 1 == len(queue) and id(queue[-1]) not in queued:
                    queued[id(queue[-1])] = environment._now, cause[0]
                else:
                    catch_up(queue)

        def catch_up(queue: Any) -> None:
            """For a request that jumps the queue, or a subclass that serves out of turn."""
            if len(queued) > len(queue):
                present = set(map(id, queue))
                for gone in [key for key in queued if key not in present]:
                    end_unserved(gone)
            unknown = filterfalse(queued.__contains__, map(id, queue))
            for new in islice(unknown, len(queue) - len(queued)):
                queued[new] = environment._now, cause[0]

        def end_unserved(key: int) -> None:
            # A finished model's processes cancel their requests whenever they are collected.
            if key in queued and sys.exc_info()[0] is not GeneratorExit:
                waits.extend((code, *queued.pop(key), environment._now, cause[0], _NOT_RELEASED))

        self._attach(resource, _trigger_put=serve)
        resource.put_queue = resource.queue = _reporting_class(resource.put_queue.__class__)()
        resource.put_queue.report = end_unserved

    def _attach(self, owner: Any, **hooks: Any) -> None:
        # The reference is weak, so that a function with many environments can forget each in turn.
        self._hooked.append(weakref.ref(owner))
        owner._sbbd_hooks = {name: (hook, getattr(owner, name)) for name, hook in hooks.items()}
        for name, hook in hooks.items():
            setattr(owner, name, hook)

    def detach(self) -> None:
        """Take the hooks off the objects that are still alive."""
        for owner in (alive() for alive in self._hooked):
            attributes = getattr(owner, "__dict__", {})
            for name, (hook, covered) in attributes.pop("_sbbd_hooks", {}).items():
                if attributes.get(name) is hook:
                    del attributes[name]
                    if getattr(owner, name, None) != covered:
                        attributes[name] = covered

    @property
    def end(self) -> float:
        """The time of the last event, unless that was a timeout that is never meant to come."""
        if self.now < math.inf:
            return self.now
        times = (time for pool in self.pools for time in (pool.made, pool.released))
        return max(time for time in times if time < math.inf)

    def all_waits(self) -> list[float]:
        """`waits`, and those of the requests that are still queued, up to the last event.

        One unit more would have served the first of each queue at the latest release.
        """
        waits, end = list(self.waits), self.end
        for code, pool in enumerate(self.pools):
            for turn, began in enumerate(pool.queued.values()):
                previous = _NOT_RELEASED if turn else pool.released
                waits += (code, *began, end, NO_CAUSE, previous)
        return waits


@functools.cache
def _reporting_class(base: Any) -> Any:
    class ReportingQueue(base):
        """Tells of each request that is cancelled."""

        def remove(self, request: Any) -> None:
            super().remove(request)
            self.report(id(request))

    return ReportingQueue
