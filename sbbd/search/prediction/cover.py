"""Choosing the next probe when the open designs can be listed."""

from __future__ import annotations

import numpy as np

from sbbd.search.prediction.surrogate import Surrogate

_SHORTLIST = 200
_LAYER_SAMPLE = 2000
_LEVELS = 24
_SEEDS = 3
_SAFE_MARGIN = 0.01
_MARGIN_ERROR = 0.018


def likeliest(designs: np.ndarray, model: Surrogate) -> tuple[np.ndarray, np.ndarray]:
    """A shortlist of `designs`, which come cheapest first, with its predicted margins."""
    rough = model.margin(designs, rough=True)
    closest = np.arange(len(rough))
    if len(rough) > _SHORTLIST:
        closest = np.argpartition(rough, _SHORTLIST)[:_SHORTLIST]
    rows = designs[np.union1d(closest, np.flatnonzero(rough < 0)[:_SHORTLIST])]
    return rows, model.margin(rows)


def best_covers(
    designs: np.ndarray, hardest: np.ndarray, unit_costs: np.ndarray, model: Surrogate
) -> list[np.ndarray]:
    """Designs predicted to miss that dominate many open `designs`, the best first.

    Each is grown from one of the `hardest`, the open designs closest to meeting the targets.
    """
    # Covering the dearest open designs covers most cheaper ones too.
    costs = designs @ unit_costs
    layer = designs[costs >= costs[-1] - 0.999 * unit_costs.max()]
    layer = layer[:: len(layer) // _LAYER_SAMPLE + 1]
    covers = [_grow(seed, layer, model) for seed in hardest[:_SEEDS]]
    return [cover for _, cover in sorted(covers, key=lambda cover: -cover[0])]


def _grow(seed: np.ndarray, layer: np.ndarray, model: Surrogate) -> tuple[float, np.ndarray]:
    """Raise `seed` while it is predicted to miss, by the most designs covered for the margin."""
    probe, margin = seed, model.margin(seed[None])[0]
    best = (0.0, seed)
    while True:
        above = layer > probe
        beyond = above.sum(axis=1)
        covered = int((beyond == 0).sum())
        expected = (covered + 0.5) / (1 + np.exp(-margin / _MARGIN_ERROR))
        if expected > best[0]:
            best = (expected, probe)
        moves, gains = [], []
        for axis in np.flatnonzero(above.any(axis=0)):
            rows = above[:, axis]
            levels, where = np.unique(layer[rows, axis], return_inverse=True)
            # A design that is also out of reach in other decisions counts for less.
            reached = np.bincount(where, 0.25 ** (beyond[rows] - 1.0)).cumsum()
            stride = len(levels) // _LEVELS + 1
            raised = np.tile(probe, (len(levels[::stride]), 1))
            raised[:, axis] = levels[::stride]
            moves.append(raised)
            gains.append(reached[::stride])
        if not moves:
            return best
        raised = np.vstack(moves)
        margins = model.margin(raised)
        spent = np.maximum(np.exp(margin) - np.exp(margins), 0) + 1e-3
        worth = np.where(margins > _SAFE_MARGIN, np.concatenate(gains) / spent, 0.0)
        if not worth.any():
            return best
        probe, margin = raised[worth.argmax()], margins[worth.argmax()]
