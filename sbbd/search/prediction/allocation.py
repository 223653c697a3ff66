"""Choosing the next probe when the open designs are too many to list."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from sbbd.search.prediction.surrogate import Surrogate

_SAFE_MARGIN = 0.03
_FAR_SHORT = 2.0
_NEIGHBOURS = 150


def allocate(
    start: np.ndarray,
    top: np.ndarray,
    costs: np.ndarray,
    model: Surrogate,
    overrun: Callable[[np.ndarray], np.ndarray],
) -> np.ndarray:
    """Marginal allocation on the prediction: add the best value for money until it suffices.

    Steps that lessen the `overrun` of the side constraints come first, and none may add to it
    while another step can be taken.
    """
    design, is_short = start, True
    costs = costs + 1e-12 * (costs.max() or 1.0)
    while is_short and (design < top).any():
        # Strides grow with the distance covered, so that wide bounds take few steps.
        raised = np.minimum(design + np.diag(1 + (design - start) // 16), top)[design < top]
        rows = np.vstack([raised, design])
        rough, broken = np.exp(model.margin(rows, rough=True)), overrun(rows)
        worth = (rough[-1] - rough[:-1]) / ((raised - design) @ costs)
        choice = np.lexsort((-worth, np.sign(broken[:-1] - broken[-1])))[0]
        if broken[choice] > broken[-1] > 0:
            break
        design = raised[choice]
        is_short = rough[choice] > _FAR_SHORT or model.margin(design[None])[0] > 0
        is_short |= broken[choice] > 0
    return design


def within_a_step(centres: np.ndarray, bottom: np.ndarray, top: np.ndarray) -> np.ndarray:
    """The designs within the bounds that one unit added, removed or moved makes of a centre."""
    count = centres.shape[1]
    units = np.eye(count + 1, count, dtype=np.int64)
    moves = (units[:, None] - units).reshape(-1, count)
    nearby = (centres[:, None] + moves).reshape(-1, count)
    return nearby[((nearby >= bottom) & (nearby <= top)).all(axis=1)]


def roughly_best(designs: np.ndarray, model: Surrogate) -> np.ndarray:
    """Those worth a full prediction."""
    return designs[np.argsort(model.margin(designs, rough=True), kind="stable")[:_NEIGHBOURS]]


def lift(seed: np.ndarray, top: np.ndarray, model: Surrogate) -> np.ndarray:
    """Raise `seed` while it is predicted to miss, as many decisions as possible to their max.

    A decision at its max drops out of the dominance cut, and short cuts raise the bound most.
    """
    probe = seed
    for to_top in (True, False):
        stride = int((top - probe).max())
        while stride and (probe < top).any():
            raised = np.minimum(probe + stride * np.diag(probe < top), top)[probe < top]
            margins = model.margin(raised)
            if margins.max() > _SAFE_MARGIN:
                probe = raised[margins.argmax()]
            else:
                stride = 0 if to_top else stride // 2
    return probe
