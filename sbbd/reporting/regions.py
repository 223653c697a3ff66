"""For two decisions: the designs worth showing, and what ruled each one out."""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from sbbd.errors import InputError
from sbbd.problem import just_below
from sbbd.result import Result

_MOST_CELLS = 160
_LEAST_MARGIN = 2
_LEAST_REACH = 12


class Region(IntEnum):
    """A design belongs to the last of these that applies."""

    OPEN = 0
    APPROXIMATE_CUT = 1
    NO_CHEAPER = 2
    VALID_CUT = 3


@dataclass(frozen=True)
class DesignGrid:
    """`regions[j, i]` is the `Region` of the design `(across[i], up[j])`.

    The levels are consecutive, or evenly spread over a wide view.
    """

    across: np.ndarray
    up: np.ndarray
    regions: np.ndarray


def design_grid(result: Result) -> DesignGrid:
    """The designs around the answer, classified."""
    if len(result.decisions) != 2:
        raise InputError(
            f"The design map needs exactly two decisions; this result has {len(result.decisions)}."
        )
    first, second = result.decisions
    across, up = _levels(result, first), _levels(result, second)
    designs = {first: across[None, :], second: up[:, None]}
    regions = np.full((len(up), len(across)), Region.OPEN, np.int8)
    for cut in result.cuts:
        named = {*cut.linear, *(name for name, _ in cut.steps)}
        if not cut.estimates and named <= designs.keys():
            region = Region.VALID_CUT if cut.valid else Region.APPROXIMATE_CUT
            np.maximum(regions, region, out=regions, where=cut.shortfall(designs) > 0)
    if result.cost is not None:
        cost = sum(decision.cost * designs[name] for name, decision in result.decisions.items())
        np.maximum(regions, Region.NO_CHEAPER, out=regions, where=cost >= just_below(result.cost))
    return DesignGrid(across, up, regions)


def _levels(result: Result, name: str) -> np.ndarray:
    decision = result.decisions[name]
    tried = [step.design[name] for step in result.history]
    if result.design is not None:
        answer = result.design[name]
        low, high = min([answer, *tried]), min(max([answer, *tried]), _reach(result, name))
    elif tried and result.status != "infeasible":
        low, high = min(tried), max(tried)
    else:
        low, high = decision.min, decision.max
    margin = max(_LEAST_MARGIN, (high - low) // 10)
    low, high = max(decision.min, low - margin), min(decision.max, high + margin)
    return np.linspace(low, high, min(high - low + 1, _MOST_CELLS)).round().astype(np.int64)


def _reach(result: Result, name: str) -> int:
    """How far up the view may go: a proof probes designs far above any that could be cheaper."""
    assert result.design is not None and result.cost is not None
    decision, answer = result.decisions[name], result.design[name]
    spare = result.cost - sum(other.cost * other.min for other in result.decisions.values())
    affordable = decision.min + spare / decision.cost if decision.cost else math.inf
    nearby = answer + max(_LEAST_REACH, 2 * (answer - decision.min))
    return max(answer, int(min(affordable, nearby)))
