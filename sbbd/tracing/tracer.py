"""Records which event caused which in one SimPy environment.

An event inherits the cause of the one being processed when it is scheduled, which covers
timeouts, processes, interrupts, `all_of` and `any_of`. So only three kinds need a record: a
request that has to wait, the end of that wait, and a release.
"""

from __future__ import annotations

import math
import weakref
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from types import MethodType
from typing import Any

import numpy as np

from sbbd.recording.dual import plain_dual
from sbbd.recording.trajectory import RecordedTrajectory

WAITING = "waiting"

# An event is its offset in one flat list of: time, cause, pool waited for, start of the wait.
_FIELDS = 4
_NONE = -_FIELDS


@dataclass
class Pool:
    """One resource, with the very object that it was given as its `capacity`."""

    capacity: Any
    kind: type
    requests: int = 0
    releases: list[int] = field(default_factory=list)
    queued: set[int] = field(default_factory=set)
    ended_waits: list[int] = field(default_factory=list)


class Tracer:
    """Hooks go on the environment and resource objects, around whatever their classes do.

    They run for every SimPy event, which is why they are closures with their steps inlined.
    """

    def __init__(self, environment: Any) -> None:
        self.pools: list[Pool] = []
        self._record: list[float] = []
        self._hooks: list[tuple[weakref.ref[Any], str, weakref.ref[Any]]] = []
        self._causes: dict[int, int] = {}
        self._cause, self._now = _NONE, environment.now
        causes, queue = self._causes, environment._queue
        plain_schedule, plain_step = environment.schedule, environment.step

        def schedule(event: Any, priority: int = 1, delay: float = 0) -> None:
            causes[id(event)] = self._cause
            plain_schedule(event, priority, delay)

        def step() -> Any:
            if queue:
                self._now, _, _, event = queue[0]
                self._cause = causes.pop(id(event), _NONE)
            try:
                return plain_step()
            finally:
                self._cause = _NONE

        self._attach(environment, schedule=schedule, step=step)

    def follow(self, resource: Any) -> None:
        """Record the waits for a resource, and its releases."""
        pool, code = Pool(resource._capacity, type(resource)), len(self.pools)
        self.pools.append(pool)
        record, causes = self._record, self._causes
        releases, queued, ended_waits = pool.releases, pool.queued, pool.ended_waits
        plain_release, plain_serve = resource._do_get, resource._trigger_put

        def release(event: Any) -> Any:
            held = len(resource.users)
            answer = plain_release(event)
            if len(resource.users) < held:
                releases.append(len(record))
                record.extend((self._now, self._cause, -1, _NONE))
            return answer

        def serve(after_release: Any) -> None:
            """SimPy looks at the queue after a release and, with None, for each new request."""
            queue = resource.put_queue
            length = len(queue)
            head = queue[0] if length else None
            plain_serve(after_release)
            if queued and len(queue) < length:
                end_wait(head, resource._capacity - len(resource.users) + 1)
            if after_release is None:
                pool.requests += 1
                for request in reversed(queue):
                    if not hasattr(request, "_sbbd_asked"):
                        request._sbbd_asked = len(record)
                        request.cancel = MethodType(give_up, request)
                        queued.add(len(record))
                        record.extend((self._now, self._cause, -1, _NONE))
                        break
            if queued and not queue:
                queued.clear()  # the model took these out of the queue itself

        def end_wait(request: Any, free: int) -> None:
            """With `free` units to choose from, the request gets the one released first."""
            asked = getattr(request, "_sbbd_asked", None)
            if asked not in queued or not request.triggered:
                return
            queued.remove(asked)
            del request.cancel
            causes[id(request)] = len(record)
            ended_waits.append(len(record))
            if 0 < free <= len(releases) and record[cause := releases[-int(free)]] == self._now:
                record.extend((self._now, cause, code, asked))
            else:
                record.extend((self._now, self._cause, -1, asked))

        def give_up(request: Any) -> None:
            type(request).cancel(request)
            if request._sbbd_asked in queued:
                queued.remove(request._sbbd_asked)
                ended_waits.append(len(record))
                record.extend((self._now, self._cause, -1, request._sbbd_asked))

        self._attach(resource, _do_get=release, _trigger_put=serve)

    def _attach(self, owner: Any, **hooks: Callable[..., Any]) -> None:
        # Weak references let a function that runs many environments forget each in turn.
        for name, hook in hooks.items():
            covered = getattr(owner, name)
            hook.covered = covered if name in vars(owner) else None  # type: ignore[attr-defined]
            self._hooks.append((weakref.ref(owner), name, weakref.ref(hook)))
            setattr(owner, name, hook)

    def detach(self) -> None:
        """Take the hooks off the objects that are still alive."""
        for owner_if_alive, name, hook_if_alive in self._hooks:
            owner, hook = owner_if_alive(), hook_if_alive()
            if owner is not None and hook is not None and vars(owner).get(name) is hook:
                delattr(owner, name)
                if hook.covered:
                    setattr(owner, name, hook.covered)

    def trajectory(self, names: Sequence[str], design: Mapping[str, int]) -> RecordedTrajectory:
        """The run, given a name for each pool. Its metrics are the time spent in each queue.

        `WAITING` is their sum. A request still queued has waited until the last event.
        """
        record, ends = list(self._record), []
        for pool in self.pools:
            ends.append([*pool.ended_waits])
            for asked in sorted(pool.queued):
                ends[-1].append(len(record))
                record += (self._now, _NONE, -1, asked)
        columns = np.array(record, np.float64).reshape(-1, _FIELDS).T
        times = columns[0]
        causes, ready = columns[1::2].astype(np.int64) // _FIELDS
        weights, metrics = np.zeros(len(times)), {}
        for name, offsets in zip(names, ends, strict=True):
            ended = np.array(offsets, np.int64) // _FIELDS
            weights[ended], weights[ready[ended]] = 1.0, -1.0
            metrics[name] = math.fsum((times[ended] - times[ready[ended]]).tolist())
        return RecordedTrajectory(
            design,
            metrics | {WAITING: math.fsum(metrics.values())},
            times=times,
            causes=causes,
            delays=times - times[causes],
            waited_for=columns[2].astype(np.int64),
            ready=ready,
            capacities=names,
            releases={
                name: np.array(pool.releases, np.int64) // _FIELDS
                for name, pool in zip(names, self.pools, strict=True)
            },
            weights={WAITING: weights}.get,
            _dual_solver=plain_dual,
        )
