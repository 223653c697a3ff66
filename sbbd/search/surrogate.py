"""Predicts how far a design is from its targets. Predictions only steer; they prove nothing.

A metric's gap to its ideal is modelled as a sum of one falling curve a decision,
`exp(a - k x) / (x - stable + 1)^p`, fitted to the values and dual slopes of the runs. A Gaussian
process on the logarithm then corrects what the curves miss, such as blocking.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sbbd.problem import Problem, Target, stable_design
from sbbd.search.state import Run

_CURVE_RUNS = 48
_CORRECTION_RUNS = 160
_FAR = 8.0
P = dict(k=2.0, kS=0.8, pS=0.6, ls=1.5, amp=0.12, add=0.08, noise=0.01, v0=0.04, v1=0.15, s0=0.15, s1=0.2, dist=0.03, off=0.15, bias=0.2)


def first_probe(problem: Problem) -> np.ndarray:
    """A square root of the room above the smallest stable design, as in square-root staffing."""
    stable = np.array(list(stable_design(problem).values()))
    room = np.array(list(problem.largest.values())) - stable
    return (stable + np.round(np.sqrt(room))).astype(np.int64)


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
        return np.max([model.margin(designs, rough) for model in self._models], axis=0)


class _TargetModel:
    def __init__(self, problem: Problem, target: Target, ideal: float) -> None:
        self._target, self._names = target, list(problem.decisions)
        self._ideal = target.sign * ideal
        self._stable = np.array(list(stable_design(problem).values()))
        self._top = np.array([list(problem.largest.values())])
        self._centre = first_probe(problem)
        count = len(self._names)
        rate = np.log(P["k"] / np.sqrt(self._top[0] - self._stable + 1))
        # Per decision: log height at the centre, log k, log p, log bias of the dual's slope.
        # Last, the log of the gap that no decision closes. Gaps are in units of the allowed gap.
        zeros = np.zeros(count)
        self._prior = np.concatenate([zeros - np.log(count), rate, zeros, zeros, [-4.0]])
        self._spread = np.append(np.repeat([2.5, P["kS"], P["pS"], P["bias"]], count), 1.5)
        self._parameters = self._prior
        self._designs = np.empty((0, count), np.int64)
        self._gaps = np.empty(0)
        self._slopes = np.empty((0, count))

    def fit(self, runs: Sequence[Run], focus: np.ndarray | None) -> None:
        self._take_in(runs[len(self._gaps) :])
        allowed = max(self._target.sign * self._target.limit - self._ideal, 0.0)
        positive = self._gaps[(self._gaps > 0) & np.isfinite(self._gaps)]
        unit = allowed or (positive.min() / 2 if len(positive) else 1.0)
        gaps = np.clip(self._gaps / unit, 0.0, np.exp(_FAR))
        margins = _to_margin(gaps)
        distance = np.zeros(len(gaps))
        if focus is not None:
            features = self._features(self._heights(np.vstack([self._designs, focus])))
            distance = np.linalg.norm(features[:-1] - features[-1], axis=1)
        remoteness = P["v1"] * np.abs(margins) + P["dist"] * distance
        # Ties go to the latest runs.
        nearest = len(gaps) - 1 - np.argsort(remoteness[::-1], kind="stable")
        rows = nearest[:_CURVE_RUNS]
        self._fit_curves(self._designs[rows], margins[rows], self._slopes[rows] / unit, remoteness[rows])
        rows = nearest[:_CORRECTION_RUNS]
        self._fit_correction(self._designs[rows], margins[rows])

    def margin(self, designs: np.ndarray, rough: bool) -> np.ndarray:
        heights = self._heights(designs)
        margins = _to_margin(self._gap(heights))
        if rough:
            return margins
        return margins + self._kernel(designs, heights) @ self._correction

    def _take_in(self, runs: Sequence[Run]) -> None:
        sign, metric = self._target.sign, self._target.metric
        for run in runs:
            slopes = run.outcome.slopes.get(metric, {})
            gains = [-sign * slopes.get(name, np.nan) for name in self._names]
            self._designs = np.vstack([self._designs, list(run.design.values())])
            self._gaps = np.append(self._gaps, sign * run.outcome.metrics[metric] - self._ideal)
            self._slopes = np.vstack([self._slopes, gains])

    def _shape(self, designs: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The terms that k and p multiply, and the derivative of the second."""
        above = designs - self._stable
        room = np.maximum(above, 0) + 1.0
        logs = np.log(room / (self._centre - self._stable + 1)) + np.maximum(np.minimum(above, 0), -6)
        return designs - self._centre, logs, 1 / room

    def _heights(self, designs: np.ndarray) -> np.ndarray:
        height, rate, power, _ = self._parameters[:-1].reshape(4, -1)
        steps, logs, _ = self._shape(designs)
        return _exp(height - np.exp(rate) * steps - np.exp(power) * logs)

    def _gap(self, heights: np.ndarray) -> np.ndarray:
        closable = heights.sum(axis=1) - self._heights(self._top).sum()
        return np.maximum(closable, 0.0) + np.exp(self._parameters[-1])

    def _fit_curves(
        self, designs: np.ndarray, margins: np.ndarray, slopes: np.ndarray, remoteness: np.ndarray
    ) -> None:
        """Levenberg-Marquardt from the last fit. SciPy's takes longer to import than a solve."""
        runs, count = designs.shape
        steps, logs, inverse = self._shape(np.vstack([designs, self._top]))
        floor = 0.02 / count
        known = np.isfinite(slopes)
        log_slopes = np.log(np.where(known, np.maximum(slopes, 0.0), 0.0) + floor)
        value_weight = 1 / (P["v0"] + remoteness)
        slope_weight = known / (P["s0"] + P["s1"] / 0.15 * remoteness[:, None])
        blocks = np.arange(4)[:, None] * count + np.arange(count)

        def assess(parameters: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
            height, rate, power, bias = parameters[:-1].reshape(4, -1)
            k, p, rest = np.exp(rate), np.exp(power), np.exp(parameters[-1])
            change = np.stack([np.ones_like(logs), -k * steps, -p * logs, np.zeros_like(logs)], 1)
            heights = _exp(height + change[:, 1] + change[:, 2])
            gaps = np.maximum((heights[:-1] - heights[-1]).sum(axis=1), 0.0) + rest
            value_error = (_to_margin(gaps) - margins) * value_weight
            moves = heights[:, None] * change
            value_rows = np.column_stack([(moves[:-1] - moves[-1]).reshape(runs, -1), np.full(runs, rest)])
            value_rows *= (value_weight / (gaps + P["off"]))[:, None]

            decay = k + p * inverse[:-1]
            gains = heights[:-1] * decay * np.exp(bias)
            slope_error = (np.log(gains + floor) - log_slopes) * slope_weight
            slope_rows = change[:-1].copy()
            slope_rows[:, 1] += k / decay
            slope_rows[:, 2] += p * inverse[:-1] / decay
            slope_rows[:, 3] = 1.0
            slope_rows *= (slope_weight * gains / (gains + floor))[:, None]

            prior_error = (parameters - self._prior) / self._spread
            gradient = value_rows.T @ value_error + prior_error / self._spread
            gradient[:-1] += np.einsum("rpd,rd->pd", slope_rows, slope_error).ravel()
            curvature = value_rows.T @ value_rows + np.diag(self._spread**-2)
            curvature[blocks[:, None], blocks] += np.einsum("rpd,rqd->pqd", slope_rows, slope_rows)
            loss = sum(float((e**2).sum()) for e in (value_error, slope_error, prior_error))
            return loss, gradient, curvature

        loss, gradient, curvature = assess(self._parameters)
        damping = 1e-3
        for _ in range(25):
            step = np.linalg.solve(curvature + damping * np.diag(np.diag(curvature)), -gradient)
            trial = self._parameters + step / max(1.0, np.abs(step).max() / 2)
            assessed = assess(trial)
            gain = loss - assessed[0]
            if gain > 0:
                self._parameters, (loss, gradient, curvature) = trial, assessed
            damping *= 0.3 if gain > 0 else 8.0
            if abs(gain) < 0.02:
                break

    def _features(self, heights: np.ndarray) -> np.ndarray:
        """Coordinates in which ample capacity is all alike."""
        return np.log(heights + 0.3 / len(self._names))

    def _fit_correction(self, designs: np.ndarray, margins: np.ndarray) -> None:
        heights = self._heights(designs)
        self._anchors = designs, self._features(heights), self._shares(heights)
        noise = np.diag((P["noise"] + 0.05 * np.abs(margins)) ** 2)
        misses = margins - _to_margin(self._gap(heights))
        self._correction = np.linalg.solve(self._kernel(designs, heights) + noise, misses)

    def _shares(self, heights: np.ndarray) -> np.ndarray:
        return heights / (heights.sum(axis=1, keepdims=True) + P["off"])

    def _kernel(self, designs: np.ndarray, heights: np.ndarray) -> np.ndarray:
        """Nearby designs err alike, and so do designs that share the level of a decision."""
        known_designs, known_features, known_shares = self._anchors
        features, shares = self._features(heights), self._shares(heights)
        squared = (features**2).sum(1)[:, None] + (known_features**2).sum(1)
        squared -= 2 * features @ known_features.T
        nearby = np.exp(-squared / (P["ls"] ** 2 * len(self._names)))
        same_level = np.einsum("nmd,nd,md->nm", designs[:, None] == known_designs, shares, known_shares)
        return P["amp"] ** 2 * nearby + P["add"] ** 2 * same_level


def _to_margin(gaps: np.ndarray) -> np.ndarray:
    return np.log((gaps + P["off"]) / (1 + P["off"]))


def _exp(values: np.ndarray) -> np.ndarray:
    return np.exp(np.clip(values, -60.0, 30.0))
