"""Predicts how far a design is from its targets. Predictions only steer; they prove nothing.

Curves are fitted to the values and dual slopes of the runs. A Gaussian process then corrects
what they miss, such as blocking between stages.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from sbbd.interfaces import Queue
from sbbd.problem import Problem, Target
from sbbd.search.prediction.attribution import fitted_slopes
from sbbd.search.prediction.curves import CUSHION, Curves, to_margin
from sbbd.search.records.state import Run

_CURVE_RUNS, _CORRECTION_RUNS = 48, 160
_LARGEST_GAP = 3000.0
# Standard deviations of the margin. They affect the number of runs, never the answer.
_ERROR_PER_MARGIN, _ERROR_PER_DISTANCE = 0.15, 0.03
_NEARBY_SPREAD, _SAME_LEVEL_SPREAD = 0.12, 0.08
_LENGTH_SCALE = 1.5


class Surrogate:
    """The margin of the worst target: above zero where a design is predicted to miss it."""

    def __init__(self, problem: Problem, ideals: Sequence[float]) -> None:
        targets = zip(problem.targets, ideals, strict=True)
        self._models = [_TargetModel(problem, target, ideal) for target, ideal in targets]

    def fit(self, runs: Sequence[Run], focus: np.ndarray | None = None) -> None:
        """Fit to the runs, most closely near `focus`."""
        for model in self._models:
            model.fit(runs, focus)

    def margin(self, designs: np.ndarray, *, rough: bool = False) -> np.ndarray:
        """The logarithm of gap over allowed gap, for each row. `rough` skips the correction."""
        return np.maximum.reduce([model.margin(designs, rough) for model in self._models])


class _TargetModel:
    def __init__(self, problem: Problem, target: Target, ideal: float) -> None:
        self._target, self._names = target, list(problem.decisions)
        self._ideal = target.sign * ideal
        self._simulator, self._curves = problem.simulator, Curves(problem)
        self._queues: list[Mapping[str, Queue]] = []
        self._designs = np.empty((0, len(self._names)), np.int64)
        self._gaps = np.empty(0)
        self._gains = np.empty((0, len(self._names)))

    def fit(self, runs: Sequence[Run], focus: np.ndarray | None) -> None:
        self._take_in(runs[len(self._gaps) :])
        allowed = max(self._target.sign * self._target.limit - self._ideal, 0.0)
        positive = self._gaps[(self._gaps > 0) & np.isfinite(self._gaps)]
        unit = allowed or (positive.min() / 2 if len(positive) else 1.0)
        gaps = np.clip(self._gaps, 0.0, _LARGEST_GAP * unit) / unit
        margins = to_margin(gaps)
        errors = _ERROR_PER_MARGIN * np.abs(margins)
        if focus is not None:
            features = _features(self._curves.heights(np.vstack([self._designs, focus])))
            errors += _ERROR_PER_DISTANCE * np.linalg.norm(features[:-1] - features[-1], axis=1)
        best_then_latest = len(gaps) - 1 - np.argsort(errors[::-1], kind="stable")
        rows = best_then_latest[:_CURVE_RUNS]
        gains = self._gains[rows]
        if any(self._queues):
            queues, values = [self._queues[row] for row in rows], self._gaps[rows] + self._ideal
            gains = -fitted_slopes(queues, self._names, values, unit)
        self._curves.fit(self._designs[rows], margins[rows], gains / unit, errors[rows])

        rows = best_then_latest[:_CORRECTION_RUNS]
        designs, margins = self._designs[rows], margins[rows]
        heights = self._curves.heights(designs)
        self._anchors = designs, _features(heights), _shares(heights)
        covariance = self._kernel(designs, heights) + np.diag((0.01 + 0.05 * np.abs(margins)) ** 2)
        self._correction = np.linalg.solve(covariance, margins - self._curves.margins(heights))

    def margin(self, designs: np.ndarray, rough: bool) -> np.ndarray:
        heights = self._curves.heights(designs)
        margins = self._curves.margins(heights)
        return margins if rough else margins + self._kernel(designs, heights) @ self._correction

    def _take_in(self, runs: Sequence[Run]) -> None:
        sign, metric = self._target.sign, self._target.metric
        for run in runs:
            slopes = run.outcome.slopes.get(metric, {})
            gains = [-sign * slopes.get(name, np.nan) for name in self._names]
            self._designs = np.vstack([self._designs, list(run.design.values())])
            self._gaps = np.append(self._gaps, sign * run.outcome.metrics[metric] - self._ideal)
            self._gains = np.vstack([self._gains, gains])
            self._queues.append(self._simulator.traced_queues(run.design))

    def _kernel(self, designs: np.ndarray, heights: np.ndarray) -> np.ndarray:
        """Nearby designs err alike, and so do designs that share the level of a decision."""
        known_designs, known_features, known_shares = self._anchors
        features = _features(heights)
        squared = (features**2).sum(axis=1)[:, None] + (known_features**2).sum(axis=1)
        squared -= 2 * features @ known_features.T
        nearby = np.exp(-squared / (_LENGTH_SCALE**2 * len(self._names)))
        matches = designs[:, None] == known_designs
        same_level = np.einsum("nmd,nd,md->nm", matches, _shares(heights), known_shares)
        return _NEARBY_SPREAD**2 * nearby + _SAME_LEVEL_SPREAD**2 * same_level


def _features(heights: np.ndarray) -> np.ndarray:
    """Coordinates in which all ample capacity is alike."""
    return np.log(heights + 0.3 / heights.shape[1])


def _shares(heights: np.ndarray) -> np.ndarray:
    return heights / (heights.sum(axis=1, keepdims=True) + CUSHION)
