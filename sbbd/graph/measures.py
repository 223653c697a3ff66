"""A declared metric as a number, and as the linear objective of the subproblem."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from sbbd.graph import _memory
from sbbd.graph.declaration import EventGraph, Measure

Times = Callable[[str], np.ndarray]

BATCHES = 20
MOST_SLICES = 100
FEWEST_JOBS = 5


def weights(measure: Measure, jobs: int) -> list[tuple[str, slice, float]]:
    """The objective as (family, jobs, weight) terms: the mean time, or the time per job."""
    weight = 1 / (jobs - measure.warmup)
    if measure.is_rate:
        first = [(measure.family, slice(measure.warmup - 1, measure.warmup), -weight)]
        return [(measure.family, slice(jobs - 1, jobs), weight), *(first if measure.warmup else [])]
    counted = slice(measure.warmup, jobs)
    since = [(measure.since, counted, -weight)] if measure.since is not None else []
    return [(measure.family, counted, weight), *since]


def value(
    measure: Measure, times: Times, first: int | None = None, end: int | None = None
) -> float:
    """The metric over the jobs from `first` up to `end`; by default, all after the warm-up."""
    first = measure.warmup if first is None else first
    events = times(measure.family)[:end]
    if measure.is_rate:
        elapsed = float(events[-1] - (events[first - 1] if first else 0.0))
        return (len(events) - first) / elapsed if elapsed > 0 else math.inf
    if measure.since is None:
        return float(events[first:].mean())
    spans = _memory.empty(len(events) - first, np.float64)
    return float(np.subtract(events[first:], times(measure.since)[first:end], out=spans).mean())


def objective(measure: Measure, metric_value: float) -> float:
    """The subproblem's objective at a value of the metric."""
    if not measure.is_rate:
        return metric_value
    return 1 / metric_value if metric_value else math.inf


def batch_values(measure: Measure, times: Times, jobs: int, count: int = BATCHES) -> list[float]:
    """The metric on consecutive batches of jobs; none if a batch would hold under five."""
    if jobs - measure.warmup < FEWEST_JOBS * max(count, 1):
        return []
    edges = np.linspace(measure.warmup, jobs, count + 1).astype(int)
    values = np.array([value(measure, times, first, end) for first, end in pairwise(edges)])
    if not np.isfinite(values).all():
        return []
    # Rates and unequal batches do not average to the whole, so they are centred on it.
    return (values - values.mean() + value(measure, times)).tolist()


def is_minimised(graph: EventGraph, measure: Measure) -> bool:
    """Whether earlier events always improve the metric: it subtracts only given times."""
    terms = weights(measure, graph.jobs)
    return all(weight > 0 or family in graph.sources for family, _, weight in terms)
