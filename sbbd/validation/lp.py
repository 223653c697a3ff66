"""Event times as an explicit LP, with a row `time[head] - time[tail] >= delay` for each arc."""

from __future__ import annotations

from collections.abc import Callable

import highspy
import numpy as np

from sbbd.validation.checks import Failure

_RELATIVE_TOLERANCE = 1e-9
FLOW_TOLERANCE = 1e-7


class EventLP:
    """The LP beside the simulated `times`. Sources keep theirs; no event is before `earliest`.

    `event` names an event for messages.
    """

    def __init__(
        self,
        times: np.ndarray,
        is_source: np.ndarray,
        rows: tuple[np.ndarray, np.ndarray, np.ndarray],
        event: Callable[[int], str],
        earliest: float = 0.0,
    ) -> None:
        self.times, self.is_source, self.event, self._earliest = times, is_source, event, earliest
        self.heads, self.tails, self.delays = rows
        self.tolerance = _RELATIVE_TOLERANCE * (float(np.abs(times).max(initial=0)) or 1.0)
        self.slack = times[self.heads] - times[self.tails] - self.delays
        self._is_earliest = times <= earliest + self.tolerance
        tight = np.bincount(self.heads[self.slack <= self.tolerance], minlength=len(times))
        self._reasons = tight + self._is_earliest

    @property
    def broken(self) -> np.ndarray:
        """The rows that the times do not satisfy."""
        return np.flatnonzero(~(self.slack >= -self.tolerance))

    @property
    def unexplained(self) -> np.ndarray:
        """The events that are not as early as the rows allow."""
        is_idle = ~self.is_source & (self._reasons == 0)
        return np.flatnonzero(is_idle | (self.times < self._earliest))

    @property
    def has_ties(self) -> bool:
        """Whether some event has two reasons for its time, so that the dual is not unique."""
        return bool((self._reasons > 1).any())

    def minimise(self, weights: np.ndarray) -> tuple[float, np.ndarray]:
        """The least weighted sum of the times, and the dual with a number a row, by HiGHS."""
        count = len(self.times)
        # HiGHS's tolerances are absolute, so times and weights are brought to a usual size.
        time_unit = self.tolerance / _RELATIVE_TOLERANCE / 1e4
        weight_unit = float(np.abs(weights).max(initial=0)) or 1.0
        lowest = np.where(self.is_source, self.times, self._earliest) / time_unit
        lp = highspy.Highs()
        lp.setOptionValue("output_flag", False)
        lp.addVars(count, lowest, np.where(self.is_source, lowest, highspy.kHighsInf))
        lp.changeColsCost(count, np.arange(count, dtype=np.int32), weights / weight_unit)
        kept = np.flatnonzero(self.heads != self.tails)
        lp.addRows(
            len(kept),
            self.delays[kept] / time_unit,
            np.full(len(kept), highspy.kHighsInf),
            2 * len(kept),
            np.arange(0, 2 * len(kept), 2, dtype=np.int32),
            np.column_stack([self.heads, self.tails])[kept].ravel().astype(np.int32),
            np.tile([1.0, -1.0], len(kept)),
        )
        lp.run()
        if lp.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            raise Failure(f"the LP is {lp.modelStatusToString(lp.getModelStatus()).lower()}")
        duals = np.zeros(len(self.heads))
        duals[kept] = np.array(lp.getSolution().row_dual) * weight_unit
        return lp.getObjectiveValue() * time_unit * weight_unit, duals

    def check_optimal(
        self, name: str, dual: np.ndarray, weights: np.ndarray, objective: float
    ) -> None:
        """Dual feasibility, complementary slackness, and the primal's objective.

        The weights should add up to about 1, as the tolerances are absolute.
        """
        count = len(self.times)
        left = weights + np.bincount(self.tails, dual, count) - np.bincount(self.heads, dual, count)
        at_root = self.is_source | (self._is_earliest & (left > 0))
        for row in np.flatnonzero(~(dual >= -FLOW_TOLERANCE))[:1]:
            raise Failure(f"the {name} dual is negative into {self.event(self.heads[row])}")
        for number in np.flatnonzero(~at_root & (np.abs(left) > FLOW_TOLERANCE))[:1]:
            raise Failure(f"the {name} dual does not conserve flow at {self.event(number)}")
        for row in np.flatnonzero((dual > FLOW_TOLERANCE) & (self.slack > self.tolerance))[:1]:
            raise Failure(f"the {name} dual uses a slack arc into {self.event(self.heads[row])}")
        value = float(dual @ self.delays + left[self.is_source] @ self.times[self.is_source])
        if abs(value - objective) > 10 * self.tolerance:
            raise Failure(f"the {name} dual has objective {value:.10g}, not {objective:.10g}")
