"""The simulated event times of a graph, and which arc set each one."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from sbbd.graph import _memory, measures
from sbbd.graph._kernels import weighted_gaps
from sbbd.graph.declaration import EventGraph
from sbbd.graph.structure import measure_of, window_arcs
from sbbd.graph.tables import Record
from sbbd.interfaces import Trajectory

if TYPE_CHECKING:
    import networkx as nx

Flows = Callable[[int], np.ndarray]
"""A dual solution: given an arc's index in `graph.arcs`, its flow for each job at the head."""

DualSolver = Callable[["GraphTrajectory", str], Flows]


@dataclass(frozen=True, eq=False)
class GraphTrajectory(Trajectory):
    """A run of an event graph. `lags` and the delays in `graph` are those of this design."""

    graph: EventGraph = field(repr=False)
    lags: Sequence[int] = field(repr=False)
    _record: Record = field(repr=False)
    _dual_solver: DualSolver = field(repr=False)
    _duals: dict[str, Flows] = field(default_factory=dict, repr=False)

    def times(self, family: str) -> np.ndarray:
        """The time of each event of a family.

        These do not follow jobs: after a service with overtaking, entry i is the i-th event in
        time, whichever job it was. Differences between two families have the right mean, but
        their percentiles, maximum and spread are wrong. The `network` model follows each job.
        """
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

    def _savings(self, dual: Flows) -> dict[str, float]:
        """What a unit of each decision on delays takes off the objective, by a dual solution."""
        gains: dict[str, float] = {}
        for index, arc in enumerate(self.graph.arcs):
            if not arc.savings:
                continue
            flows = dual(index)
            jobs = self.links(index)[1] if arc.overtaking else slice(None)
            for name, saving in arc.savings.items():
                saved = np.einsum("i,i", flows, np.broadcast_to(saving, len(flows))[jobs])
                gains[name] = gains.get(name, 0.0) + float(saved)
        return gains

    def slopes(self, metric: str) -> Mapping[str, float]:
        """One more unit lets each critical event follow the previous event of its tail family."""
        flows = self.dual(metric)
        gains = dict.fromkeys(self.design, 0.0) | self._savings(flows)
        for index, arc in enumerate(self.graph.arcs):
            if arc.lag in gains:
                used = flows(index)[self.lags[index] + 1 :]
                gains[str(arc.lag)] += weighted_gaps(used, self.times(arc.tail), np.inf)
        scale = self.metrics[metric] ** 2 if self.graph.measures[metric].is_rate else -1.0
        return {name: scale * gain for name, gain in gains.items()}

    def batches(self, metric: str) -> tuple[str, Sequence[float]] | None:
        measure = measure_of(self.graph, metric)
        return "batches", measures.batch_values(measure, self.times, self.graph.jobs)

    def slices(self, metric: str) -> Sequence[float]:
        measure, jobs = measure_of(self.graph, metric), self.graph.jobs
        count = min(measures.MOST_SLICES, (jobs - measure.warmup) // measures.FEWEST_JOBS)
        return measures.batch_values(measure, self.times, jobs, count)

    def details(self) -> dict[str, Any]:
        return {"waits": self._waits(), "utilisation": self._utilisation()}

    def _utilisation(self) -> dict[str, float]:
        """The share of the run that each service's servers spend serving; blocked is not busy."""
        first = min(measure.warmup for measure in self.graph.measures.values())
        shares: dict[str, float] = {}
        for service in self.graph.arcs:
            if service.lag != 0 or not service.takes_time:
                continue
            for index in window_arcs(self.graph, service):
                starts, lag = self.times(service.tail), self.graph.arcs[index].lag
                since, until = float(starts[first:].min()), float(self.times(service.head).max())
                busy = float((starts + service.delay - np.maximum(starts, since)).clip(0).sum())
                place = lag if isinstance(lag, str) else service.tail.removesuffix(".start")
                share = busy / (self.lags[index] * (until - since)) if until > since else 0.0
                shares[place] = max(shares.get(place, 0.0), share)
        return shares

    def _waits(self) -> dict[str, float]:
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
        return waits
