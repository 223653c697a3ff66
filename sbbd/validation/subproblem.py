"""The subproblem (11)-(16) of one trajectory as an explicit LP.

It is built from the declaration and the event times alone, so it shares nothing with the kernel.
"""

from __future__ import annotations

from collections.abc import Mapping

import highspy
import numpy as np

from sbbd.graph import measures
from sbbd.graph.declaration import EventGraph
from sbbd.graph.structure import delay_at, lags
from sbbd.graph.trajectory import Flows, GraphTrajectory
from sbbd.validation.checks import Failure

_RELATIVE_TOLERANCE = 1e-9
_FLOW_TOLERANCE = 1e-7


class Subproblem:
    """A row `time[head] - time[tail] >= delay` for each arc and job; events are numbered flat.

    The finishing order (the paper's delta) is fixed to that of the trajectory.
    """

    def __init__(self, graph: EventGraph, design: Mapping[str, int], run: GraphTrajectory) -> None:
        self.graph = graph
        self.times = np.concatenate([run.times(family) for family in graph.families])
        self.tolerance = _RELATIVE_TOLERANCE * (float(np.abs(self.times).max()) or 1.0)
        self.is_source = np.repeat([f in graph.sources for f in graph.families], graph.jobs)
        rows = [(np.empty(0, int),) * 3 + (np.empty(0),)]
        for index, (arc, lag) in enumerate(zip(graph.arcs, lags(graph, design), strict=True)):
            jobs = np.arange(lag, graph.jobs)
            delays = np.broadcast_to(delay_at(arc, design), graph.jobs)
            tails, delays = jobs - lag, delays[jobs]
            if arc.overtaking:
                tails = np.argsort(run.times(arc.tail) + delays, kind="stable")
                delays = delays[tails]
            heads = self._first(arc.head) + jobs
            rows.append((np.full(len(jobs), index), heads, self._first(arc.tail) + tails, delays))
        self.arcs, self.heads, self.tails, self.delays = map(
            np.concatenate, zip(*rows, strict=True)
        )
        self.slack = self.times[self.heads] - self.times[self.tails] - self.delays

    def _first(self, family: str) -> int:
        return self.graph.families.index(family) * self.graph.jobs

    def event(self, number: int) -> str:
        family, job = divmod(int(number), self.graph.jobs)
        return f"{self.graph.families[family]}[{job}]"

    def check_constraints(self) -> None:
        """Every constraint holds, and every event is as early as they allow."""
        for family, given in self.graph.sources.items():
            if not np.array_equal(self.times[self._first(family) :][: len(given)], given):
                raise Failure(f"the times of '{family}' are not the given ones")
        for row in np.flatnonzero(~(self.slack >= -self.tolerance))[:1]:
            raise Failure(
                f"{self.event(self.heads[row])} is {-self.slack[row]:.6g} too early for the arc "
                f"{self.graph.arcs[self.arcs[row]]}"
            )
        idle = ~self.is_source & (self._reasons() == 0)
        for number in np.flatnonzero(idle | (self.times < 0))[:1]:
            raise Failure(f"no arc explains the time of {self.event(number)}")

    @property
    def has_ties(self) -> bool:
        """Whether some event has two reasons for its time, so that the dual is not unique."""
        return bool((self._reasons() > 1).any())

    def _reasons(self) -> np.ndarray:
        tight = np.bincount(self.heads[self.slack <= self.tolerance], minlength=len(self.times))
        return tight + (self.times <= self.tolerance)

    def weights(self, metric: str) -> np.ndarray:
        """The objective's coefficient on each event."""
        weights = np.zeros((len(self.graph.families), self.graph.jobs))
        for family, jobs, weight in measures.weights(self.graph.measures[metric], self.graph.jobs):
            weights[self.graph.families.index(family), jobs] += weight
        return weights.ravel()

    def solve(self, metric: str) -> tuple[float, Flows]:
        """The optimal objective and dual solution, by HiGHS."""
        count, rows = len(self.times), len(self.heads)
        # HiGHS's tolerances are absolute, so times and weights are brought to a usual size.
        time_unit, weight_unit = self.tolerance / _RELATIVE_TOLERANCE / 1e4, 1 / self.graph.jobs
        given = np.where(self.is_source, self.times / time_unit, 0.0)
        lp = highspy.Highs()
        lp.setOptionValue("output_flag", False)
        lp.addVars(count, given, np.where(self.is_source, given, highspy.kHighsInf))
        lp.changeColsCost(
            count, np.arange(count, dtype=np.int32), self.weights(metric) / weight_unit
        )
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
        duals = np.zeros(rows)
        duals[kept] = np.array(lp.getSolution().row_dual) * weight_unit
        flows = np.zeros((len(self.graph.arcs), self.graph.jobs))
        flows[self.arcs, self.heads % self.graph.jobs] = duals
        return lp.getObjectiveValue() * time_unit * weight_unit, flows.__getitem__

    def by_row(self, flows: Flows) -> np.ndarray:
        """A dual solution with one number a row."""
        table = np.array([flows(arc) for arc in range(len(self.graph.arcs))])
        return table.reshape(-1, self.graph.jobs)[self.arcs, self.heads % self.graph.jobs]

    def check_dual(self, name: str, flows: Flows, metric: str, objective: float) -> None:
        """Dual feasibility, complementary slackness, and the primal's objective."""
        dual, count = self.by_row(flows), len(self.times)
        left = self.weights(metric) + np.bincount(self.tails, dual, count)
        left -= np.bincount(self.heads, dual, count)
        at_root = self.is_source | ((self.times <= self.tolerance) & (left > 0))
        for row in np.flatnonzero(~(dual >= -_FLOW_TOLERANCE))[:1]:
            raise Failure(f"the {name} dual is negative into {self.event(self.heads[row])}")
        for number in np.flatnonzero(~at_root & (np.abs(left) > _FLOW_TOLERANCE))[:1]:
            raise Failure(f"the {name} dual does not conserve flow at {self.event(number)}")
        for row in np.flatnonzero((dual > _FLOW_TOLERANCE) & (self.slack > self.tolerance))[:1]:
            raise Failure(f"the {name} dual uses a slack arc into {self.event(self.heads[row])}")
        value = float(dual @ self.delays + left[self.is_source] @ self.times[self.is_source])
        if abs(value - objective) > 10 * self.tolerance:
            raise Failure(f"the {name} dual has objective {value:.10g}, not {objective:.10g}")
