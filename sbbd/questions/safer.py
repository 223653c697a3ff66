"""The cheapest design found that holds, for when the answer's own check does not."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from sbbd.confidence.checks import on_fresh_samples, on_parts
from sbbd.errors import Stopped
from sbbd.files.storage import plain
from sbbd.problem import Design, Problem, Target
from sbbd.questions import explanation
from sbbd.questions.series import Series
from sbbd.result import Confidence, Result, Step

_MOST_CANDIDATES = 8
# Far above the streams of any check, so that a confirmation's samples have chosen nothing.
_FIRST_CONFIRMING_STREAM = 1_000_000
_RUNS_A_CANDIDATE = 40


@dataclass
class SaferSearch:
    """Aims past the target on the sample, by what the last check fell short, and checks again.

    A candidate that holds on the check's samples was chosen by them, so it is confirmed on twice
    as many new ones. Each further confirmation takes half the risk of the one before: all together
    err on the unsafe side no more often than the check's level allows.
    """

    problem: Problem
    result: Result
    series: Series
    replications: int
    has_time: Callable[[int], bool]
    runs: int = 0
    _confirmations: int = 0

    def run(self) -> dict[str, Any]:
        """`safer` for the result's details, or `no_safer` with the reason."""
        result, found = self.result, self.result.confidence
        assert result.design is not None and result.cost is not None and found
        design, metrics, targets = result.design, result.metrics, list(self.problem.targets)
        tried = [design]
        for attempt in range(_MOST_CANDIDATES):
            if reason := self.series.stopped_by() or (not self.has_time(3) and "the time limit"):
                raise Stopped(reason)
            # More capacity also narrows the interval, so the first aims fall short on purpose.
            targets = self._tightened(targets, metrics, found, 0.4 if attempt < 4 else 1.0)
            step = self._candidate(targets, tried)
            if step is None:
                break
            design, metrics = step.design, step.metrics
            tried.append(design)
            found = self._check(design)
            if found.verdict == "holds" and self.problem.resample:
                found = self._confirm(design)
            if found.verdict == "holds":
                safer = {"design": design, "cost": step.cost, "metrics": metrics}
                extra = float(f"{step.cost - result.cost:.12g}")
                return {"safer": plain(safer | {"extra_cost": extra, "confidence": found})}
        return {"no_safer": "No design tried within the bounds and constraints was shown to hold."}

    def _tightened(
        self, targets: list[Target], metrics: dict[str, float], found: Confidence, share: float
    ) -> list[Target]:
        tightened = []
        for own, last, interval in zip(self.problem.targets, targets, found.intervals, strict=True):
            excess = max(own.excess({own.metric: end}) for end in (interval.low, interval.high))
            if not math.isfinite(excess):
                excess = abs(own.limit)
            level = own.sign * metrics[own.metric] - excess * (share if excess > 0 else 1.0)
            ends = [own.sign * end for end in self.problem.simulator.span(own.metric)]
            # Aiming at perfection would buy far more than a narrow interval needs.
            halfway = (min(ends) + own.sign * metrics[own.metric]) / 2
            limit = own.sign * min(max(level, halfway), own.sign * last.limit)
            tightened.append(
                Target(own.metric, *((limit, None) if own.sign > 0 else (None, limit)))
            )
        return tightened

    def _candidate(self, targets: list[Target], tried: list[Design]) -> Step | None:
        """The cheapest new design found for these targets, or else one more of all in use."""
        problem, series = replace(self.problem, targets=targets), self.series
        before = series.simulations
        found = series.shortly(problem, _RUNS_A_CANDIDATE, start=tried[-1])
        if (found is None or found.design in tried) and not series.options.master_has_rules:
            raised = {
                name: min(count + (count > 0 or len(tried[-1]) == 1), problem.decisions[name].max)
                for name, count in tried[-1].items()
            }
            found = series.simulate(problem, raised) if problem.allows(raised) else None
        self.runs += series.simulations - before
        if found is None or found.design in tried:
            return None
        return found if all(t.excess(found.metrics) <= 0 for t in self.problem.targets) else None

    def _check(self, design: Design) -> Confidence:
        if self.problem.resample:
            return self._on_streams(design, range(1, self.replications + 1), 0)
        parts = explanation.inspect(self.problem, design, self.series.options.checkpoint)
        self.runs += 1
        found = on_parts(self.problem, self.result, parts).confidence
        assert found
        return found

    def _confirm(self, design: Design) -> Confidence:
        count = 2 * self.replications
        first = _FIRST_CONFIRMING_STREAM + count * self._confirmations
        self._confirmations += 1
        return self._on_streams(design, range(first, first + count), self._confirmations - 1)

    def _on_streams(self, design: Design, streams: range, halvings: int) -> Confidence:
        assert self.result.confidence
        options, level = self.series.options, self.result.confidence.level
        checked, _ = on_fresh_samples(
            self.problem,
            replace(self.result, design=design),
            streams,
            self.problem.study.get("scale", 1),
            options.checkpoint,
            options.deadline,
            1 - (1 - level) / 2**halvings,
        )
        assert checked.confidence
        self.runs += checked.confidence.simulations
        return replace(checked.confidence, level=level)
