"""Calls a user's function, and reads slopes off the SimPy model that it runs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from sbbd.errors import InputError, suggestion
from sbbd.interfaces import Queue
from sbbd.tracing.graph import TracedRun, trajectory_of
from sbbd.tracing.hooks import import_simpy, watching
from sbbd.tracing.matching import distinct_values, pool_names


def check_trace(trace: str | None) -> None:
    """Raise `InputError` before any run if this kind of tracing is not to be had."""
    if trace is not None:
        if trace != "simpy":
            raise InputError(f"Unknown trace {trace!r}. {suggestion(str(trace), ['simpy'])}")
        import_simpy()


def recorded_runs(
    function: Callable[..., Any], design: Mapping[str, int], *args: Any
) -> tuple[Any, Iterator[TracedRun]]:
    """The value of `function(design, *args)`, and a run for each environment that it used."""
    design = distinct_values(design)
    with watching() as tracers:
        value = function(dict(design), *args)
    names = pool_names([tracer.pools for tracer in tracers], design)
    return value, map(trajectory_of, tracers, names)


def traced(
    function: Callable[..., Any], design: Mapping[str, int], *args: Any
) -> tuple[Any, dict[str, Queue]]:
    """The value of `function(design, *args)`, and its queues, summed over its environments.

    The queue of a decision that was traced has the decision's name.
    """
    value, runs = recorded_runs(function, design, *args)
    return value, summed(run.queues(design) for run in runs)


def summed(runs: Iterable[Mapping[str, Queue]]) -> dict[str, Queue]:
    """The queues of several runs, as if they were one."""
    totals: dict[str, Queue] = {}
    for name, queue in (entry for run in runs for entry in run.items()):
        total = totals.setdefault(name, Queue(requests=0, finished=0, waited=0.0, slopes={}))
        total["requests"] += queue["requests"]
        total["finished"] += queue["finished"]
        total["waited"] += queue["waited"]
        for decision, slope in queue["slopes"].items():
            total["slopes"][decision] = total["slopes"].get(decision, 0.0) + slope
    return totals


def untraced_notes(decisions: Iterable[str], calls: Sequence[Mapping[str, Queue]]) -> list[str]:
    """Name the decisions that have no queue in most of the calls."""
    seen = Counter(name for queues in calls for name in queues)
    names = [name for name in decisions if 2 * seen[name] < len(calls)]
    if not names:
        return []
    return [
        f"Not traced, and so searched by value: {', '.join(names)}. A decision is traced if it is, "
        "unchanged, the capacity of a simpy.Resource or PriorityResource that the function makes "
        "in its own process and thread."
    ]
