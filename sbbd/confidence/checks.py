"""The check on an answer: its intervals, and a warning where they cannot be trusted."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sbbd.confidence.intervals import LEVEL, judge
from sbbd.confidence.replication import replicate
from sbbd.confidence.steadiness import is_correlated, is_warming_up
from sbbd.errors import SimulationError
from sbbd.interfaces import Trajectory
from sbbd.problem import Problem
from sbbd.result import Confidence, Result
from sbbd.search.records.checkpoint import Checkpoint, Outcome

_ENOUGH_FOR_SKEW = 30  # replications
_LONG_BATCHES = 4
_MOST_PARTS = 1000

_WARMING_UP = (
    "The sample is still warming up: {} differs between the start of a run and the rest, so its "
    "interval may miss the long-run value. Use more jobs, and set warmup to leave out the first "
    "tenth or more. (If the real system also starts empty and ends as soon, this does not apply.)"
)
_TOO_SHORT = (
    "The sample is short for so busy a system: batches of a run are correlated in {}, so its "
    "interval may be too narrow. Use about ten times as many jobs, with a warmup."
)
_CORRELATED = (
    "The {basis} are correlated in {metrics}: the sample is still warming up, has busy periods, "
    "or is short for so busy a system. The interval was widened, and may still be too narrow. Use "
    "a longer log with a warmup, or describe the times with distributions to get replications."
)


def on_fresh_samples(
    problem: Problem,
    result: Result,
    streams: range,
    scale: int,
    checkpoint: Checkpoint,
    deadline: float,
    level: float = LEVEL,
) -> tuple[Result, dict[str, list[float]]]:
    """The result with its design checked on these streams, and each target's values there."""
    assert result.design is not None
    try:
        outcomes = replicate(problem, result.design, streams, scale, checkpoint, deadline)
    except SimulationError as error:
        error.result = result
        raise
    values = {t.metric: [run.metrics[t.metric] for run in outcomes] for t in problem.targets}
    found = judge(problem, values, "replications", level)
    batches = {metric: _batches(outcomes, metric) for metric in values}
    tested = {metric: runs for metric, runs in batches.items() if _can_be_tested(runs)}
    warming = [metric for metric, runs in tested.items() if is_warming_up(runs)]
    short = [
        metric
        for metric, runs in tested.items()
        if metric not in warming and len(runs) < _ENOUGH_FOR_SKEW and is_correlated(runs)
    ]
    if found and found.verdict == "holds" and warming + short:
        # An empty start flatters a design, so the later half of the runs has to agree.
        later = {m: batches[m][:, batches[m].shape[1] // 2 :].mean(axis=1) for m in warming + short}
        wider = judge(problem, values, "replications", level, also=later)
        found = wider if wider and wider.verdict != "holds" else found
    doubts = [
        doubt.format(", ".join(metrics))
        for doubt, metrics in ((_WARMING_UP, warming), (_TOO_SHORT, short))
        if metrics
    ]
    return _with_check(result, found, doubts), values


def parts_of(problem: Problem, trajectory: Trajectory) -> dict[str, Any]:
    """What `on_parts` needs of the answer's run: each target's `batches` and `slices`."""
    parts: dict[str, Any] = {"basis": "", "batches": {}, "slices": {}}
    for metric in (target.metric for target in problem.targets):
        if batches := trajectory.batches(metric):
            parts["basis"], parts["batches"][metric] = batches
            parts["slices"][metric] = trajectory.slices(metric)
    return parts


def on_parts(problem: Problem, result: Result, parts: Mapping[str, Any]) -> Result:
    """The result checked on the batches or days of its own run, for want of fresh samples."""
    basis = parts["basis"]
    values = {metric: list(map(float, batches)) for metric, batches in parts["batches"].items()}
    longer = {}
    for metric, batches in values.items():
        finest = np.array([parts.get("slices", {}).get(metric) or batches], float)
        if _can_be_tested(finest) and is_correlated(finest):
            groups = np.array_split(batches, min(_LONG_BATCHES, len(batches)))
            longer[metric] = np.array([group.mean() for group in groups])
    found = judge(problem, values, basis, also=longer)
    doubts = [_CORRELATED.format(basis=basis, metrics=", ".join(longer))] if longer else []
    return _with_check(result, found, doubts)


def _batches(outcomes: Sequence[Outcome], metric: str) -> np.ndarray:
    """A row for each run; empty unless all have as many batches."""
    rows = [run.details.get("batches", {}).get(metric, []) for run in outcomes]
    return np.array(rows if len(set(map(len, rows))) == 1 else [[]], float)


def _can_be_tested(runs: np.ndarray) -> bool:
    return _LONG_BATCHES <= runs.shape[1] <= _MOST_PARTS and bool(np.isfinite(runs).all())


def _with_check(result: Result, found: Confidence | None, doubts: Sequence[str]) -> Result:
    return replace(result, confidence=found, warnings=[*result.warnings, *doubts])
