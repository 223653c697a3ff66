"""A run of a network as a recorded event graph, with what the report shows of it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import sbbd
from sbbd_network import sensitivity
from sbbd_network.arrays import UNLIMITED
from sbbd_network.outcome import Outcome

_BATCHES, _SLICES = 20, 100


@dataclass(frozen=True, eq=False, kw_only=True)
class NetworkTrajectory(sbbd.RecordedTrajectory):
    outcome: Outcome = field(repr=False)
    notes: Mapping[str, Any] = field(repr=False)

    @classmethod
    def of(
        cls, design: Mapping[str, int], outcome: Outcome, notes: Mapping[str, Any]
    ) -> NetworkTrajectory:
        record, metrics, names = outcome.record, outcome.metrics, outcome.system.capacities
        pools = range(len(outcome.pools))
        limited = [pool for pool in pools if outcome.pools["places"][pool] != UNLIMITED]
        return cls(
            dict(design),
            {name: outcome.value(metric) for name, metric in metrics.items()},
            times=record.times,
            causes=record.causes,
            delays=record.delays,
            waited_for=record.waited_for,
            ready=record.ready,
            capacities=names,
            releases={names[2 * pool]: outcome.log("releases", pool) for pool in pools}
            | {names[2 * pool + 1]: outcome.log("vacated", pool) for pool in limited},
            takes={names[2 * pool]: outcome.log("takes", pool) for pool in pools},
            weights=lambda name: sensitivity.weights(outcome, metrics[name]),
            approximate={name for name, metric in metrics.items() if metric.is_share},
            outcome=outcome,
            notes=notes,
        )

    def slopes(self, metric: str) -> Mapping[str, float]:
        """The core's slopes, from savings that the kernel noted, plus those that no wait shows."""
        from sbbd_network._loops import add_savings

        if self.outcome.stuck:
            return {}
        slopes = sensitivity.other_slopes(self.outcome, self.outcome.metrics[metric])
        if (flows := self.dual(metric)) is not None:
            add_savings(self.outcome.record.waits, flows, slopes)
        by_name = dict(zip(self.capacities, slopes.tolist(), strict=True))
        return {name: by_name[name] for name in self.design}

    def batches(self, metric: str) -> tuple[str, Sequence[float]] | None:
        return "batches", self.outcome.parts(self.outcome.metrics[metric], _BATCHES, _BATCHES)

    def slices(self, metric: str) -> Sequence[float]:
        return self.outcome.parts(self.outcome.metrics[metric], _SLICES, _BATCHES)

    def details(self) -> dict[str, Any]:
        outcome, servers = self.outcome, self.outcome.system.capacities[::2]
        if outcome.stuck:
            return {**self.notes, "deadlock": self._deadlock()}
        return {
            "waits": dict(zip(servers, outcome.waits_by_pool().tolist(), strict=True)),
            "utilisation": dict(zip(servers, outcome.utilisation.sum(0).clip(0, 1), strict=True)),
            **self.notes,
        }

    def _deadlock(self) -> str:
        system, ended = self.outcome.system, self.outcome.pools
        awaited = [
            f"'{pool.name}'" + (" (no servers)" if not state["servers"] else "")
            for pool, state in zip(system.pools, ended, strict=True)
            if state["queued"] or state["blocked"]
        ]
        return (
            f"This design deadlocks: {self.outcome.stuck:,} of {len(system.jobs.arrivals):,} jobs "
            f"wait for ever for {', '.join(awaited)}. It misses every target."
        )
