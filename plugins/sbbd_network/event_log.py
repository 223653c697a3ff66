"""Jobs from an event log: each case repeats its own steps with its own durations."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

import sbbd
from sbbd_network import sampling
from sbbd_network.arrays import Jobs
from sbbd_network.event_rows import Work, folded, read_work
from sbbd_network.tables import Events, JobClass, Pool, Step

_RESOURCE_COLUMNS = ("org:resource", "resource")


def logged_jobs(
    sample: sbbd.Sample,
    events: Events,
    classes: Sequence[JobClass],
    pools: Sequence[Pool],
    steps: Sequence[Step],
    count: int | None,
) -> tuple[Jobs, dict[str, Any]]:
    """The first `count` cases, and what the report says about the log.

    Ties are settled by the cases' names and the study's order of steps, never by the rows' order.
    """
    log = sample.log(*events.columns)
    work = read_work(sample, log, events, [step.name for step in steps])
    cases = len(work.arrivals)
    matches = [c.where is not None and work.of_cases(log.matching(c.where)) for c in classes]
    kinds = sampling.classes_by_where(classes, matches, cases)
    count = sampling.first_of(sample, cases, count, "cases in the log")

    by_arrival = sampling.arrival_order(work.arrivals, kinds, classes)
    owners = np.argsort(by_arrival).astype(np.int32)[work.cases]
    order = np.lexsort((work.steps, work.ends, work.starts, owners))
    owners, starts, ends = owners[order], work.starts[order], work.ends[order]
    if overlaps := int(((owners[1:] == owners[:-1]) & (starts[1:] < ends[:-1])).sum()):
        sample.warn(
            f"{log.name}: {overlaps:,} steps start before the same case's previous step has "
            "ended. They are simulated one after the other, so those cases take longer."
        )
    first = np.searchsorted(owners, np.arange(cases + 1)).astype(np.int32)
    visited = work.steps[order].astype(np.int16)
    patience = sampling.times_by_visit(sample, steps, "patience", owners, visited)
    arrivals, kinds = work.arrivals[by_arrival], kinds[by_arrival]
    jobs = Jobs(arrivals, kinds, first, owners, visited, ends - starts, patience)

    arrives = (
        f"at the time in '{events.arrival}'" if events.arrival else "when its first step starts"
    )
    notes: dict[str, Any] = {
        "assumptions": [
            f"Each case arrives {arrives}, and repeats its own steps with their durations. The "
            "waits in the log are dropped, and so is any other gap between two steps."
        ]
    }
    if resource := events.resource or log.find(*_RESOURCE_COLUMNS):
        _observe(notes, work, log.texts(resource), pools, steps)
    return jobs.head(count), notes


def _observe(
    notes: dict[str, Any],
    work: Work,
    names: np.ndarray,
    pools: Sequence[Pool],
    steps: Sequence[Step],
) -> None:
    """Note how many different names did each pool's steps, and how many steps ran at once."""
    who = np.where(names[work.start_rows] == "", names[work.end_rows], names[work.start_rows])
    observed, peaks = {}, []
    for pool in pools:
        done = np.array([step.pool == pool.name for step in steps])[work.steps]
        if heads := len({folded(name) for name in pd.unique(who[done])} - {""}):
            starts, ends = np.sort(work.starts[done]), np.sort(work.ends[done])
            running = np.arange(1, len(starts) + 1) - np.searchsorted(ends, starts, side="right")
            observed[f"{pool.name}.servers"] = heads
            peaks.append(f"{max(running.max(), 1):,} in {pool.name}")
    if observed:
        notes["observed"] = observed
        notes["assumptions"].append(
            "The head count in the log is the number of different names, who may have worked in "
            f"shifts. The most steps under way at once were {', '.join(peaks)}."
        )
