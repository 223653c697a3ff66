"""The subproblem of a recorded run: the LP in which the run's order is fixed."""

from __future__ import annotations

import numpy as np

from sbbd.recording.trajectory import RecordedTrajectory
from sbbd.validation.checks import Failure
from sbbd.validation.lp import EventLP


class RecordedLP:
    """A job's events follow each other, and with m units take k follows release k - m.

    Where a run lists the takes of a capacity, `order` has those rows in place of the causes that
    it recorded for the waits, so the one checks the other. `forest` has just the causes.
    """

    def __init__(self, run: RecordedTrajectory) -> None:
        self.run = run
        _check_numbers(run)
        events = np.arange(len(run.times))
        is_given = run.causes < 0
        self.caused = events[~is_given]
        self.forest = self._lp(is_given, self._cause_rows(self.caused))

        waiting = events[run.ready >= 0]
        rows = [(waiting, run.ready[waiting], np.zeros(len(waiting)))]
        is_implied = np.zeros(len(events), bool)
        for code, name in enumerate(run.capacities):
            releases, takes = run.handovers(name)
            rows.append((takes, releases, np.zeros(len(takes))))
            if name in run.takes and name in run.design:
                is_implied |= run.waited_for == code
        rows.append(self._cause_rows(events[~is_given & ~is_implied]))
        heads, tails, delays = map(np.concatenate, zip(*rows, strict=True))
        # The same row twice would look like a tie.
        unique = np.unique(np.column_stack([heads, tails, delays]), axis=0).T
        self.order = self._lp(is_given, (unique[0].astype(int), unique[1].astype(int), unique[2]))

    def _cause_rows(self, events: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return events, self.run.causes[events], self.run.delays[events]

    def _lp(self, is_given: np.ndarray, rows: tuple[np.ndarray, np.ndarray, np.ndarray]) -> EventLP:
        return EventLP(self.run.times.astype(float), is_given, rows, self._event, -np.inf)

    def _event(self, number: int) -> str:
        return f"event {number} (at time {self.run.times[number]:.10g})"

    def check_constraints(self) -> None:
        """Each cause gives its event's time, every row holds, and nothing waits without need."""
        run, forest, order = self.run, self.forest, self.order
        for row in np.flatnonzero(~(np.abs(forest.slack) <= forest.tolerance))[:1]:
            raise Failure(
                f"{self._event(forest.heads[row])} does not come {forest.delays[row]:.10g} after "
                f"its cause, {self._event(forest.tails[row])}"
            )
        for name, released in run.releases.items():
            for turn in np.flatnonzero(np.diff(run.times[released]) < -forest.tolerance)[:1]:
                late, early = (self._event(event) for event in released[turn : turn + 2])
                raise Failure(f"the releases of '{name}' are not in order: {late} before {early}")
        for name, (events, _, _) in run.waits.items():
            for event in np.setdiff1d(events, run.takes.get(name, events))[:1]:
                raise Failure(f"{self._event(event)} waited for '{name}' but never took a unit")
        for name in run.capacities:
            releases, takes = run.handovers(name)
            for event in takes[run.times[takes] < run.times[releases] - order.tolerance][:1]:
                raise Failure(
                    f"{self._event(event)} takes a unit of '{name}' while all "
                    f"{run.design[name]} are in use"
                )
        for event in order.heads[order.broken][:1]:
            raise Failure(f"{self._event(event)} ends a wait before it began")
        for event in order.unexplained[:1]:
            name = run.capacities[run.waited_for[event]]
            raise Failure(f"{self._event(event)} waited for '{name}' although a unit was free")

    def by_event(self, dual: np.ndarray) -> np.ndarray:
        """For each event, the flow that a dual of `order` has on the arc from its cause."""
        order = self.order
        is_cause = order.tails == self.run.causes[order.heads]
        return np.bincount(order.heads, dual * is_cause, len(order.times))


def _check_numbers(run: RecordedTrajectory) -> None:
    """Events are referred to by numbers that exist, and each wait is described in full."""
    run.check_order()
    count = len(run.times)
    if not np.isfinite(run.times).all():
        raise Failure("an event's time is not a finite number")
    listed = [*run.releases.values(), *run.takes.values()]
    if any(len(events) and not 0 <= events.min() <= events.max() < count for events in listed):
        raise Failure(f"a release or a take is not one of the {count:,} events")
    if run.ready.max(initial=-1) >= count or run.waited_for.max(initial=-1) >= len(run.capacities):
        raise Failure("a wait names an event or a capacity that does not exist")
    for event in np.flatnonzero((run.waited_for >= 0) & ((run.ready < 0) | (run.causes < 0)))[:1]:
        raise Failure(f"event {event} waited, but lacks a cause or the event at which it was ready")
