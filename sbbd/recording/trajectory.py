"""A run that kept, for each event, the event that caused it."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sbbd.errors import InputError
from sbbd.interfaces import Trajectory
from sbbd.recording.dual import DualSolver, compiled_dual

if TYPE_CHECKING:
    import networkx as nx


class Waits(NamedTuple):
    """The `events` that waited for one capacity, and the times at which it was `released`.

    `turns` has, for each of the events, the index in `released` of the release that it waited for.
    """

    events: np.ndarray
    turns: np.ndarray
    released: np.ndarray


@dataclass(frozen=True, eq=False, kw_only=True)
class RecordedTrajectory(Trajectory):
    """A run with its event graph, as arrays that are never copied. `Recorder` builds one.

    Events are numbered from 0, each after its cause. These have an entry for each event:

    - `times`.
    - `causes`: the event that set its time; -1 if its time is given, like an arrival's.
    - `delays`: how long it came after its cause.
    - `waited_for`: the index in `capacities` of what it waited for, or -1. Its cause is then the
      event that released the unit.
    - `ready`: if it waited, the event at which it began to; otherwise -1.

    A capacity that is named like a decision gets a slope. For each capacity, `releases` lists the
    events that gave a unit back and `takes` those that got one, in the order that they happened.
    `takes` may be left out; it lets validation check that the capacity was respected.

    `weights(metric)` is an array with the metric's change per unit of time that each event is
    delayed, or None if there is none. A metric equals the weighted sum of the times, unless it is
    among the `approximate` ones, such as a share on time.
    """

    times: np.ndarray = field(repr=False)
    causes: np.ndarray = field(repr=False)
    delays: np.ndarray = field(repr=False)
    waited_for: np.ndarray = field(repr=False)
    ready: np.ndarray = field(repr=False)
    capacities: Sequence[str] = field(repr=False)
    releases: Mapping[str, np.ndarray] = field(repr=False)
    takes: Mapping[str, np.ndarray] = field(default_factory=dict, repr=False)
    weights: Callable[[str], np.ndarray | None] = field(repr=False)
    approximate: Collection[str] = field(default=(), repr=False)
    _dual_solver: DualSolver = field(default=compiled_dual, repr=False)

    def __post_init__(self) -> None:
        for name in ("causes", "delays", "waited_for", "ready"):
            if len(getattr(self, name)) != len(self.times):
                raise InputError(
                    f"A recorded run has {len(self.times)} times but "
                    f"{len(getattr(self, name))} entries in '{name}'."
                )

    def dual(self, metric: str) -> np.ndarray | None:
        """For each event, the flow on the arc from its cause; None if the metric has no weights.

        That is the metric's change if the event came one unit of time later, with all it causes.
        """
        weights = self.weights(metric)
        if weights is None:
            return None
        if np.shape(weights) != self.times.shape:
            raise InputError(f"The weights of '{metric}' need one entry for each event.")
        return self._dual_solver(self, np.asarray(weights))

    def check_order(self) -> None:
        """Raise `InputError` unless each event is numbered after its cause."""
        for event in np.flatnonzero(self.causes >= np.arange(len(self.causes)))[:1]:
            raise InputError(f"Event {event} was recorded before its cause, {self.causes[event]}.")

    def slopes(self, metric: str) -> Mapping[str, float]:
        """One more unit lets each wait end at the capacity's previous release."""
        flows = self.dual(metric)
        if flows is None:
            return {}
        slopes = {}
        for name, (events, turns, released) in self.waits.items():
            earlier = released[turns - 1]
            first = turns == 0
            earlier[first] = self.times[self.ready[events[first]]]
            slopes[name] = float((flows[events] * (earlier - released[turns])).sum())
        return slopes

    @cached_property
    def waits(self) -> dict[str, Waits]:
        """The waits for each capacity that is a decision."""
        waiting = np.flatnonzero(self.waited_for >= 0)
        codes, ready = self.waited_for[waiting], self.ready[waiting]
        for event in waiting[(ready < 0) | (ready >= len(self.times))][:1]:
            raise InputError(f"Event {event} waited, but the event in 'ready' does not exist.")
        turn_of = np.full(len(self.times), -1, np.int64)
        found = {}
        for code, name in enumerate(self.capacities):
            if name in self.design:
                events, releases = waiting[codes == code], self.releases.get(name, waiting[:0])
                turn_of[releases] = np.arange(len(releases))
                turns = turn_of[self.causes[events]]
                turn_of[releases] = -1
                for event in events[turns < 0][:1]:
                    raise InputError(
                        f"Event {event} waited for '{name}', but its cause, {self.causes[event]}, "
                        "is not among the releases of that capacity."
                    )
                found[name] = Waits(events, turns, self.times[releases])
        return found

    def handovers(self, capacity: str) -> tuple[np.ndarray, np.ndarray]:
        """Releases, and the takes that had to follow them: with m units, take k follows k - m.

        These pairs are the run's order, the paper's delta. They need `takes` and a known size.
        """
        none = np.empty(0, np.int64)
        takes = self.takes.get(capacity, none) if capacity in self.design else none
        later = takes[self.design.get(capacity, 0) :]
        releases = self.releases.get(capacity, none)
        if len(later) > len(releases):
            raise InputError(
                f"'{capacity}' has {self.design[capacity]} units, but was taken {len(takes)} "
                f"times and released only {len(releases)} times."
            )
        return releases[: len(later)], later

    def to_networkx(self) -> nx.MultiDiGraph:
        """A node with its `time` for each event's number, and an edge for each constraint.

        An edge has a `delay`, and `critical` if it set the time. Its key is the capacity that it
        hands over, or "delay" for a job's own next step.
        """
        import networkx as nx  # slow to import, and the compiled path does without

        self.check_order()
        events = nx.MultiDiGraph()
        events.add_nodes_from((event, {"time": t}) for event, t in enumerate(self.times.tolist()))
        for name in self.capacities:
            releases, takes = (part.tolist() for part in self.handovers(name))
            for release, take in zip(releases, takes, strict=True):
                events.add_edge(release, take, name, delay=0.0, critical=False)
        keys = [*self.capacities, "delay"]
        columns = (self.causes, self.delays, self.waited_for, self.ready)
        rows = zip(*(column.tolist() for column in columns), strict=True)
        for event, (cause, delay, code, ready) in enumerate(rows):
            if ready >= 0:
                events.add_edge(ready, event, "delay", delay=0.0, critical=False)
            if cause >= 0:
                events.add_edge(cause, event, keys[code], delay=delay, critical=True)
        return events
