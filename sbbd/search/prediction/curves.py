"""A metric's gap to its ideal, as a sum of one falling curve a decision.

Each curve is `exp(a - k x) / (x - stable + 1)^p`: waiting falls like a power near the smallest
stable capacity and exponentially beyond it. Gaps are in units of the gap that the target allows.
"""

from __future__ import annotations

import numpy as np

from sbbd.problem import Problem, stable_design

# Added before taking logarithms, so that differences far inside the target count for little.
CUSHION = 0.15

# Standard deviations on the logarithmic scale. They affect the number of runs, never the answer.
_PRIOR_SPREADS = {"height": 2.5, "k": 0.8, "p": 0.6, "bias of the dual's slope": 0.2}
_REST_SPREAD = 1.5
_VALUE_ERROR, _SLOPE_ERROR = 0.04, 0.15
_MOST_STEPS = 25
# A pool's room is counted from its load, where that is known. Below this many square roots of
# the load, it counts as unstable.
_LEAST_ROOM = 0.3


def first_probe(problem: Problem) -> np.ndarray:
    """Square-root staffing: on the loads if known, or else on the room above the stable design."""
    stable = np.array(list(stable_design(problem).values()), np.int64)
    top, loads = np.array(list(problem.largest.values())), _known_loads(problem)
    probe = stable + np.round(np.sqrt(top - stable))
    staffed = np.clip(np.ceil(loads + np.sqrt(loads)), stable, top)
    return np.where(loads > 0, staffed, probe).astype(np.int64)


def _known_loads(problem: Problem) -> np.ndarray:
    """The mean number of each decision's units in use at the largest design; 0 if unknown."""
    queues = problem.simulator.traced_queues(problem.largest)
    seen = {name: queue["busy"] / queue["span"] for name, queue in queues.items() if queue["span"]}
    return np.array([seen.get(name, 0.0) for name in problem.decisions])


def to_margin(gaps: np.ndarray) -> np.ndarray:
    """Zero on the target, positive beyond it."""
    return np.log((gaps + CUSHION) / (1 + CUSHION))


class Curves:
    """The parameters are logarithms: four a decision, then the gap that no decision closes."""

    def __init__(self, problem: Problem) -> None:
        stable, loads = list(stable_design(problem).values()), _known_loads(problem)
        self._least_room = np.where(loads > 0, _LEAST_ROOM * np.sqrt(loads), 1.0)
        self._stable = np.where(loads > 0, loads + self._least_room, stable)
        self._top = np.array([list(problem.largest.values())])
        self._centre = first_probe(problem)
        count = len(self._stable)
        room = np.maximum(self._top[0] - self._stable, 0) + 1
        zeros, rate = np.zeros(count), np.log(2 / np.sqrt(room))
        self._prior = np.concatenate([zeros - np.log(count), rate, zeros, zeros, [-4.0]])
        self._spread = np.append(np.repeat(list(_PRIOR_SPREADS.values()), count), _REST_SPREAD)
        self._adopt(self._prior)

    def heights(self, designs: np.ndarray) -> np.ndarray:
        """Each decision's part of the gap, for each row."""
        height, rate, power, _ = self._parameters[:-1].reshape(4, -1)
        steps, logs, _ = self._shape(designs)
        return _exp(height - np.exp(rate) * steps - np.exp(power) * logs)

    def margins(self, heights: np.ndarray) -> np.ndarray:
        closable = np.maximum(heights.sum(axis=1) - self._top_height, 0.0)
        return to_margin(closable + np.exp(self._parameters[-1]))

    def fit(
        self, designs: np.ndarray, margins: np.ndarray, gains: np.ndarray, errors: np.ndarray
    ) -> None:
        """Levenberg-Marquardt from the last fit; SciPy's takes longer to import than a solve.

        `gains` are the dual's slopes, NaN if unknown. `errors` discount each run.
        """
        shape = self._shape(np.vstack([designs, self._top]))
        data = (shape, margins, gains, errors)
        parameters, damping = self._parameters, 1e-3
        loss, gradient, curvature = self._assess(parameters, *data)
        for _ in range(_MOST_STEPS):
            step = np.linalg.solve(curvature + damping * np.diag(np.diag(curvature)), -gradient)
            trial = parameters + step / max(1.0, np.abs(step).max() / 2)
            assessed = self._assess(trial, *data)
            improvement = loss - assessed[0]
            if improvement > 0:
                parameters, (loss, gradient, curvature) = trial, assessed
            damping *= 0.3 if improvement > 0 else 8.0
            if abs(improvement) < 0.02:
                break
        self._adopt(parameters)

    def _adopt(self, parameters: np.ndarray) -> None:
        self._parameters = parameters
        self._top_height = self.heights(self._top).sum()

    def _shape(self, designs: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The terms that k and p multiply, and the derivative of the second."""
        above = designs - self._stable
        room = np.maximum(above, 0) + self._least_room
        unstable = np.maximum(np.minimum(above, 0) / self._least_room, -6)
        central_room = np.maximum(self._centre - self._stable, 0) + self._least_room
        logs = np.log(room / central_room) + unstable
        return designs - self._centre, logs, 1 / room

    def _assess(
        self,
        parameters: np.ndarray,
        shape: tuple[np.ndarray, np.ndarray, np.ndarray],
        margins: np.ndarray,
        gains: np.ndarray,
        errors: np.ndarray,
    ) -> tuple[float, np.ndarray, np.ndarray]:
        """The squared error, with its gradient and Gauss-Newton curvature."""
        steps, logs, inverse = shape
        runs, count = gains.shape
        height, rate, power, bias = parameters[:-1].reshape(4, -1)
        k, p, rest = np.exp(rate), np.exp(power), np.exp(parameters[-1])
        # How the logarithm of each curve moves with its four parameters. The last row is the top.
        change = np.stack([np.ones_like(logs), -k * steps, -p * logs, np.zeros_like(logs)], axis=1)
        heights = _exp(height + change[:, 1] + change[:, 2])

        weights = 1 / (_VALUE_ERROR + errors)
        gaps = np.maximum((heights[:-1] - heights[-1]).sum(axis=1), 0.0) + rest
        value_errors = (to_margin(gaps) - margins) * weights
        moves = heights[:, None] * change
        value_rows = np.column_stack([(moves[:-1] - moves[-1]).reshape(runs, -1), [rest] * runs])
        value_rows *= (weights / (gaps + CUSHION))[:, None]

        known, floor = np.isfinite(gains), 0.02 / count
        weights = known / (_SLOPE_ERROR + 1.3 * errors[:, None])
        decay = k + p * inverse[:-1]
        slopes = heights[:-1] * decay * np.exp(bias)
        observed = np.where(known, np.maximum(gains, 0.0), 0.0)
        slope_errors = (np.log(slopes + floor) - np.log(observed + floor)) * weights
        slope_rows = change[:-1] + np.stack([0 * decay, k / decay, 1 - k / decay, 1 + 0 * decay], 1)
        slope_rows *= (weights * slopes / (slopes + floor))[:, None]

        prior_errors = (parameters - self._prior) / self._spread
        gradient = value_rows.T @ value_errors + prior_errors / self._spread
        gradient[:-1] += np.einsum("rpd,rd->pd", slope_rows, slope_errors).ravel()
        curvature = value_rows.T @ value_rows + np.diag(self._spread**-2)
        own = np.arange(4 * count).reshape(4, count)
        curvature[own[:, None], own] += np.einsum("rpd,rqd->pqd", slope_rows, slope_rows)
        loss = sum(float((part**2).sum()) for part in (value_errors, slope_errors, prior_errors))
        return loss, gradient, curvature


def _exp(values: np.ndarray) -> np.ndarray:
    return np.exp(np.maximum(np.minimum(values, 30.0), -60.0))
