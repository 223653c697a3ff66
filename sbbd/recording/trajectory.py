"""A run that kept, for each event, the event that caused it."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from sbbd.errors import InputError
from sbbd.interfaces import Trajectory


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
    Only validation reads `takes`.

    `weights(metric)` is a new array with the metric's change per unit of time that each event is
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

    def __post_init__(self) -> None:
        for name in ("causes", "delays", "waited_for", "ready"):
            if len(getattr(self, name)) != len(self.times):
                raise InputError(
                    f"A recorded run has {len(self.times)} times but "
                    f"{len(getattr(self, name))} entries in '{name}'."
                )

    def dual(self, metric: str) -> np.ndarray | None:
        """For each event, the flow on the arc from its cause; None if the metric has no weights."""
        from sbbd.recording._kernels import sweep

        weights = self.weights(metric)
        if weights is None:
            return None
        flows = np.array(weights, np.float64)
        if flows.shape != self.times.shape:
            raise InputError(f"The weights of '{metric}' need one entry for each event.")
        if (event := sweep(self.causes, flows)) >= 0:
            raise InputError(f"Event {event} was recorded before its cause, {self.causes[event]}.")
        return flows

    def slopes(self, metric: str) -> Mapping[str, float]:
        """One more unit lets each wait end at the capacity's previous release."""
        flows = self.dual(metric)
        if flows is None:
            return {}
        slopes = {}
        for name, (waits, turns) in self._waits.items():
            released = self.times[self.releases.get(name, waits[:0])]
            earlier = np.where(turns > 0, released[turns - 1], self.times[self.ready[waits]])
            slopes[name] = float(flows[waits] @ (earlier - released[turns]))
        return slopes

    @cached_property
    def _waits(self) -> dict[str, tuple[np.ndarray, np.ndarray]]:
        waiting = np.flatnonzero(self.waited_for >= 0)
        codes = self.waited_for[waiting]
        turns = np.empty(len(self.times), np.int64)
        found = {}
        for code, name in enumerate(self.capacities):
            if name in self.design:
                waits = waiting[codes == code]
                releases = self.releases.get(name, waits[:0])
                turns[releases] = np.arange(len(releases))
                found[name] = waits, turns[self.causes[waits]]
        return found
