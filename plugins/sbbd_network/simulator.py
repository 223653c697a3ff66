"""Simulates the designs of a network, all on the same jobs."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import sbbd
from sbbd_network.metrics import Metric
from sbbd_network.outcome import Outcome
from sbbd_network.system import System
from sbbd_network.trajectory import NetworkTrajectory

if TYPE_CHECKING:
    import networkx as nx


@dataclass(frozen=True, eq=False)
class NetworkSimulator(sbbd.Simulator):
    """`notes` are the details of a result that do not depend on the design."""

    system: System = field(repr=False)
    metrics: Mapping[str, Metric] = field(repr=False)
    notes: Mapping[str, Any] = field(repr=False)
    thread_safe = True

    def simulate(self, design: dict[str, int]) -> NetworkTrajectory:
        outcome = Outcome(self.system, self.metrics, *self.system.run(design))
        return NetworkTrajectory.of(design, outcome, self.notes)

    def why_not_monotone(self, target: sbbd.Target) -> str:
        return "in a network, one more server can change who goes first, and so delay some jobs"

    def ideal(self, metric: str, leeway: float = 0.0) -> float | None:
        """The metric if nobody waited, and each job were quicker by `leeway`."""
        measured, system = self.metrics[metric], self.system
        if measured.kind not in ("mean_system_time", "on_time"):
            return 0.0
        classes, work = system.jobs.classes[system.warmup :], system.work[system.warmup :] - leeway
        work = work if measured.job_class is None else work[classes == measured.job_class]
        if not len(work):
            return None
        return float((work <= measured.within if measured.is_share else work).mean())

    def span(self, metric: str) -> tuple[float, float]:
        return 0.0, 1.0 if self.metrics[metric].is_share else math.inf

    def shortened(self, jobs: int) -> NetworkSimulator:
        system, head = self.system, self.system.jobs.head(jobs)
        warmup = system.warmup * len(head.arrivals) // len(system.jobs.arrivals)
        return replace(self, system=replace(system, jobs=head, warmup=warmup))

    def diagram(self) -> nx.MultiDiGraph:
        from sbbd_network.diagram import diagram  # NetworkX is slow to import

        return diagram(self.system)
