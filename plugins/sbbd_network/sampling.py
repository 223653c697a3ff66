"""Jobs drawn class by class, each with its whole route and its times settled in advance."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

import sbbd
from sbbd_network import routes
from sbbd_network.arrays import Jobs
from sbbd_network.tables import JobClass, Step

MAX_VISITS = 20_000_000


def drawn_jobs(
    sample: sbbd.Sample, classes: Sequence[JobClass], steps: Sequence[Step], count: int | None
) -> Jobs:
    """The first `count` jobs of all classes together; by default, all those in the data."""
    arrivals, kinds = _arrivals(sample, classes, count)
    first, visited = _routes(sample, classes, steps, kinds)
    owners = np.repeat(np.arange(len(kinds), dtype=np.int32), np.diff(first))
    services = times_by_visit(sample, steps, "service", owners, visited)
    patience = times_by_visit(sample, steps, "patience", owners, visited)
    return Jobs(arrivals, kinds, first, owners, visited, services, patience)


def times_by_visit(
    sample: sbbd.Sample, steps: Sequence[Step], key: str, owners: np.ndarray, visited: np.ndarray
) -> np.ndarray:
    """The steps' "service" or "patience" at each visit; empty if no step has that key.

    A distribution gives each visit a time of its own. Data has one a job, for all its visits.
    """
    sources = {n: source for n, step in enumerate(steps) if (source := getattr(step, key))}
    times, jobs = np.full(len(visited) if sources else 0, np.inf), int(owners[-1]) + 1
    for number, source in sources.items():
        name, visits = f"{steps[number].name}.{key}", np.flatnonzero(visited == number)
        if isinstance(source, sbbd.Distribution):
            times[visits] = source.draw(sample.stream(name), len(visits))
            continue
        if (values := _listed(source)) is None:
            visitors = np.bincount(owners[visits], minlength=jobs) > 0
            values = sample.durations(name, source, only=visitors)
        if len(values) < jobs:
            raise sbbd.InputError(
                f"steps[{steps[number].name}].{key}: there are {len(values):,} times for "
                f"{jobs:,} jobs."
            )
        times[visits] = values[owners[visits]]
    return times


def classes_by_where(classes: Sequence[JobClass], matches: Sequence[Any], jobs: int) -> np.ndarray:
    """Each job's class: the first whose `where` it matches, or else the one without a `where`."""
    rest = next((n for n, job_class in enumerate(classes) if job_class.where is None), -1)
    kinds = np.full(jobs, rest, np.int16)
    for number in reversed(range(len(classes))):
        if classes[number].where is not None:
            kinds[matches[number]] = number
    if strays := int((kinds < 0).sum()):
        raise sbbd.InputError(
            f"classes: {strays:,} of the log's {jobs:,} jobs match no class's `where`. Add a "
            "class without a `where` to take them."
        )
    return kinds


def first_of(sample: sbbd.Sample, available: int, wanted: int | None, what: str) -> int:
    """How many jobs to use: the study's `jobs`, or else all that there are."""
    if wanted and wanted > available:
        raise sbbd.InputError(f"jobs: {wanted:,} is more than the {available:,} {what}.")
    if wanted and wanted < available:
        sample.warn(f"jobs = {wanted:,} uses only the first of the {available:,} {what}.")
    return wanted or available


def arrival_order(times: np.ndarray, kinds: np.ndarray, classes: Sequence[JobClass]) -> np.ndarray:
    """Of jobs that arrive together, those of higher priority come first."""
    return np.lexsort((ranks(classes)[kinds], times))


def ranks(classes: Sequence[JobClass]) -> np.ndarray:
    """Each class's place in a queue; 0 goes first."""
    levels = sorted({job_class.priority for job_class in classes}, reverse=True)
    return np.array([levels.index(job_class.priority) for job_class in classes], np.int64)


def on_grid(jobs: Jobs, seconds_per_unit: float | None) -> Jobs:
    """Times that are whole milliseconds or short decimals, marked as such.

    Events that coincide then do so exactly, and the order of ties does not depend on the unit.
    """
    patient = jobs.patience[np.isfinite(jobs.patience)]
    parts = [jobs.arrivals, jobs.services, patient]
    longest = max(float(np.abs(part).max(initial=0.0)) for part in parts)
    for ticks in ((seconds_per_unit or 1.0) * 1000, 1e6):
        if longest * ticks < 1e13 and all(
            np.allclose(part[:end], np.rint(part[:end] * ticks) / ticks, 0, 4e-15 * longest)
            for end in (100, None)
            for part in parts
        ):
            arrivals, services, patience = (
                np.rint(part * ticks) / ticks for part in (*parts[:2], jobs.patience)
            )
            return jobs._replace(
                arrivals=arrivals, services=services, patience=patience, ticks=ticks
            )
    return jobs


def is_logged(source: Any) -> bool:
    """Whether times come from a column of the log."""
    return not (source is None or isinstance(source, sbbd.Distribution)) and _listed(source) is None


def _listed(source: Any) -> np.ndarray | None:
    return None if isinstance(source, sbbd.Distribution) else getattr(source, "values", None)


def _arrivals(
    sample: sbbd.Sample, classes: Sequence[JobClass], count: int | None
) -> tuple[np.ndarray, np.ndarray]:
    if is_logged(column := classes[0].arrivals):
        assert column is not None
        matches = [c.where is not None and sample.matching(c.where) for c in classes]
        return sample.arrivals(column), classes_by_where(classes, matches, sample.jobs)
    lists = [_listed(job_class.arrivals) for job_class in classes]
    lengths = [len(listed) for listed in lists if listed is not None]
    if len(lengths) == len(lists):
        count = first_of(sample, sum(lengths), count, "in the data")
    elif count is None or not lengths:
        count = sample.jobs
    times, kinds = np.empty(0), np.empty(0, np.int16)
    for number, (job_class, own) in enumerate(zip(classes, lists, strict=True)):
        name = f"{job_class.name}.arrivals"
        if isinstance(job_class.arrivals, sbbd.Distribution):
            own = job_class.arrivals.draw(sample.stream(name), count).cumsum()
        elif own is None:
            own = sample.arrivals(job_class.demand or [], name)
        times = np.concatenate([times, own])
        kinds = np.concatenate([kinds, np.full(len(own), number, np.int16)])
        kept = arrival_order(times, kinds, classes)[:count]
        times, kinds = times[kept], kinds[kept]
    return times, kinds


def _routes(
    sample: sbbd.Sample, classes: Sequence[JobClass], steps: Sequence[Step], kinds: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    from sbbd_network._loops import walk  # Numba is slow to import, and listing needs none

    tables = np.array([routes.chances(job_class, steps) for job_class in classes])
    lengths = np.array([routes.expected_visits(table).sum() for table in tables])
    visits = float(lengths[kinds].sum())
    first = np.zeros(len(kinds) + 1, np.int32)
    room = min(int(1.05 * visits) + 100, MAX_VISITS)
    while visits <= MAX_VISITS:
        draws = sample.stream("routes").random(room + len(kinds))
        visited = np.empty(len(draws), np.int16)
        if walk(tables.cumsum(axis=2), kinds, draws, first, visited):
            return first, visited[: first[-1]].copy()
        visits, room = max(visits, room + 1), min(2 * room, MAX_VISITS)
    raise sbbd.InputError(
        f"jobs: {len(kinds):,} jobs make about {visits:,.0f} visits to steps, past the limit of "
        f"{MAX_VISITS:,}. Use fewer jobs, or lower the chances of going round a loop in `next`."
    )
