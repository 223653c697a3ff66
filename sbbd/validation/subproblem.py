"""The subproblem (11)-(16) of one trajectory as an explicit LP.

It is built from the declaration and the event times alone, so it shares nothing with the kernel.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from sbbd.graph import measures
from sbbd.graph.declaration import EventGraph
from sbbd.graph.structure import delay_at, lags
from sbbd.graph.trajectory import Flows, GraphTrajectory
from sbbd.validation.checks import Failure
from sbbd.validation.lp import EventLP


class Subproblem(EventLP):
    """A row `time[head] - time[tail] >= delay` for each arc and job; events are numbered flat.

    The finishing order (the paper's delta) is fixed to that of the trajectory.
    """

    def __init__(self, graph: EventGraph, design: Mapping[str, int], run: GraphTrajectory) -> None:
        self.graph = graph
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
        self.arcs, heads, tails, delays = map(np.concatenate, zip(*rows, strict=True))
        times = np.concatenate([run.times(family) for family in graph.families])
        is_source = np.repeat([family in graph.sources for family in graph.families], graph.jobs)
        super().__init__(times, is_source, (heads, tails, delays), self._name)

    def _first(self, family: str) -> int:
        return self.graph.families.index(family) * self.graph.jobs

    def _name(self, number: int) -> str:
        family, job = divmod(int(number), self.graph.jobs)
        return f"{self.graph.families[family]}[{job}]"

    def check_constraints(self) -> None:
        """Every constraint holds, and every event is as early as they allow."""
        for family, given in self.graph.sources.items():
            if not np.array_equal(self.times[self._first(family) :][: len(given)], given):
                raise Failure(f"the times of '{family}' are not the given ones")
        for row in self.broken[:1]:
            raise Failure(
                f"{self.event(self.heads[row])} is {-self.slack[row]:.6g} too early for the arc "
                f"{self.graph.arcs[self.arcs[row]]}"
            )
        for number in self.unexplained[:1]:
            raise Failure(f"no arc explains the time of {self.event(number)}")

    def weights(self, metric: str) -> np.ndarray:
        """The objective's coefficient on each event."""
        weights = np.zeros((len(self.graph.families), self.graph.jobs))
        for family, jobs, weight in measures.weights(self.graph.measures[metric], self.graph.jobs):
            weights[self.graph.families.index(family), jobs] += weight
        return weights.ravel()

    def solve(self, metric: str) -> tuple[float, Flows]:
        """The optimal objective and dual solution, by HiGHS."""
        objective, duals = self.minimise(self.weights(metric))
        flows = np.zeros((len(self.graph.arcs), self.graph.jobs))
        flows[self.arcs, self.heads % self.graph.jobs] = duals
        return objective, flows.__getitem__

    def by_row(self, flows: Flows) -> np.ndarray:
        """A dual solution with one number a row."""
        table = np.array([flows(arc) for arc in range(len(self.graph.arcs))])
        return table.reshape(-1, self.graph.jobs)[self.arcs, self.heads % self.graph.jobs]

    def check_dual(self, name: str, flows: Flows, metric: str, objective: float) -> None:
        """Dual feasibility, complementary slackness, and the primal's objective."""
        self.check_optimal(name, self.by_row(flows), self.weights(metric), objective)
