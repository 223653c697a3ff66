"""Turns the waits that a tracer noted into a recorded event graph."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from sbbd.interfaces import Queue
from sbbd.recording.dual import compiled_dual, doubling_dual
from sbbd.recording.trajectory import RecordedTrajectory
from sbbd.tracing.queues import summed
from sbbd.tracing.tracer import WAIT_FIELDS, Tracer

WAITING = "time in all queues"
_FEW_QUEUES = 10  # each queue has a dual, and with more of them loading Numba pays

# The four events of each wait. Nothing depends on the previous release, so its time is given.
_PREVIOUS_RELEASE, _BEGIN, _RELEASE, _END = range(4)


@dataclass(frozen=True, eq=False, kw_only=True)
class TracedRun(RecordedTrajectory):
    """Its metrics are the time spent in the queues of each name, and their sum, `WAITING`."""

    tallies: Mapping[str, Queue] = field(repr=False)

    def queues(self, decisions: Collection[str]) -> dict[str, Queue]:
        """The `tallies`, with their slopes in those of the decisions that are capacities."""

        def slopes(name: str) -> dict[str, float]:
            found = self.slopes(name) if self.metrics[name] else {}
            return {decision: found[decision] for decision in decisions if found.get(decision)}

        return {name: {**tally, "slopes": slopes(name)} for name, tally in self.tallies.items()}


def trajectory_of(tracer: Tracer, names: Sequence[str]) -> TracedRun:
    """The run, given a name for each pool. Pools of one name grow together."""
    codes = {name: code for code, name in enumerate(dict.fromkeys(names))}
    rows = np.fromiter(tracer.all_waits(), np.float64).reshape(-1, len(WAIT_FIELDS))
    pool, began, began_by, ended, ended_by, previous = rows.T
    pool = np.array([codes[name] for name in names])[pool.astype(np.int64)]
    events = np.arange(4 * len(rows)).reshape(-1, 4)
    is_served = ~np.isnan(previous)
    # Before a pool's first release, one unit more would have spared the whole wait.
    times = np.column_stack([np.where(np.isfinite(previous), previous, began), began, ended, ended])
    causes, waited_for, ready = np.full((3, *events.shape), -1)
    causes[:, _BEGIN], causes[:, _RELEASE] = 4 * began_by + _END, 4 * ended_by + _END
    causes[:, _END], ready[:, _END] = events[:, _RELEASE], events[:, _BEGIN]
    waited_for[:, _END] = np.where(is_served, pool, -1)
    own = {name: pool == code for name, code in codes.items()}
    metrics = {name: float((ended - began)[mine].sum()) for name, mine in own.items()}

    def weights(metric: str) -> np.ndarray:
        table = np.zeros(events.shape)
        table[:, _END] = 1.0 if metric == WAITING else own[metric]
        table[:, _BEGIN] = -table[:, _END]
        return table.ravel()

    return TracedRun(
        {name: pool.capacity for name, pool in zip(names, tracer.pools, strict=True)},
        metrics | {WAITING: sum(metrics.values())},
        times=times.ravel(),
        causes=causes.ravel(),
        delays=(times - times.ravel()[causes]).ravel(),
        waited_for=waited_for.ravel(),
        ready=ready.ravel(),
        capacities=list(codes),
        releases={
            name: events[mine & is_served][:, [_PREVIOUS_RELEASE, _RELEASE]].ravel()
            for name, mine in own.items()
        },
        weights=weights,
        tallies=summed(_tallies(tracer, names, rows)),
        _dual_solver=doubling_dual if len(codes) <= _FEW_QUEUES else compiled_dual,
    )


def _tallies(tracer: Tracer, names: Sequence[str], rows: np.ndarray) -> Iterator[dict[str, Queue]]:
    end = tracer.end
    pools, began, _, ended, _, _ = rows[: len(tracer.waits) // len(WAIT_FIELDS)].T
    waited = np.bincount(pools.astype(np.int64), ended - began, len(tracer.pools)).tolist()
    for name, pool, total in zip(names, tracer.pools, waited, strict=True):
        tally = Queue(
            requests=pool.requests,
            finished=pool.requests - len(pool.queued),
            waited=total,
            busy=float(pool.users * end - pool.since),
            span=float(end - pool.made),
            slopes={},
        )
        yield {name: tally}
