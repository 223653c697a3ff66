"""Guesses the best roster: first by Erlang's formulas, then by those corrected to the last run."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

import sbbd
from sbbd_staffing.curves import Curves
from sbbd_staffing.exchanges import Exchanges
from sbbd_staffing.shift_cover import Extras, cheapest_cover
from sbbd_staffing.targets import WAIT, Metric

if TYPE_CHECKING:
    from sbbd_staffing.simulator import RosterSimulator

# These affect the number of runs, never what is claimed.
_STEPS = 12
_FREE_ROUNDS, _FREE_ROUNDS_BY_PERIOD, _ROUNDS = 3, 8, 14
_MARGIN_A_MISS = 0.002
# After so many misses and no hit, a search that is stopped needs a roster in hand.
_SPREADS_TO_SPARE = {2: 1.0, 5: 2.0}


class Estimate:
    """One problem's next guess. Staff are counted at work, except where they are `decided`."""

    def __init__(self, problem: sbbd.Problem, simulator: RosterSimulator) -> None:
        self._problem, self._simulator, self._table = problem, simulator, simulator.table
        self._erlang = simulator.erlang
        self._limits: list[tuple[sbbd.Target, Metric, float]] = [
            (target, metric, metric.per_call(target.limit))
            for target in problem.targets
            if (metric := simulator.metrics.get(target.metric))
        ]
        self._price = problem.prices.get(simulator.waiting, 0.0)

    def guess(self, tried: Sequence[sbbd.Trajectory]) -> dict[str, int] | None:
        if not tried:
            return self._cover(self._erlang_needs())
        problem = self._problem
        good = [run for run in tried if self._meets(run) and problem.allows(run.design)]
        if not good and len(tried) in _SPREADS_TO_SPARE:
            return self._generous(tried[-1], _SPREADS_TO_SPARE[len(tried)])
        first_good = next((i for i, run in enumerate(tried) if self._meets(run)), len(tried))
        # A generous roster says little about the tight ones.
        rounds = [
            run for i, run in enumerate(tried) if i > first_good or i not in _SPREADS_TO_SPARE
        ]
        if not good:
            return self._corrected(rounds)
        best = min(good, key=lambda run: problem.cost(run.design, run.metrics))
        design = self._corrected(rounds) if len(rounds) < _ROUNDS else None
        is_new = design and all(design != run.design for run in tried)
        if design and is_new and problem.cost(design) < problem.cost(best.design, best.metrics):
            return design
        if self._price or not self._limits or any(m.is_period for _, m, _ in self._limits):
            return None
        limits = [(metric, limit) for _, metric, limit in self._limits]
        return Exchanges(problem, self._simulator, limits, tried, best).likeliest()

    def _erlang_needs(self) -> np.ndarray:
        """The usual method: every slot meets the targets on its own."""
        erlang = self._erlang
        if not self._limits:
            return np.round(erlang.load + np.sqrt(erlang.load))
        limits = self._limits_by_slot(self._limits)
        limits[WAIT] *= self._simulator.seconds_per_unit
        return np.ceil(erlang.fewest(lambda measures: np.all(measures <= limits, axis=0)))

    def _generous(self, run: sbbd.Trajectory, spreads: float) -> dict[str, int] | None:
        staff = self._table.at_work(self._simulator.staff(run.design))
        staff = np.minimum(np.maximum(staff, self._erlang.load), self._erlang.ample)
        return self._cover(np.ceil(staff + spreads * self._erlang.spread * (self._erlang.rate > 0)))

    def _corrected(self, tried: Sequence[sbbd.Trajectory]) -> dict[str, int] | None:
        curves = Curves(self._simulator, tried[-1])
        alone = [limit for limit in self._limits if len(limit[1].slots) == 1]
        needs = np.maximum(
            self._trusted(tried, curves.staff), self._own_needs(alone, tried, curves)
        )
        if len(alone) == len(self._limits) and not self._price:
            return self._cover(needs)
        decided, attendance = self._decided(needs), float(self._table.attendance)
        widths = np.ceil(self._erlang.spread / (4 * attendance))
        rostered = decided + self._table.fixed + np.outer(np.arange(_STEPS + 1), widths)
        # Rounding down costs what it did in the last run.
        lost = attendance * curves.rostered - curves.staff
        totals = np.stack([curves.totals(attendance * level - lost) for level in rostered], axis=2)
        # Made convex from the right, so that the first people count at least as much as later ones.
        effects = np.minimum.accumulate(np.diff(totals)[..., ::-1], axis=2)[..., ::-1]
        starts, effects = totals[..., -1] - effects.sum(axis=2), effects / widths[:, None]
        limits = []
        for target, metric, limit in self._limits:
            if len(metric.slots) > 1:
                misses = sum(target.excess(run.metrics) > 0 for run in tried)
                most = limit * self._simulator.count(metric.slots) * (1 - _MARGIN_A_MISS * misses)
                where = metric.measure, metric.part
                limits.append((metric.part, effects[where], most - starts[where].sum()))
        costs = self._price * effects[WAIT] / self._simulator.calls.days[:, None]
        return self._cover(needs, Extras(widths, costs, limits))

    def _trusted(self, tried: Sequence[sbbd.Trajectory], staff: np.ndarray) -> np.ndarray:
        """How far each slot may fall: less each round, and at last not at all after a miss."""
        erlang = self._erlang
        by_period = any(metric.is_period for _, metric, _ in self._limits)
        reach = np.ceil(erlang.spread / 2 ** min(len(tried) - 1, 20))
        free_rounds = _FREE_ROUNDS_BY_PERIOD if by_period else _FREE_ROUNDS
        if len(tried) >= free_rounds and not self._meets(tried[-1]):
            reach[:] = 0
        plenty = np.ceil(erlang.load + 2 * np.sqrt(erlang.load))
        return np.maximum(np.minimum(staff, plenty) - reach, 0)

    def _own_needs(
        self,
        alone: list[tuple[sbbd.Target, Metric, float]],
        tried: Sequence[sbbd.Trajectory],
        curves: Curves,
    ) -> np.ndarray:
        """What a slot with its own target needs: by the curves, and more than has ever missed."""
        needs = np.zeros(len(curves.staff))
        if not alone:
            return needs
        needs = curves.needs(self._limits_by_slot(alone))
        for run in tried:
            missed = [m.slots.start for target, m, _ in alone if target.excess(run.metrics) > 0]
            staff = self._table.at_work(self._simulator.staff(run.design))
            needs[missed] = np.maximum(needs[missed], staff[missed] + 1)
        return needs

    def _limits_by_slot(self, limits: list[tuple[sbbd.Target, Metric, float]]) -> np.ndarray:
        by_slot = np.full((3, len(self._table.slots)), np.inf)
        for _, metric, limit in limits:
            where = metric.measure, metric.part
            by_slot[where] = np.minimum(by_slot[where], limit)
        return by_slot

    def _meets(self, run: sbbd.Trajectory) -> bool:
        return all(target.excess(run.metrics) <= 0 for target in self._problem.targets)

    def _decided(self, needs: np.ndarray) -> np.ndarray:
        fewest, most = map(self._simulator.staff, (self._problem.smallest, self._problem.largest))
        return np.clip(self._table.decided_for(needs), fewest, most)

    def _cover(self, needs: np.ndarray, extras: Extras | None = None) -> dict[str, int] | None:
        return cheapest_cover(self._problem, self._table, self._decided(needs), extras)
