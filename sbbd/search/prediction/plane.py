"""A plane through one run, fitted to its slopes and the runs near it. It assumes no shape."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sbbd.problem import Target
from sbbd.search.records.rows import as_row, unit_costs
from sbbd.search.records.state import Run, State

_NEAREST_RUNS = 60
# Standard deviations, on the scale of a margin. They affect the number of runs, never the answer.
_UNKNOWN_SLOPE_SPREAD, _KNOWN_SLOPE_SPREAD, _ERROR_PER_SQUARED_STEP = 1.0, 0.3, 0.05
_LARGEST_MARGIN = 5.0


class Plane:
    """Margins near `centre`, above zero where a design is predicted to miss one of `targets`.

    With prices, a design that is predicted to cost more than `centre` counts as missing.
    """

    def __init__(self, state: State, targets: Sequence[Target], centre: Run) -> None:
        problem = state.problem
        self._problem, self._targets, self._centre = problem, targets, centre
        self._origin = as_row(centre.design)
        self._level = self._margins(centre)
        steps = state.rows - self._origin
        nearest = np.argsort(np.abs(steps).sum(axis=1), kind="stable")[1 : _NEAREST_RUNS + 1]
        runs, steps = list(state.runs.values()), steps[nearest]
        changes = np.array([self._margins(runs[index]) - self._level for index in nearest])

        prior, spread = self._prior_slopes()
        surprises = changes.reshape(len(steps), len(self._level)) - steps @ prior
        noise = (_ERROR_PER_SQUARED_STEP * (steps**2).sum(axis=1)) ** 2
        weighted = steps * spread**2
        correction = np.linalg.lstsq(weighted @ steps.T + np.diag(noise), surprises, rcond=None)[0]
        self._slopes = prior + weighted.T @ correction

    def margin(self, designs: np.ndarray) -> np.ndarray:
        return (self._level + (designs - self._origin) @ self._slopes).max(axis=1)

    def step_margin(self, steps: np.ndarray) -> np.ndarray:
        """The same for neighbours, given as (lowered, raised) with -1 for neither."""
        slopes = np.vstack([self._slopes, np.zeros_like(self._level)]).astype(np.float32)
        return (self._level.astype(np.float32) - slopes[steps[:, 0]] + slopes[steps[:, 1]]).max(1)

    def _margins(self, run: Run) -> np.ndarray:
        margins = [t.excess(run.outcome.metrics) / (abs(t.limit) or 1.0) for t in self._targets]
        if self._problem.prices:
            margins.append(run.cost / self._cost_scale - 1)
        return np.clip(np.nan_to_num(margins), -_LARGEST_MARGIN, _LARGEST_MARGIN)

    @property
    def _cost_scale(self) -> float:
        return self._centre.cost if 0 < self._centre.cost < np.inf else 1.0

    def _prior_slopes(self) -> tuple[np.ndarray, float]:
        """The run's own slopes; without any, a unit counts for less where there are many."""
        problem, slopes = self._problem, self._centre.outcome.slopes

        def given(metric: str) -> np.ndarray:
            own = slopes.get(metric, {})
            return np.nan_to_num([own.get(name, 0.0) for name in problem.decisions], posinf=0.0)

        columns = [
            target.sign * given(target.metric) / (abs(target.limit) or 1.0)
            if slopes.get(target.metric)
            else -abs(level + target.sign) / (self._origin + 1.0)
            for target, level in zip(self._targets, self._level, strict=False)
        ]
        if problem.prices:
            priced = sum(price * given(metric) for metric, price in problem.prices.items())
            columns.append((unit_costs(problem) + priced) / self._cost_scale)
        spread = _KNOWN_SLOPE_SPREAD if any(slopes.values()) else _UNKNOWN_SLOPE_SPREAD
        return np.clip(np.column_stack(columns), -1e3, 1e3), spread
