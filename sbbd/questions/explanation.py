"""The extra runs behind the report: where jobs wait, and what one more unit would gain."""

from __future__ import annotations

import time
from functools import partial
from typing import Any

from sbbd.confidence.checks import parts_of
from sbbd.files.storage import plain
from sbbd.problem import Design, Problem
from sbbd.result import Result
from sbbd.search.evaluation import evaluate, simulate
from sbbd.search.records.checkpoint import Checkpoint, Outcome


def inspect(problem: Problem, design: Design, checkpoint: Checkpoint, label: str) -> dict[str, Any]:
    """The trajectory's details, with each target's `batches` and their `basis` if it has any."""

    def run() -> Outcome:
        trajectory = simulate(problem, design)
        return Outcome(details=plain({**trajectory.details(), **parts_of(problem, trajectory)}))

    return dict(checkpoint.recall(f"{label}details: {_key(design)}", run).details)


def one_more_unit(
    problem: Problem, result: Result, checkpoint: Checkpoint, label: str, deadline: float
) -> tuple[dict[str, dict[str, float]], int]:
    """The metrics with one more unit of each decision, and the runs that this took."""
    assert result.design is not None
    known = {_key(step.design): step.metrics for step in result.history}
    metrics, runs = {}, 0
    for name, value in result.design.items():
        raised = {**result.design, name: value + 1}
        if _key(raised) in known:
            metrics[name] = known[_key(raised)]
        elif value < problem.decisions[name].max and time.perf_counter() < deadline:
            run = partial(evaluate, problem, raised)
            metrics[name] = checkpoint.recall(f"{label}one more: {_key(raised)}", run).metrics
            runs += 1
    return metrics, runs


def _key(design: Design) -> str:
    return ",".join(map(str, design.values()))
