"""How each metric depends on the times of a run's events, which the core turns into slopes."""

from __future__ import annotations

import numpy as np

from sbbd_network.arrays import FINISHED, TURNED_AWAY, UNLIMITED
from sbbd_network.metrics import Metric
from sbbd_network.outcome import Outcome

_NEAR_SHARE, _LEAST_NEAR = 0.25, 20


def weights(outcome: Outcome, metric: Metric) -> np.ndarray | None:
    """The metric's change for each unit of time by which an event is delayed.

    That is exact for a mean. A share moves in jumps, so its weights are those of a smoothed one.
    """
    from sbbd_network._loops import weigh_stays, weigh_waits

    if outcome.stuck or metric.kind in ("utilisation", "deadlocked"):
        return None
    if not (count := metric.ratio(outcome.totals)[1]):
        return None
    system, record, counted = outcome.system, outcome.record, outcome.counted(metric)
    finished = counted & (record.fates == FINISHED)
    weights = np.empty(len(record.times))
    weights.fill(0.0)  # NumPy asks for large pages only here, not in `zeros`
    if metric.kind == "mean_system_time":
        weigh_stays(system.jobs, record, finished / count, weights)
    elif metric.kind == "mean_wait":
        by_step = (np.arange(len(system.steps)) == metric.place) / count
        weigh_waits(system.jobs, record, finished, by_step, weights)
    elif len(system.jobs.patience):
        sign = 1 if metric.kind == "lost" else -1
        weigh_waits(system.jobs, record, counted, sign * _hazards(outcome) / count, weights)
    if metric.kind == "on_time":
        weigh_stays(system.jobs, record, _nearness(outcome, metric, finished) / -count, weights)
    return weights


def other_slopes(outcome: Outcome, metric: Metric) -> np.ndarray:
    """By capacity, the slopes of utilisation and those from jobs being turned away."""
    slopes, pools = np.zeros(len(outcome.system.capacities)), outcome.pools
    if metric.kind == "utilisation":
        slopes[2 * metric.place] = -outcome.value(metric) / (pools["servers"][metric.place] + 1)
    if metric.kind not in ("lost", "on_time") or (pools["places"] == UNLIMITED).all():
        return slopes
    counted = outcome.counted(metric)
    refused = _refusing_pools(outcome, counted & (outcome.record.fates == TURNED_AWAY))
    sign = 1 if metric.kind == "lost" else -1
    for index, count in zip(*np.unique(refused, return_counts=True), strict=True):
        # Erlang's recursion for the chance that a queue is full.
        servers, places = int(pools["servers"][index]), int(pools["places"][index])
        full = count / (count + len(outcome.log("takes", index)))
        load, share = outcome.system.loads[index], count / counted.sum()
        thinned = full * (servers / (servers + 1)) ** places
        for part, (chance, size) in enumerate([(thinned, servers + 1), (full, servers)]):
            after = chance * load / (size + chance * load) if size else full
            slopes[2 * index + part] = sign * share * min(after / full - 1, 0.0)
    return slopes


def _nearness(outcome: Outcome, metric: Metric, finished: np.ndarray) -> np.ndarray:
    """For each job, its part in the density of the times in the system at the limit."""
    stays = outcome.record.times[outcome.record.left] - outcome.system.jobs.arrivals
    distances = np.where(finished, np.abs(stays - metric.within), np.inf)
    reach = _NEAR_SHARE * metric.within
    if np.count_nonzero(distances <= reach) < _LEAST_NEAR:
        reach = np.sort(distances[finished])[:_LEAST_NEAR].max(initial=reach)
    return (distances <= reach) / (2 * reach or np.inf)


def _hazards(outcome: Outcome) -> np.ndarray:
    """By step, how many jobs gave up for each unit of time spent waiting."""
    from sbbd_network._loops import tally_patience

    gave_up, waited = tally_patience(outcome.system.jobs, outcome.record, len(outcome.system.steps))
    return gave_up / np.where(waited > 0, waited, np.inf)


def _refusing_pools(outcome: Outcome, turned_away: np.ndarray) -> np.ndarray:
    system, took = outcome.system, outcome.record.took
    visits = system.jobs.first[:-1][turned_away]
    steps = system.step_table[system.jobs.steps[visits]]
    at_take = (steps["take"] >= 0) & (took[visits] < 0 if len(took) else False)
    return np.where(at_take, steps["take"], steps["pool"])
