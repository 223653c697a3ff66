"""Grows the sample until the answer meets its targets at a stated confidence."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from sbbd.confidence.checks import on_fresh_samples
from sbbd.confidence.replication import AveragingSimulator
from sbbd.errors import InputError
from sbbd.problem import Design, Problem, Target, just_below
from sbbd.result import Result
from sbbd.search.records.checkpoint import Checkpoint

SearchRound = Callable[[Problem, str, Design | None], Result]

_MARGIN = "it includes a safety margin for the confidence level."


def grow(
    problem: Problem,
    search: SearchRound,
    level: float,
    rounds: int,
    replications: int,
    checkpoint: Checkpoint,
    deadline: float,
) -> tuple[Problem, Result]:
    """Double the sample each round, and test the answer on replications that it has not seen.

    Every round tests at `(1 - level) / rounds`, so all looks together err at most `1 - level`.
    In the later half of the rounds the search also aims past the target: a design that sits on
    it can never be shown to meet it. Returns the last sample and its result.
    """
    assert problem.resample
    sample, replicated = problem, 0
    last: Result | None = None
    values: dict[str, list[float]] = {}
    for index in range(rounds):
        scale = 2**index
        try:
            grown = problem.resample(0, scale) if index else problem
        except InputError:
            break  # the sample has reached its size limit
        if last and values and index >= rounds / 2:
            result = _past_the_target(grown, search, scale, last, _with_margins(problem, values))
        else:
            result = search(grown, f"x{scale} ", last.design if last else None)
        if last is not None:
            result = _counting(result, last)
            if result.design is None and result.stopped_by:
                last = replace(last, simulations=result.simulations, seconds=result.seconds)
                break
        sample, last = grown, result
        if result.design is None or result.stopped_by == "Ctrl-C":
            break
        streams = range(1 + index * replications, 1 + (index + 1) * replications)
        strict = 1 - (1 - level) / rounds
        try:
            result, values = on_fresh_samples(
                problem, result, streams, scale, checkpoint, deadline, strict
            )
        except KeyboardInterrupt:
            return sample, replace(result, stopped_by="Ctrl-C")
        found = result.confidence
        assert found
        replicated += found.count
        found = replace(found, level=level, simulations=replicated, rounds=index + 1)
        last = replace(result, confidence=found)
        if found.verdict == "holds" or result.stopped_by or time.perf_counter() > deadline:
            break
    assert last
    if last.design is not None and not (last.confidence and last.confidence.verdict == "holds"):
        warning = (
            f"The budget ran out before the target was shown to hold at {level:.4g} confidence."
        )
        last = replace(last, warnings=[*last.warnings, warning])
    return sample, last


def _past_the_target(
    sample: Problem, search: SearchRound, scale: int, last: Result, tightened: list[Target]
) -> Result:
    """A design for the tightened targets. A search for the sample's own gives the lower bound."""
    label, simulator = f"x{scale} ", sample.simulator
    cautious, found = replace(sample, targets=tightened), None
    if isinstance(simulator, AveragingSimulator):
        cautious = replace(cautious, simulator=simulator.aiming_at(tightened))
        if last.status != "optimal":
            # The bound would double the calls of a slow function, and prove nothing again.
            found = search(cautious, label, last.design)
            if found.design is not None or found.stopped_by:
                return _without_bound(found, sample)
    plain = search(sample, label, last.design)
    if found:
        return _counting(plain, found)
    if plain.design is None or plain.stopped_by:
        return plain
    return _with_design_of(search(cautious, f"{label}cautious ", last.design), plain)


def _with_margins(problem: Problem, values: Mapping[str, Sequence[float]]) -> list[Target]:
    """Tighten each target by the noise of the doubled sample and of the check that follows it.

    A study's check has several runs as long as its sample; a function's is as large as its sample.
    """
    tightened = []
    for target in problem.targets:
        runs = values[target.metric]
        is_averaged = isinstance(problem.simulator, AveragingSimulator)
        deviations = 4 / math.sqrt(2 * len(runs)) if is_averaged else 1.5
        margin = deviations * float(np.std(runs, ddof=1)) if np.isfinite(runs).all() else 0.0
        side = "at_most" if target.sign > 0 else "at_least"
        tightened.append(Target(target.metric, **{side: target.limit - target.sign * margin}))
    return tightened


def _with_design_of(cautious: Result, plain: Result) -> Result:
    """The cautious design, held against the bound that was proven for the study's own targets."""
    plain = replace(_counting(plain, cautious), stopped_by=cautious.stopped_by)
    if cautious.cost is None or plain.cost is None:
        return plain
    plain = replace(plain, design=cautious.design, metrics=cautious.metrics)
    if just_below(cautious.cost) <= (plain.cost or 0.0):
        return replace(plain, cost=cautious.cost)
    reason = (
        f"Not the cheapest on this sample: {_MARGIN} "
        f"Without one, a design that costs {plain.cost:.10g} meets the target."
    )
    return replace(
        plain, cost=cautious.cost, status="feasible", reason=reason, locally_optimal=False
    )


def _without_bound(cautious: Result, sample: Problem) -> Result:
    """What was shown of the tightened targets says nothing of the sample's own."""
    history = [
        replace(
            step,
            feasible=all(target.excess(step.metrics) <= 0 for target in sample.targets),
            lower_bound=sample.cost(sample.smallest),
        )
        for step in cautious.history
    ]
    return replace(
        cautious,
        status="unknown" if cautious.design is None else "feasible",
        reason=f"Not shown to be the cheapest on this sample: {_MARGIN}",
        targets=list(sample.targets),
        lower_bound=sample.cost(sample.smallest),
        history=history,
        certificate=[],
        cuts=[],
        locally_optimal=False,
    )


def _counting(result: Result, earlier: Result) -> Result:
    seconds = {name: spent + earlier.seconds[name] for name, spent in result.seconds.items()}
    return replace(result, simulations=result.simulations + earlier.simulations, seconds=seconds)
