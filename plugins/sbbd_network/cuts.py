"""The one valid cut of a network: no job is through sooner than its own steps take."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import sbbd
from sbbd_network.simulator import NetworkSimulator

# A share of the clock's reading, well above what a run's sums can be off by.
_ROUNDING = 1e-11


def out_of_reach(
    simulator: NetworkSimulator, targets: Sequence[sbbd.Target]
) -> Iterator[tuple[sbbd.Target, float]]:
    """The targets that no design can meet, each with its ideal."""
    system = simulator.system
    leeway = _ROUNDING * (abs(system.jobs.arrivals).max() + system.work.max())
    for target in targets:
        metric = simulator.metrics[target.metric]
        # Losing the longest jobs can bring a mean below its ideal.
        is_capped = metric.kind == "mean_system_time" and target.sign > 0 and not system.can_lose
        if is_capped or (metric.kind == "on_time" and target.sign < 0):
            best = simulator.ideal(target.metric, leeway)
            if best is not None and target.excess({target.metric: best}) > 0:
                yield target, best


class NoWaiting(sbbd.CutGenerator):
    """Rules out every design if a target is out of reach, which else would take a run of each."""

    def initial(self, problem: sbbd.Problem) -> Iterator[sbbd.Cut]:
        simulator, targets = problem.simulator, problem.targets
        if isinstance(simulator, NetworkSimulator) and any(out_of_reach(simulator, targets)):
            yield sbbd.Cut(at_least=1.0, valid=True, kind="no waiting")

    def generate(self, problem: sbbd.Problem, trajectory: sbbd.Trajectory) -> list[sbbd.Cut]:
        return []
