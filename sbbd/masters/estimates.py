"""Rows for the cuts that hold estimates, in units that do not depend on the user's.

An estimate matters only up to its cap: the value at which it breaks a cut, or costs more than
the designs of interest. Its unit follows from that cap, and what a cut asks beyond it is clipped.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import accumulate, pairwise

from sbbd.cuts import ESTIMATE_ROUNDING, Cut
from sbbd.masters.formulation import Formulation
from sbbd.masters.program import Column, Row

_UNITS_TO_A_CAP = 2.0**13
_LARGEST_WEIGHT = 1e7
_SMALLEST_WEIGHT = 1e-7
_CLEARANCE = 3.7e-5


@dataclass(frozen=True)
class _Terms:
    """`weights` on whole columns, plus `gain * bounded`, less the `drains`, is at least `low`."""

    weights: dict[int, float]
    stairs: list[list[int]]
    low: float
    least: float
    most: float
    bounded: str | None
    gain: float
    drains: dict[str, float]


class EstimateRows:
    def __init__(self, formulation: Formulation) -> None:
        self._formulation = formulation
        self._cuts: list[_Terms] = []
        self._scaled_for: object = None
        self._rows: list[Row | None] = []

    def add(self, cut: Cut) -> None:
        weights, stairs, low = self._formulation.terms(cut)
        drains = {name: -weight for name, weight in cut.estimates.items() if weight < 0}
        bounded = cut.bounded_estimate
        low -= ESTIMATE_ROUNDING * abs(cut.at_least)
        gain = 0.0 if bounded is None else cut.estimates[bounded]
        span = self._formulation.span(weights)
        self._cuts.append(_Terms(weights, stairs, low, *span, bounded, gain, drains))

    def scaled(self, caps: Mapping[str, float]) -> tuple[list[Row], dict[str, tuple[int, float]]]:
        """The rows, and each estimate's column and unit, given the caps of the priced ones."""
        demands = self._demands()
        rooms = self._rooms(caps)
        units, clips = {}, {}
        for name, room in rooms.items():
            if demand := demands.get(name, 0.0):
                finest = min((value for value in room if value > 0), default=demand)
                column = self._formulation.column((name, "estimate"), Column(0, math.inf, False))
                units[name] = column, _power_of_two(min(finest / _UNITS_TO_A_CAP, demand))
                clips[name] = 2 * _power_of_two(max(*room, finest))
        if self._scaled_for != (units, clips):
            self._scaled_for, self._rows = (units, clips), []
        self._rows += [self._row(cut, units, clips) for cut in self._cuts[len(self._rows) :]]
        return [row for row in self._rows if row is not None], units

    def _demands(self) -> dict[str, float]:
        """The most that the cuts can ask of each estimate."""
        demands: dict[str, float] = {}
        pending = [cut for cut in self._cuts if cut.bounded is not None]
        chained = [cut for cut in pending if cut.drains]
        for _ in range(len({cut.bounded for cut in chained}) + 1):
            for cut in pending:
                drained = sum(w * demands.get(name, 0.0) for name, w in cut.drains.items())
                asked = (cut.low - cut.least + drained) / cut.gain
                demands[str(cut.bounded)] = max(demands.get(str(cut.bounded), 0.0), asked)
            pending = chained
        return demands

    def _rooms(self, caps: Mapping[str, float]) -> dict[str, set[float]]:
        """Each estimate's cap in each of its uses. One that has no use is left out."""
        rooms = {name: {cap} for name, cap in caps.items()}
        chained = [cut for cut in self._cuts if cut.drains]
        for _ in range(len({cut.bounded for cut in chained})):
            for cut in chained:
                if cut.bounded is None or cut.bounded in rooms:
                    own = 0.0 if cut.bounded is None else cut.gain * max(rooms[cut.bounded])
                    for name, weight in cut.drains.items():
                        rooms.setdefault(name, set()).add((cut.most - cut.low + own) / weight)
        return rooms

    def _row(
        self, cut: _Terms, units: Mapping[str, tuple[int, float]], clips: Mapping[str, float]
    ) -> Row | None:
        drains = {units[n][0]: w * units[n][1] for n, w in cut.drains.items() if n in units}
        if cut.bounded is None:
            weights, low = cut.weights, cut.low
            sizes = [*drains.values(), *(abs(w) / _UNITS_TO_A_CAP for w in weights.values())]
            scale = max(sizes, default=0.0) or abs(low) or 1.0
            low -= _CLEARANCE * scale
        elif cut.bounded in units:
            weights, low = _clipped(cut, cut.gain * clips[cut.bounded])
            # Asking for only a share of what the cut does keeps the largest weights in range.
            sizes = [*drains.values(), *map(abs, weights.values())]
            scale = max(cut.gain * units[cut.bounded][1], max(sizes, default=0) / _LARGEST_WEIGHT)
        else:
            return None
        scaled = {column: weight / scale for column, weight in weights.items()}
        tiny = max(_SMALLEST_WEIGHT, max(map(abs, scaled.values()), default=0.0) * 1e-11)
        row = self._formulation.without_tiny(scaled, low / scale, tiny)
        estimates = {c: -w / scale for c, w in drains.items() if w / scale >= _SMALLEST_WEIGHT}
        if cut.bounded is not None:
            estimates[units[cut.bounded][0]] = 1.0
        return Row({**row.weights, **estimates}, row.low)


def _clipped(cut: _Terms, clip: float) -> tuple[dict[int, float], float]:
    """An optimality cut that asks as much as before up to `clip`, and little more beyond it."""
    weights, low = cut.weights, cut.low
    if low - cut.least <= clip or cut.drains:
        return weights, low
    stairs = [[0.0, *accumulate(weights[step] for step in steps)] for steps in cut.stairs]
    steps = {step for steps in cut.stairs for step in steps}
    if len(steps) == len(weights) and all(weight >= low for weight in weights.values()):
        return dict.fromkeys(weights, clip), clip  # any one step lifts the cut
    clipped = {column: weight for column, weight in weights.items() if column not in steps}
    linear_most = cut.most - sum(weights[step] for step in steps if weights[step] > 0)
    # One staircase that is this far below its top asks for `clip`, whatever the others do.
    spare = max(math.fsum([*map(max, stairs), linear_most, -low]), 0.0)
    for columns, heights in zip(cut.stairs, stairs, strict=True):
        top = max(heights)
        depths = [min(top - height, clip + spare) for height in heights]
        clipped |= {c: a - b for c, (a, b) in zip(columns, pairwise(depths), strict=True)}
        low = low - top + depths[0]
    return clipped, low


def _power_of_two(size: float) -> float:
    """The next one up. Scaling by it rounds nothing, and small changes leave it as it is."""
    return 2.0 ** math.frexp(min(max(size, 1e-300), 1e300))[1]
