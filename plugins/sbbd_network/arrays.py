"""The arrays that the kernel reads and writes. Pools, steps and classes are numbered from 0."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

NONE = -1
UNLIMITED = 2**40

# Where a job is. The last three are final; a run that leaves a job in another has deadlocked.
BLOCKED, QUEUED, ACTIVE, FINISHED, ABANDONED, TURNED_AWAY = range(6)


class Jobs(NamedTuple):
    """The sample. Job j makes the visits from `first[j]` up to `first[j + 1]`, in that order."""

    arrivals: np.ndarray
    classes: np.ndarray
    first: np.ndarray
    # These have an entry for each visit; `patience` is empty if no step has any.
    owners: np.ndarray
    steps: np.ndarray
    services: np.ndarray
    patience: np.ndarray
    # If not 0, every time is a whole number of 1 / ticks, and sums are rounded to stay so.
    ticks: float = 0.0

    def head(self, count: int) -> Jobs:
        """The first `count` jobs."""
        visits = self.first[min(count, len(self.arrivals))]
        by_job = self.arrivals[:count], self.classes[:count], self.first[: count + 1]
        route = self.owners[:visits], self.steps[:visits]
        return Jobs(*by_job, *route, self.services[:visits], self.patience[:visits], self.ticks)


def _record(kind: type, names: str, *others: tuple[str, type]) -> np.dtype:
    return np.dtype([*others, *((name, kind) for name in names.split())], align=True)


STEP = _record(np.int64, "pool take release")
# `bit` marks the pool in a job's `held`. The last three are its next places in the logs.
POOL = _record(np.int64, "servers places bit busy queued blocked takes releases vacated")
# `wants` is the pool that the job asks for or uses, and `server` the one in which it has a server.
# `event` is its latest, and `behind` the next job in its line.
JOB = _record(np.int32, "visit state wants is_taking server event behind", ("held", np.int64))
LINE = _record(np.int32, "head tail")
ENTRY = _record(np.int32, "order job", ("time", np.float64))
# A pool that has got back a unit, at place `turn` of its releases; or else a waiting place.
CHANGE = _record(np.int32, "pool turn")
# An event that waited, and how much earlier it would have come with one more unit.
WAIT = _record(np.int32, "event capacity", ("saving", np.float64))
COUNTS = _record(np.int64, "events waits listed heaped changes")


class Record(NamedTuple):
    """What a run leaves behind: its events as `sbbd.RecordedTrajectory` takes them, and more."""

    times: np.ndarray
    causes: np.ndarray
    delays: np.ndarray
    waited_for: np.ndarray  # 2 * pool for its servers, and one more for its waiting places
    ready: np.ndarray
    waits: np.ndarray
    # Logs of events, with a stretch for each pool that begins with `NONE`.
    takes: np.ndarray
    releases: np.ndarray
    vacated: np.ndarray
    # For each visit, the events at which its wait began, it took a unit (if it did), and it began.
    asked: np.ndarray
    took: np.ndarray
    started: np.ndarray
    # For each job, the event at which it left, and its final state.
    left: np.ndarray
    fates: np.ndarray
    # By class and pool, the time for which units were in use after the warm-up.
    used: np.ndarray

    def trimmed(self, events: int, waits: int) -> Record:
        """Without the room that a run did not need."""
        by_event = ("times", "causes", "delays", "waited_for", "ready")
        kept = {name: getattr(self, name)[:events] for name in by_event}
        return self._replace(**kept, waits=self.waits[:waits])


class Run(NamedTuple):
    """Everything that a run in progress works on."""

    jobs: Jobs
    steps: np.ndarray
    ranks: np.ndarray  # by class; 0 goes first
    warm_from: float
    pools: np.ndarray
    states: np.ndarray
    lines: np.ndarray  # by pool and rank; the last of each pool holds the jobs that it blocks
    listed: np.ndarray
    heap: np.ndarray
    changes: np.ndarray
    counts: np.ndarray
    record: Record
