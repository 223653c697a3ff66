"""The extra runs behind the report: the answer's details, its neighbours, and today's design."""

from __future__ import annotations

import contextlib
import time
from dataclasses import replace
from functools import partial
from numbers import Integral
from typing import Any

from sbbd.confidence.checks import parts_of
from sbbd.confidence.replication import recall_all
from sbbd.errors import InputError, suggestion
from sbbd.files.storage import plain
from sbbd.problem import MAX_UNITS, Design, Problem
from sbbd.result import Result
from sbbd.search.evaluation import evaluate, simulate
from sbbd.search.records.checkpoint import Checkpoint, Outcome

_MOST_DECISIONS_TRIED = 24
_STEPS = {"one_more": 1, "one_fewer": -1}


def inspect(problem: Problem, design: Design, checkpoint: Checkpoint) -> dict[str, Any]:
    """The trajectory's details, with the parts of the run that an interval can rest on."""

    def run() -> Outcome:
        trajectory = simulate(problem, design)
        return Outcome(details=plain({**trajectory.details(), **parts_of(problem, trajectory)}))

    return dict(checkpoint.recall(_label(problem, "details", design), run).details)


def neighbours(
    problem: Problem, result: Result, checkpoint: Checkpoint, deadline: float
) -> tuple[dict[str, dict[str, dict[str, float]]], int]:
    """The metrics with `one_more` and `one_fewer` of each decision, and the runs that this took.

    Of very many decisions, those that cost the most are tried.
    """
    design, decisions = result.design, problem.decisions
    assert design is not None
    dearest = sorted(design, key=lambda name: -decisions[name].cost * design[name])
    if len(dearest) > _MOST_DECISIONS_TRIED:
        dearest = [name for name in dearest[:_MOST_DECISIONS_TRIED] if design[name]]
    wanted = {
        (side, name): {**design, name: design[name] + step}
        for name in dearest
        for side, step in _STEPS.items()
        if decisions[name].min <= design[name] + step <= decisions[name].max
    }
    known = {_key(step.design): step.metrics for step in result.history}
    runs = {
        _label(problem, side.replace("_", " "), other): partial(evaluate, problem, other)
        for (side, _), other in wanted.items()
        if _key(other) not in known and time.perf_counter() < deadline
    }
    made = 0
    with contextlib.closing(recall_all(runs, checkpoint, problem.simulator.thread_safe)) as done:
        for label, outcome in zip(runs, done, strict=True):
            known[label.rpartition(" ")[2]] = outcome.metrics
            made += 1
            if time.perf_counter() > deadline:
                break
    found = {
        side: {
            name: known[_key(wanted[side, name])]
            for name in design
            if (side, name) in wanted and _key(wanted[side, name]) in known
        }
        for side in _STEPS
    }
    return found, made


def checked_today(problem: Problem) -> Design | None:
    """Today's design in the problem's order. It may lie outside the bounds of the search."""
    if problem.today is None:
        return None
    for name, value in problem.today.items():
        if name not in problem.decisions:
            hint = suggestion(str(name), problem.decisions)
            raise InputError(f"today: there is no decision '{name}'. {hint}")
        if not isinstance(value, Integral) or not 0 <= int(value) <= MAX_UNITS:
            raise InputError(f"today: '{name}' must be a whole number from 0, not {value!r}.")
    if missing := [name for name in problem.decisions if name not in problem.today]:
        raise InputError(f"today: give a value for every decision; '{missing[0]}' has none.")
    return {name: int(problem.today[name]) for name in problem.decisions}


def today(
    problem: Problem, known: dict[tuple[int, ...], dict[str, float]], checkpoint: Checkpoint
) -> dict[str, Any]:
    """Today's design on the answer's sample, simulated unless it is among the `known` runs."""
    design = checked_today(problem)
    assert design is not None
    metrics = known.get(tuple(design.values()))
    if metrics is None:
        widened = {
            name: replace(each, min=min(each.min, design[name]), max=max(each.max, design[name]))
            for name, each in problem.decisions.items()
        }
        run = partial(evaluate, replace(problem, decisions=widened), design)
        metrics = checkpoint.recall(_label(problem, "today", design), run).metrics
    return {"design": design, "cost": problem.cost(design, metrics), "metrics": metrics}


def _label(problem: Problem, purpose: str, design: Design) -> str:
    return f"x{problem.study.get('scale', 1)} {purpose}: {_key(design)}"


def _key(design: Design) -> str:
    return ",".join(map(str, design.values()))
