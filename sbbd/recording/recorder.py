"""Records a run one event at a time, for a simulator in plain Python."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping

import numpy as np

from sbbd.errors import InputError
from sbbd.recording.dual import doubling_dual
from sbbd.recording.trajectory import RecordedTrajectory


class Recorder:
    """Collects the events of one run. `event` and `take` return the new event's number.

    Two jobs arrive at 0 and 1, and each needs the only server for 5:

    >>> record = Recorder()
    >>> first, second = record.event(0), record.event(1)
    >>> end = record.event(5, cause=record.take(0, "servers", ready=first), delay=5)
    >>> record.release(end, "servers")
    >>> start = record.take(5, "servers", ready=second, freed_by=end)
    >>> record.weigh("wait", {start: 1, second: -1})
    >>> record.trajectory({"servers": 1}, {"wait": 4}).slopes("wait")
    {'servers': -4.0}
    """

    def __init__(self) -> None:
        self._events: list[tuple[float, float, int, int, int]] = []
        self._codes: dict[str, int] = {}
        self._takes: dict[str, list[int]] = defaultdict(list)
        self._releases: dict[str, list[int]] = defaultdict(list)
        self._weights: dict[str, list[tuple[int, float]]] = defaultdict(list)

    def event(self, time: float, cause: int | None = None, delay: float = 0.0) -> int:
        """An event that comes `delay` after its `cause`. Without a cause, its time is given."""
        self._events.append((time, delay, -1 if cause is None else self._known(cause), -1, -1))
        return len(self._events) - 1

    def take(self, time: float, capacity: str, ready: int, freed_by: int | None = None) -> int:
        """A job that was `ready` at that event gets a unit of `capacity`.

        If it had to wait, `freed_by` is the event that released the unit.
        """
        code = self._codes.setdefault(capacity, len(self._codes))
        if freed_by is None:
            self.event(time, ready)
        else:
            self._events.append((time, 0.0, self._known(freed_by), code, self._known(ready)))
        self._takes[capacity].append(len(self._events) - 1)
        return len(self._events) - 1

    def release(self, event: int, capacity: str) -> None:
        """The event gave a unit back. Record every release, in order, even if nobody waits."""
        self._releases[capacity].append(self._known(event))

    def weigh(self, metric: str, weights: Mapping[int, float]) -> None:
        """Add `weight * time` of each of these events to a metric."""
        self._weights[metric] += [(self._known(e), weight) for e, weight in weights.items()]

    def trajectory(
        self,
        design: Mapping[str, int],
        metrics: Mapping[str, float],
        approximate: Collection[str] = (),
    ) -> RecordedTrajectory:
        """The finished run. The `approximate` metrics are not the weighted sum of the times."""
        columns = np.array(self._events, np.float64).reshape(-1, 5).T
        causes, waited_for, ready = columns[2:].astype(np.int64, order="C")
        weights = {}
        for metric, terms in self._weights.items():
            events, sizes = np.array(terms, np.float64).reshape(-1, 2).T
            weights[metric] = np.bincount(events.astype(np.int64), sizes, len(causes))
        return RecordedTrajectory(
            dict(design),
            metrics,
            times=columns[0],
            delays=columns[1],
            causes=causes,
            waited_for=waited_for,
            ready=ready,
            capacities=list(self._codes),
            releases={name: np.array(events) for name, events in self._releases.items()},
            takes={name: np.array(events) for name, events in self._takes.items()},
            weights=weights.get,
            approximate=approximate,
            _dual_solver=doubling_dual,
        )

    def _known(self, event: int) -> int:
        if not isinstance(event, int | np.integer) or not 0 <= event < len(self._events):
            raise InputError(f"{event!r} is not the number of an event that has been recorded.")
        return event
