"""Guesses a cheaper roster some way from the best: one person fewer, and others moved to cover.

The search's own neighbours are one move away, and with hang-ups no proof goes further.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

import sbbd
from sbbd_staffing.curves import Curves
from sbbd_staffing.targets import Metric

if TYPE_CHECKING:
    from sbbd_staffing.simulator import RosterSimulator

# These affect the number of runs, never what is claimed.
_REACH, _OPENINGS, _MOVES = 3, 8, 8
_FRUITLESS_RUNS = 10
_MOST_MOVES_JUDGED = 25_000
_HOPEFUL_EXCESS = 0.1
_SHARPNESS = 20
_OUT_OF_REACH = 1e3


class Exchanges:
    """Descends on a table of each slot's totals with up to `_REACH` people fewer or more.

    A move takes a person from one shift and adds one to another. An extra, last shift covers
    nothing and costs nothing, so a move may also only take or only add.
    """

    def __init__(
        self,
        problem: sbbd.Problem,
        simulator: RosterSimulator,
        limits: Sequence[tuple[Metric, float]],
        tried: Sequence[sbbd.Trajectory],
        best: sbbd.Trajectory,
    ) -> None:
        self._problem, self._simulator, self._tried, self._best = problem, simulator, tried, best
        self._limits = [(m, max(limit * simulator.count(m.slots), 1e-9)) for m, limit in limits]
        self._cover = np.pad(simulator.table.cover, [(0, 0), (0, 1)]).astype(float)
        rows = [(best.design[n], d.min, d.max, d.cost) for n, d in problem.decisions.items()]
        self._start, self._fewest, self._most, self._costs = np.array([*rows, (0, -99, 99, 0)]).T

    def likeliest(self) -> dict[str, int] | None:
        """The untried, cheaper roster that is likeliest to meet the targets, if any is likely."""
        designs = [run.design for run in self._tried]
        if len(designs) - designs.index(self._best.design) > _FRUITLESS_RUNS:
            return None
        if len(self._costs) ** 2 * len(self._limits) > _MOST_MOVES_JUDGED:
            return None
        totals, still = self._totals(), np.zeros_like(self._start)
        openings = self._moves(totals, still)
        found = [
            step
            for _, (excess, change) in zip(range(_OPENINGS), openings, strict=False)
            for step in self._descent(totals, excess, change)
        ]
        for excess, change in sorted(found, key=lambda step: step[0]):
            levels = (self._start + change).astype(int).tolist()
            design = dict(zip(self._problem.decisions, levels[:-1], strict=True))
            if excess < _HOPEFUL_EXCESS and design not in designs and self._problem.allows(design):
                return design
        return None

    def _totals(self) -> np.ndarray:
        """By change of staff, measure and slot: as last seen, or else as the curves give it."""
        simulator, table = self._simulator, self._simulator.table
        decided = simulator.staff(self._best.design) + np.arange(-_REACH - 1, _REACH + 2)[:, None]
        staff, curves = np.maximum(table.at_work(decided), 0), Curves(simulator, self._best)
        totals = np.array([curves.totals(level) for level in staff])
        for run in [*self._tried[-_FRUITLESS_RUNS:], self._best]:
            is_seen = staff == table.at_work(simulator.staff(run.design))
            totals = np.where(is_seen[:, None], simulator.by_slot(run.design), totals)
        is_out = decided < self._least_decided()
        is_out[[0, -1]] = True
        return np.where(is_out[:, None], np.inf, totals)

    def _least_decided(self) -> np.ndarray:
        least = {
            name: constraint.at_least
            for constraint in self._problem.constraints
            for name in constraint.weights
            if constraint.weights == {name: 1}
        }
        return np.array([least.get(slot.on_duty) or 0 for slot in self._simulator.table.slots])

    def _descent(
        self, totals: np.ndarray, excess: float, change: np.ndarray
    ) -> Iterator[tuple[float, np.ndarray]]:
        for _ in range(_MOVES):
            yield excess, change
            step = next(self._moves(totals, change), None)
            if step is None or step[0] >= excess:
                return
            excess, change = step

    def _moves(self, totals: np.ndarray, change: np.ndarray) -> Iterator[tuple[float, np.ndarray]]:
        """Each move that ends cheaper than the best, by its soft maximum of relative excesses."""
        levels, weight = (self._cover @ change).astype(int) + _REACH + 1, 0.0
        for metric, most in self._limits:
            cover, slots = self._cover[metric.part], np.array(metric.slots)
            near = totals[levels[slots] + np.array([[-1], [0], [1]]), metric.measure, slots]
            fewer, now, more = np.clip(near / most, 0, _OUT_OF_REACH)
            # Where both shifts cover a slot, its staff stay as they are. On a busy machine,
            # a matrix product would spend far longer on its threads than einsum does on the sum.
            both = np.einsum("si,sj", cover * (fewer + more - 2 * now)[:, None], cover)
            total = now.sum() + np.add.outer((fewer - now) @ cover, (more - now) @ cover) - both
            weight = weight + np.exp(_SHARPNESS * np.minimum(total - 1, 1))
        excess, staff = np.log(weight) / _SHARPNESS, self._start + change
        cost = change @ self._costs + np.add.outer(-self._costs, self._costs)
        is_open = np.outer(staff > self._fewest, staff < self._most) & (excess < 0.99)
        is_open &= cost < -1e-9 * self._costs.max()
        np.fill_diagonal(is_open, False)
        excess = np.where(is_open, excess, np.inf)
        while excess.min() < np.inf:
            taken, added = np.unravel_index(excess.argmin(), excess.shape)
            moved = change.copy()
            moved[[taken, added]] += -1, 1
            yield float(excess[taken, added]), moved
            excess[taken, added] = np.inf
