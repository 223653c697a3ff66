"""A function as a simulator: one call a design, or the mean of calls on common seeds."""

from __future__ import annotations

import math
from collections.abc import Generator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice

import numpy as np

from sbbd.confidence.replication import AveragingSimulator
from sbbd.errors import Stopped
from sbbd.functions.allowance import Allowance
from sbbd.functions.call import Call
from sbbd.functions.ledger import Ledger
from sbbd.functions.seeds import clearly_misses, looks, mean, quantile, seeds_of
from sbbd.interfaces import Queue, Trajectory
from sbbd.problem import Design, Target
from sbbd.result import Result
from sbbd.search.records.checkpoint import Outcome
from sbbd.tracing.queues import summed, untraced_notes

_PROMISE = "rests on your promise (monotone=True) that more capacity is never worse."
_UNCHECKED = "Nothing was checked on fresh samples: if the function is random, give replications."


@dataclass(frozen=True, eq=False)
class MeanTrajectory(Trajectory):
    """The mean of a design's calls, of which `new_calls` were not counted before."""

    outcomes: Sequence[Outcome] = field(repr=False)
    new_calls: int

    def calls_made(self) -> int:
        return self.new_calls

    def standard_errors(self) -> Mapping[str, float]:
        """Enlarged for few calls, so that three of them are as rare as for a known spread."""
        count = len(self.outcomes)
        if count < 2:
            return {}
        factor = quantile(count, 0.00135) / 3 / math.sqrt(count)
        return {
            metric: factor * float(np.std([run.metrics[metric] for run in self.outcomes], ddof=1))
            for metric, value in self.metrics.items()
            if math.isfinite(value)
        }


@dataclass(eq=False)
class FunctionSimulator(AveragingSimulator):
    """Runs each design on `seeds`, but gives up on one that clearly misses a target in `judged`.

    A function without a seed has the one seed None. `base` picks the seeds of fresh runs.
    The designs `in_full` get every seed regardless.
    """

    ledger: Ledger
    seeds: Sequence[int | None]
    base: int
    judged: Sequence[Target]
    allowance: Allowance
    monotone: bool = False
    is_traced: bool = False
    in_full: Sequence[Mapping[str, int]] = ()
    find_before_enumerating = True

    def __post_init__(self) -> None:
        workers, count = self.ledger.workers, len(self.seeds)
        is_uneven = count > 1 and count % workers > 0
        self.designs_at_once = math.ceil(workers / min(count, 2)) + is_uneven
        self.inherited_designs = self.ledger.inherited_designs() if count == 1 else []
        self._likely: Sequence[Design] = ()
        self._queues: dict[tuple[int, ...], dict[str, Queue]] = {}
        self._dropped: dict[tuple[int, ...], int] = {}

    def prefetch(self, designs: Sequence[Design]) -> None:
        self._likely = designs[1:]

    def simulate(self, design: Design) -> MeanTrajectory:
        before = len(self.allowance.used)
        try:
            outcomes = self._until_decided(tuple(design.values()), design not in self.in_full)
        except Stopped:
            self.allowance.unfinished += len(self.allowance.used) - before
            raise
        if self.is_traced:
            self._queues[tuple(design.values())] = summed(run.details for run in outcomes)
        metrics = _means([outcome.metrics for outcome in outcomes])
        new_calls = len(self.allowance.used) - before
        return MeanTrajectory(design, metrics, outcomes, new_calls)

    def traced_queues(self, design: Design) -> Mapping[str, Queue]:
        return self._queues.get(tuple(design.values()), {})

    def fresh_runs(
        self, design: Design, streams: range, scale: int
    ) -> Generator[Outcome, None, None]:
        seeds = chain.from_iterable(seeds_of(self.base, stream, scale) for stream in streams)
        return self.ledger.outcomes([Call(tuple(design.values()), seed) for seed in seeds])

    def aiming_at(self, targets: Sequence[Target]) -> FunctionSimulator:
        return replace(self, judged=targets)

    def why_not_monotone(self, target: Target) -> str | None:
        return None if self.monotone else "monotone=True was not given"

    @property
    def proof_caveat(self) -> str | None:  # type: ignore[override]
        caveats = [f"The proof {_PROMISE}"] if self.monotone else []
        if self._dropped:
            caveats.append(
                f"Of the designs that missed, {len(self._dropped):,} did so clearly and got only "
                f"some of the {len(self.seeds):,} seeds (at least {min(self._dropped.values())}): "
                "a miss on the whole sample is very likely for them, but was not shown."
            )
        return " ".join(caveats) or None

    def annotate(self, result: Result) -> Result:
        """The result with what the search cannot know: cut-off calls, and what was left undone."""
        reason, warnings, details = result.reason, result.warnings, dict(result.details)
        if result.status in ("feasible", "unknown") and any(cut.valid for cut in result.cuts):
            details["caveat"] = f"What was ruled out {_PROMISE}"
            reason = f"{reason} {details['caveat']}"
        if self.seeds == [None]:
            reason = f"{reason} {_UNCHECKED}"
        if self.is_traced:
            queues = [run.details for run in self.ledger.known(self.allowance.used)]
            warnings = [*warnings, *untraced_notes(result.decisions, queues)]
        calls = result.simulations + self.allowance.unfinished
        if "simulations" in details:  # it was counted in designs
            checked = result.confidence.simulations if result.confidence else 0
            details["simulations"] = len(self.ledger.needed) - calls - checked
        return replace(result, reason=reason, warnings=warnings, simulations=calls, details=details)

    def _until_decided(self, values: tuple[int, ...], may_drop: bool) -> list[Outcome]:
        calls = [Call(values, seed, self.is_traced) for seed in self.seeds]
        others = [c._replace(values=tuple(d.values())) for d in self._likely for c in calls[:2]]
        outcomes: list[Outcome] = []
        end = 0
        for look in looks(len(calls)):
            done, end = len(outcomes), max(end, look)
            coming = self.ledger.outcomes(calls[done:end], chain(calls[end:], others))
            for call in calls[done:look]:
                self.allowance.spend(call)
                outcomes += islice(coming, 1)
            seen = {t: [outcome.metrics[t.metric] for outcome in outcomes] for t in self.judged}
            excesses = [t.excess({t.metric: mean(seen[t])}) for t in seen]
            if look == len(calls) or math.inf in excesses:  # no further seed undoes infinity
                break
            if may_drop and any(clearly_misses(t, seen[t], len(calls)) for t in seen):
                self._dropped[values] = look
                break
            # While it meets the targets it will probably need all seeds, so workers need not pause.
            end = len(calls) if max(excesses, default=0) <= 0 or not may_drop else 0
        return outcomes


def _means(rows: Sequence[Mapping[str, float]]) -> dict[str, float]:
    """The mean of each entry that all rows have."""
    shared = [name for name in rows[0] if all(name in row for row in rows)]
    return {name: mean(row[name] for row in rows) for name in shared}
