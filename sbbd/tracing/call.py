"""Calls a user's function, and reads slopes off the SimPy model that it runs."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from sbbd.errors import InputError, suggestion
from sbbd.interfaces import Queue
from sbbd.tracing.graph import TracedRun, trajectory_of
from sbbd.tracing.hooks import import_simpy, watching
from sbbd.tracing.matching import distinct_values, pool_names
from sbbd.tracing.queues import summed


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
