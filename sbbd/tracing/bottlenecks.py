"""`bottlenecks`: from one run of a SimPy model, where one more unit would help most."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from sbbd.errors import InputError
from sbbd.recording.trajectory import RecordedTrajectory
from sbbd.tracing.call import recorded_runs
from sbbd.tracing.graph import WAITING


@dataclass(frozen=True)
class Bottlenecks:
    """The function's `value`, and the time that all requests together spent `waiting` in queues.

    By resource, largest gain first: `gains` estimates how much of that time one more unit would
    save, `slopes` is its rate of change per unit, and `queues` the part spent in that resource's
    own queue. `untraced` lists the decisions that have none of these.
    """

    value: Any
    waiting: float
    gains: dict[str, float]
    slopes: dict[str, float]
    queues: dict[str, float]
    untraced: list[str]

    @property
    def worst(self) -> str | None:
        """The resource at which one more unit gains most; None if none gains anything."""
        return next((name for name, gain in self.gains.items() if gain > 0), None)

    def __str__(self) -> str:
        lines = [self._headline()]
        if self.waiting:
            width = max(map(len, ["resource", *self.gains]))
            lines.append(f"{'resource':<{width}}  share of the waiting  one more saves about")
            lines += [
                f"{name:<{width}}  {self.queues[name] / self.waiting:>20.0%}  "
                f"{max(gain, 0) / self.waiting:>20.0%}"
                for name, gain in self.gains.items()
            ]
        if self.untraced:
            lines.append(f"Not traced: {', '.join(self.untraced)}.")
        return "\n".join(lines)

    def _headline(self) -> str:
        if not self.gains:
            return "The function made no simpy.Resource in this process and thread."
        if not self.waiting:
            return "No request waited for a resource."
        if self.worst is None:
            return "No single unit more is expected to shorten the waiting."
        return f"The bottleneck is {self.worst}."

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))


def bottlenecks(function: Callable[..., Any], design: Mapping[str, int], *args: Any) -> Bottlenecks:
    """Call `function(design, *args)` once, and rank the SimPy resources that it made.

    A resource whose capacity is a value of `design` has that name; any other is named by the line
    that made it. The gains are estimates of time in queues, not of the function's own value.
    """
    if not callable(function):
        raise InputError("bottlenecks needs a function that runs a SimPy model for a design.")
    if not isinstance(design, Mapping) or not all(isinstance(v, Integral) for v in design.values()):
        raise InputError(f"A design maps names to whole numbers; got {design!r}.")
    value, runs = recorded_runs(function, design, *args)
    gains, slopes, queues = (defaultdict[str, float](float) for _ in range(3))
    for run in runs:
        own_slopes = run.slopes(WAITING)
        for name, gain in _gains(run).items():
            gains[name] += gain
            slopes[name] += own_slopes[name]
            queues[name] += run.metrics[name]
    ranked = sorted(gains, key=lambda name: -gains[name])
    return Bottlenecks(
        value,
        sum(queues.values()),
        gains={name: gains[name] for name in ranked},
        slopes={name: slopes[name] for name in ranked},
        queues={name: queues[name] for name in ranked},
        untraced=[name for name in design if name not in gains],
    )


def _gains(run: RecordedTrajectory) -> dict[str, float]:
    """Replay the run for each capacity, with its waits ending at its previous release.

    Unlike the slope, this knows that a wait cannot end before it began, so a queue runs dry.
    """
    # A unit that is free too early for an urgent job would serve another. So pair the ends of a
    # queue's waits with their beginnings in order of time, which leaves their sum as it is.
    ready = run.ready.copy()
    for events, _, _ in run.waits.values():
        ready[events] = ready[events][np.argsort(run.times[ready[events]], kind="stable")]
    lengths = np.where(ready < 0, np.inf, run.times - run.times[ready])
    columns = [column.tolist() for column in (run.causes, run.causes[ready], lengths)]
    weights, gains = np.asarray(run.weights(WAITING)), {}
    for name, (events, turns, released) in run.waits.items():
        gaps = np.zeros(len(ready))
        gaps[events] = released[turns] - released[turns - 1]
        earlier = [0.0] * (len(ready) + 1)  # the last stands for "no cause"
        rows = zip(gaps.tolist(), *columns, strict=True)
        for event, (gap, cause, began_by, length) in enumerate(rows):
            earlier[event] = min(earlier[cause] + gap, earlier[began_by] + length)
        gains[name] = float(weights @ earlier[:-1])
    return gains
