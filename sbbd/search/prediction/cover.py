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


def next_probe(designs: np.ndarray, unit_costs: np.ndarray, model: Surrogate) -> np.ndarray:
    """The cheapest design predicted to meet the targets; else the best cover of those that miss.

    `designs` are the open ones, cheapest first.
    """
    costs = designs @ unit_costs
    rough = model.margin(designs, rough=True)
    closest = np.argsort(rough, kind="stable")[:_SHORTLIST]
    rows = np.union1d(closest, np.flatnonzero(rough < 0)[:_SHORTLIST])
    margins = model.margin(designs[rows])
    hopeful = margins <= 0
    if hopeful.any():
        rows, margins = rows[hopeful], margins[hopeful]
        return designs[rows[np.lexsort((margins, np.round(costs[rows], 9)))[0]]]

    # Covering the dearest open designs covers most cheaper ones too.
    layer = designs[costs >= costs[-1] - 0.999 * unit_costs.max()]
    layer = layer[:: len(layer) // _LAYER_SAMPLE + 1]
    hardest = designs[rows[np.argsort(margins, kind="stable")]]
    covers = [_grow(seed, layer, model) for seed in hardest[:_SEEDS]]
    return max(covers, key=lambda cover: cover[0])[1]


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
