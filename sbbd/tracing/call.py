"""Calls a user's function, and reads slopes off the SimPy model that it runs."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sbbd.errors import InputError, suggestion
from sbbd.tracing.graph import WAITING, trajectory_of
from sbbd.tracing.hooks import import_simpy, watching
from sbbd.tracing.matching import decisions_of, distinct_values, is_covered


@dataclass(frozen=True)
class Traced:
    """What the function returned, and the time that requests spent queueing for all resources.

    The other three have the decisions that were traced: `slopes` is the change in `waiting` per
    added unit, `queueing` the part of it spent in that resource's own queue, by its `requests`.
    """

    value: Any
    waiting: float
    slopes: dict[str, float]
    queueing: dict[str, float]
    requests: dict[str, int]


def check_trace(trace: str | None) -> None:
    """Raise `InputError` before any run if this kind of tracing is not to be had."""
    if trace is not None:
        if trace != "simpy":
            raise InputError(f"Unknown trace {trace!r}. {suggestion(str(trace), ['simpy'])}")
        import_simpy()


def traced(function: Callable[..., Any], design: Mapping[str, int], *args: Any) -> Traced:
    """Call `function(design, *args)`. Environments are summed, as are resources of one decision."""
    design = distinct_values(design)
    with watching() as tracers:
        value = function(dict(design), *args)
    waiting, slopes, queueing, requests = 0.0, {}, {}, {}  # type: ignore[var-annotated]
    uncovered = set()
    found = decisions_of([tracer.pools for tracer in tracers], design)
    for tracer, decisions in zip(tracers, found, strict=True):
        labels = [str(index) for index in range(len(decisions))]
        pools = zip(labels, decisions, tracer.pools, strict=True)
        decided = [(label, name, pool) for label, name, pool in pools if name is not None]
        run = trajectory_of(tracer, labels, {label: design[name] for label, name, _ in decided})
        own_slopes = run.slopes(WAITING)
        waiting += run.metrics[WAITING]
        for label, name, pool in decided:
            slopes[name] = slopes.get(name, 0.0) + own_slopes[label]
            queueing[name] = queueing.get(name, 0.0) + run.metrics[label]
            requests[name] = requests.get(name, 0) + pool.requests
            if not is_covered(pool):
                uncovered.add(name)
    names = [name for name in design if name in slopes and name not in uncovered]
    tables = ({name: table[name] for name in names} for table in (slopes, queueing, requests))
    return Traced(value, waiting, *tables)  # type: ignore[arg-type]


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
