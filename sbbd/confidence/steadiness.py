"""Tests of what an interval assumes: that runs have warmed up, and that batches are independent.

`runs` has a row for each run, with the metric on its consecutive parts. The tests use ranks,
since waits are skewed, and ask for an effect that matters as well as one that is beyond chance.
"""

from __future__ import annotations

import math

import numpy as np

# In standard errors. With only a few parts, no correlation would reach the stricter level.
_BEYOND_CHANCE, _BEYOND_CHANCE_IF_FEW, _FEW_PARTS = 3.5, 2.33, 50
_CORRELATION_THAT_MATTERS = 0.3


def is_correlated(runs: np.ndarray) -> bool:
    """Whether a high part tends to follow a high one, a pattern common to all runs aside."""
    ranks = _ranks(runs - runs.mean(axis=0) if len(runs) > 1 else runs)
    spread = float((ranks**2).sum())
    if not spread:
        return False
    # Independent ranks have a correlation of -1/parts.
    correlation = (ranks[:, 1:] * ranks[:, :-1]).sum() / spread + 1 / runs.shape[1]
    beyond_chance = _BEYOND_CHANCE_IF_FEW if runs.size < _FEW_PARTS else _BEYOND_CHANCE
    return bool(correlation > max(beyond_chance / math.sqrt(runs.size), _CORRELATION_THAT_MATTERS))


def is_warming_up(runs: np.ndarray) -> bool:
    """Whether the runs begin unlike they go on, by enough to move their mean."""
    ranks = _ranks(runs)
    if not ranks.any():
        return False
    unusual_start = abs(ranks[:, 0].mean()) / ranks.std() * math.sqrt(len(runs))
    if is_correlated(runs):
        return bool(unusual_start > 2)  # a slow system takes more than one part to settle
    shift = abs(runs[:, 1:].mean() - runs.mean())
    return bool(unusual_start > 3 and shift > runs[:, 1:].std() / math.sqrt(runs.size))


def _ranks(runs: np.ndarray) -> np.ndarray:
    """Each part's rank within its run, centred on 0. Equal parts share one."""
    return np.array([np.sign(run[:, None] - run).sum(axis=1) for run in runs]) / 2
