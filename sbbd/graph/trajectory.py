"""The simulated event times of a graph, and which arc set each one."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from sbbd.graph import _memory, measures
from sbbd.graph._kernels import weighted_gaps
from sbbd.graph.declaration import EventGraph
from sbbd.graph.structure import measure_of
from sbbd.graph.tables import Record
from sbbd.interfaces import Trajectory

if TYPE_CHECKING:
    import networkx as nx

Flows = Callable[[int], np.ndarray]
"""A dual solution: given an arc's index in `graph.arcs`, its flow for each job at the head."""

DualSolver = Callable[["GraphTrajectory", str], Flows]


@dataclass(frozen=True, eq=False)
class GraphTrajectory(Trajectory):
    """A run of an event graph. `lags` holds each arc's lag at this design."""

    graph: EventGraph = field(repr=False)
    lags: Sequence[int] = field(repr=False)
    _record: Record = field(repr=False)
    _dual_solver: DualSolver = field(repr=False)
    _duals: dict[str, Flows] = field(default_factory=dict, repr=False)

    def times(self, family: str) -> np.ndarray:
        """The time of each event of a family."""
        return self._record.times[self._record.layout.row(family)]

    def causes(self, family: str) -> np.ndarray:
        """For each event of a family, the index of the arc that set its time; -1 for none."""
        return self._record.arc_causes(family)

    def links(self, arc: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The constraints that an arc stands for: head jobs, tail jobs and delays.

        For an overtaking service, the tail jobs are the finishing order (the paper's delta).
        """
        declared, jobs = self.graph.arcs[arc], self.graph.jobs
        delays = np.broadcast_to(declared.delay, jobs)
        heads = np.arange(self.lags[arc], jobs)
        if declared.overtaking:
            tails = np.argsort(self.times(declared.tail) + delays, kind="stable")
            return heads, tails, delays[tails]
        return heads, heads - self.lags[arc], delays[heads]

    def dual(self, metric: str) -> Flows:
        """The dual solution for a metric, from the simulator's dual solver."""
        if metric not in self._duals:
            self._duals[metric] = self._dual_solver(self, metric)
        return self._duals[metric]

    def to_networkx(self) -> nx.MultiDiGraph:
        """A node `(family, job)` with its `time` for each event, and an edge for each constraint.

        An edge's key is the arc's index; it has a `delay`, and `critical` if it set the time.
        """
        import networkx as nx  # slow to import, and the compiled path does without

        events = nx.MultiDiGraph()
        for family in self.graph.families:
            times = self.times(family).tolist()
            events.add_nodes_from(((family, job), {"time": t}) for job, t in enumerate(times))
        for index, arc in enumerate(self.graph.arcs):
            critical = (self.causes(arc.head) == index).tolist()
            events.add_edges_from(
                ((arc.tail, i), (arc.head, j), index, {"delay": delay, "critical": critical[j]})
                for j, i, delay in zip(*(part.tolist() for part in self.links(index)), strict=True)
            )
        return events

    def slopes(self, metric: str) -> Mapping[str, float]:
        """One more unit lets each critical event follow the previous event of its tail family."""
        flows = self.dual(metric)
        gains = dict.fromkeys(self.design, 0.0)
        for index, arc in enumerate(self.graph.arcs):
            if arc.lag in gains:
                used = flows(index)[self.lags[index] + 1 :]
                gains[str(arc.lag)] += weighted_gaps(used, self.times(arc.tail), np.inf)
        scale = self.metrics[metric] ** 2 if self.graph.measures[metric].is_rate else -1.0
        return {name: scale * gain for name, gain in gains.items()}

    def batches(self, metric: str) -> tuple[str, Sequence[float]] | None:
        measure = measure_of(self.graph, metric)
        return "batches", measures.batch_values(measure, self.times, self.graph.jobs)

    def details(self) -> dict[str, Any]:
        """Each lagged arc is charged the time by which it held jobs back, on average."""
        first = min(measure.warmup for measure in self.graph.measures.values())
        waits: dict[str, float] = {}
        for family in self.graph.families:
            into = {i: arc for i, arc in enumerate(self.graph.arcs) if arc.head == family}
            own = [index for index, arc in into.items() if arc.lag == 0]
            if not own or len(own) == len(into):
                continue
            ready, earliest = (_memory.empty(self.graph.jobs, np.float64) for _ in range(2))
            ready.fill(0.0)
            for index in own:
                np.add(self.times(into[index].tail), into[index].delay, out=earliest)
                if into[index].overtaking:
                    earliest.sort()
                np.maximum(ready, earliest, out=ready)
            held = np.subtract(self.times(family), ready, out=ready)[first:]
            causes = self.causes(family)[first:]
            for index, arc in into.items():
                if index not in own:
                    place = arc.lag if isinstance(arc.lag, str) else family
                    waits[place] = waits.get(place, 0.0) + float(
                        held.sum(where=causes == index)
                    ) / len(held)
        return {"waits": waits}
