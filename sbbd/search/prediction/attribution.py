"""Slopes for a metric that a model only returns, from the queues that its runs had.

The metric is taken to be the longest of some queues' mean waits, if every run agrees with that.
Otherwise it is fitted as a weighted sum of them, starting from equal weight for every request.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from sbbd.interfaces import Queue

# These affect the number of runs, never the answer.
_ABOUT_EQUAL = 1.25  # a factor, which leaves room for a warm-up that the metric omits
_ERROR_PER_GAP, _LEAST_ERROR = 0.03, 0.03
_PRIOR_SPREAD = 1.0
_MOST_RESCALED = 3.0


def fitted_slopes(
    runs: Sequence[Mapping[str, Queue]], decisions: Sequence[str], values: np.ndarray, unit: float
) -> np.ndarray:
    """The change in the value per added unit, for each run and decision; NaN where unknown.

    Lower `values` are better. Differences that are small beside `unit` do not matter.
    """
    waits, requests, slopes = _tables(runs, decisions)
    fitted = np.full((len(runs), len(decisions)), np.nan)
    known = np.isfinite(values) & requests.any(axis=1) & np.isfinite(waits).all(axis=1)
    if waits[known].any():
        weights = _as_longest(waits[known], values[known], unit)
        if weights is None:
            weights = _as_sum(waits[known], requests[known], values[known], unit)
        fitted[known] = np.einsum("rq,rqd->rd", weights, slopes[known])
    return fitted


def _tables(
    runs: Sequence[Mapping[str, Queue]], decisions: Sequence[str]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """By run and queue: the mean wait, the requests, and the mean wait's slope in each decision."""
    names = list(dict.fromkeys(name for run in runs for name in run))
    waits, requests = np.zeros((2, len(runs), len(names)))
    slopes = np.zeros((len(runs), len(names), len(decisions)))
    for row, run in enumerate(runs):
        slopes[row, :, [name not in run for name in decisions]] = np.nan
        for name, queue in run.items():
            place = row, names.index(name)
            waits[place] = queue["waited"] / max(queue["finished"], 1)
            requests[place] = queue["requests"]
            slopes[place] += [queue["slopes"].get(decision, 0.0) for decision in decisions]
    return waits, requests, slopes / np.maximum(requests, 1)[:, :, None]


def _as_longest(waits: np.ndarray, values: np.ndarray, unit: float) -> np.ndarray | None:
    """Each queue's weight in each run, if the value is always about the longest of some waits.

    The runners-up count too, since they are what a design with less of the longest would meet.
    """
    waits, values = waits + _LEAST_ERROR * unit, values + _LEAST_ERROR * unit
    counted = waits * (waits <= _ABOUT_EQUAL * values[:, None]).all(axis=0)
    longest = counted.max(axis=1, keepdims=True)
    if not longest.all() or (_ABOUT_EQUAL * longest[:, 0] < values).any():
        return None
    weights = counted / longest
    return weights * longest / (weights * waits).sum(axis=1, keepdims=True)


def _as_sum(waits: np.ndarray, requests: np.ndarray, values: np.ndarray, unit: float) -> np.ndarray:
    """Each queue's weight in each run, by least squares on the differences from the best run."""
    from scipy.optimize import nnls  # slow to import

    best = values.argmin()
    gaps, longer = values - values[best], waits - waits[best]
    # Runs far beyond the target count for less, since a share cannot follow the waits there.
    errors = (_ERROR_PER_GAP * gaps * np.sqrt(1 + gaps / unit) + _LEAST_ERROR * unit)[:, None]
    rows, wanted = longer / errors, gaps / errors[:, 0]
    shares = requests.mean(axis=0) / requests.mean(axis=0).max()
    in_all = rows @ shares
    if not in_all @ wanted > 0:
        return np.full(waits.shape, np.nan)
    scale = (in_all @ wanted) / (in_all @ in_all)
    spreads = _PRIOR_SPREAD * np.maximum(shares, 1e-6) ** 0.5
    system = np.vstack([rows * scale, np.diag(1 / spreads)])
    weights = scale * nnls(system, np.append(wanted, shares / spreads))[0]
    # What the sum misses in a run is put down to the metric's curvature there.
    floor = waits[best] @ weights + _LEAST_ERROR * unit
    misfit = (gaps + floor) / np.maximum(longer @ weights + floor, _LEAST_ERROR * unit)
    return np.clip(misfit, 1 / _MOST_RESCALED, _MOST_RESCALED)[:, None] * weights
