"""Calls a user's function, and reads slopes off the SimPy model that it runs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sbbd.errors import InputError, suggestion
from sbbd.recording.trajectory import RecordedTrajectory
from sbbd.tracing.graph import WAITING, trajectory_of
from sbbd.tracing.hooks import import_simpy, watching
from sbbd.tracing.matching import distinct_values, pool_names


@dataclass(frozen=True)
class Traced:
    """What the function returned, and the time that requests spent in all queues.

    `slopes` has the change in that time per added unit of each decision that was traced.
    """

    value: Any
    waiting: float
    slopes: dict[str, float]


def check_trace(trace: str | None) -> None:
    """Raise `InputError` before any run if this kind of tracing is not to be had."""
    if trace is not None:
        if trace != "simpy":
            raise InputError(f"Unknown trace {trace!r}. {suggestion(str(trace), ['simpy'])}")
        import_simpy()


def recorded_runs(
    function: Callable[..., Any], design: Mapping[str, int], *args: Any
) -> tuple[Any, Iterator[RecordedTrajectory]]:
    """The value of `function(design, *args)`, and a run for each environment that it used."""
    design = distinct_values(design)
    with watching() as tracers:
        value = function(dict(design), *args)
    names = pool_names([tracer.pools for tracer in tracers], design)
    return value, map(trajectory_of, tracers, names)


def traced(function: Callable[..., Any], design: Mapping[str, int], *args: Any) -> Traced:
    """Call `function(design, *args)`, and sum over its environments."""
    value, runs = recorded_runs(function, design, *args)
    waiting, slopes = 0.0, defaultdict[str, float](float)
    for run in runs:
        waiting += run.metrics[WAITING]
        for name, slope in run.slopes(WAITING).items():
            slopes[name] += slope
    return Traced(value, waiting, {name: slopes[name] for name in design if name in slopes})


def steering_slopes(calls: Sequence[Traced], sign: float) -> dict[str, float]:
    """A target's slopes, up to one factor, from the replications of one design.

    `sign` is the target's: less waiting is taken to move every metric towards its target.
    """
    names = [name for name in calls[0].slopes if all(name in call.slopes for call in calls)]
    return {name: sign * sum(call.slopes[name] for call in calls) / len(calls) for name in names}


def untraced_notes(decisions: Iterable[str], slopes: Sequence[Mapping[str, float]]) -> list[str]:
    """Name the decisions that lack a slope in most of the designs, given each design's slopes."""
    names = [name for name in decisions if 2 * sum(name in one for one in slopes) < len(slopes)]
    if not names:
        return []
    return [
        f"Not traced, and so searched by value: {', '.join(names)}. A decision is traced if it is, "
        "unchanged, the capacity of a simpy.Resource or PriorityResource that the function makes "
        "in its own process and thread."
    ]
