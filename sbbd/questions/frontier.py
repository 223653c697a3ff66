"""`frontier`: what each step of service costs."""

from __future__ import annotations

import contextlib
import inspect
import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Any

from sbbd.curve import Frontier
from sbbd.errors import InputError, SimulationError, Stopped, suggestion
from sbbd.files.storage import plain
from sbbd.functions.problem import function_problem
from sbbd.interfaces import CutGenerator
from sbbd.phrasing.details import period_of
from sbbd.problem import Decision, Problem
from sbbd.questions import explanation
from sbbd.questions.levels import Climb, Levels, budget_of, naming_best
from sbbd.questions.options import Options
from sbbd.questions.series import Series
from sbbd.questions.walk import Walk
from sbbd.questions.wording import wording
from sbbd.result import Status, Step
from sbbd.search.records.state import MasterFactory

# By whether there are points, and whether it is proven that they are all.
_STATUS: dict[tuple[bool, bool], Status] = {
    (True, True): "optimal",
    (True, False): "feasible",
    (False, True): "infeasible",
    (False, False): "unknown",
}


def frontier(
    problem: Problem | Callable[..., Any],
    decisions: Mapping[str, Decision] | None = None,
    *,
    from_cost: float | None = None,
    to_cost: float | None = None,
    method: str | None = None,
    master: str | MasterFactory = "auto",
    cuts: Sequence[str | CutGenerator] = (),
    time_limit: float | None = None,
    max_simulations: int | None = None,
    checkpoint: str | Path | None = None,
    on_step: Callable[[Step], None] | None = None,
    **of_a_function: Any,
) -> Frontier:
    """The best service at each cost, cheapest first. No design is simulated twice.

    It follows the problem's `best` metric, or else its first target's; other targets must still
    be met. `to_cost` replaces the problem's budget. In place of a problem, give a function and its
    `decisions`, with the keywords of `optimize` that describe it, such as `best` and `monotone`.
    If a simulation fails, the `SimulationError` holds the frontier so far as its `result`.

    >>> wait = lambda design: 12 / design["nurses"]
    >>> steps = frontier(wait, {"nurses": Decision(1, 9, cost=30)}, monotone=True, to_cost=100)
    >>> [(point.cost, point.metrics["value"]) for point in steps.points]
    [(30.0, 12.0), (60.0, 6.0), (90.0, 4.0)]
    """
    _check_range(from_cost, to_cost)
    with contextlib.ExitStack() as workers:
        if callable(problem) and decisions is not None:
            _check_keywords(of_a_function)
            method = method or ("exact" if of_a_function.get("monotone") else "enumerate")
            limits = {"time_limit": time_limit, "max_simulations": max_simulations}
            described = {**limits, **of_a_function, "best": _metric_of_a_function(of_a_function)}
            problem = workers.enter_context(
                function_problem(problem, decisions, checkpoint=checkpoint, **described)
            )
            checkpoint = None
        elif not isinstance(problem, Problem) or decisions is not None or of_a_function:
            raise InputError(
                "frontier needs a Problem alone (for a study, call sbbd.load first), or a function "
                "with its decisions."
                + "".join(f" '{name}' is only for a function." for name in of_a_function)
            )
        options = Options(
            problem,
            method or "exact",
            master=master,
            cuts=cuts,
            time_limit=time_limit,
            max_simulations=max_simulations,
            checkpoint=checkpoint,
            on_step=on_step,
        )
        high = budget_of(problem) if to_cost is None else to_cost
        return _traced(problem, options, from_cost or 0.0, high)


def followed(problem: Problem) -> str:
    """The metric that a problem's frontier follows."""
    if problem.best is None and not problem.targets:
        raise InputError('The frontier needs a metric to follow: add best = "..." or a target.')
    return problem.best or problem.targets[0].metric


def traced_again(
    problem: Problem,
    curve: Frontier,
    enough: float,
    master: str | MasterFactory,
    cuts: Sequence[str | CutGenerator],
) -> Frontier:
    """The same question with no limits, until the proofs have passed a cost of `enough`."""
    _check_range(curve.from_cost, curve.to_cost)
    options = Options(problem, curve.method, master=master, cuts=cuts)
    return _traced(replace(problem, today=None), options, curve.from_cost, curve.to_cost, enough)


def _check_keywords(given: Mapping[str, Any]) -> None:
    known = inspect.signature(function_problem).parameters
    for name in given:
        if name not in known:
            raise InputError(f"frontier has no argument '{name}'. {suggestion(name, known)}")


def _metric_of_a_function(described: Mapping[str, Any]) -> str:
    """`best`, or that of the first target. A function that returns a number has only "value"."""
    targets = described.get("targets")
    first = targets[0] if isinstance(targets, Sequence) and targets else targets
    return described.get("best") or getattr(first, "metric", "value")


def _check_range(low: float | None, high: float | None) -> None:
    for name, cost in ("from", low), ("to", high):
        if cost is not None and not (isinstance(cost, Real) and 0 <= cost < math.inf):
            raise InputError(f"The cost to go {name} must be a number from 0, not {cost!r}.")
    if low is not None and high is not None and low > high:
        raise InputError(f"The cost to go from ({low:g}) is above the cost to go to ({high:g}).")


def _traced(
    problem: Problem, options: Options, low: float, high: float | None, enough: float = math.inf
) -> Frontier:
    if high is not None and low > high:
        raise InputError(
            f"The cost to go from ({low:g}) is above the budget; give a cost to go to."
        )
    levels = Levels(problem, followed(problem))
    series = Series(options, "frontier ")
    walk = Walk(Climb(levels, series), low, high, enough)
    try:
        with naming_best(problem):
            walk.run()
    except (KeyboardInterrupt, Stopped) as stop:
        series.end(str(stop) or "Ctrl-C")
    except SimulationError as error:
        series.end("a failed simulation")
        error.result = _summed_up(replace(problem, today=None), walk)
        raise
    return _summed_up(problem, walk)


def _summed_up(problem: Problem, walk: Walk) -> Frontier:
    levels, series, options = walk.levels, walk.series, walk.series.options
    details = {"targets": plain(levels.own_targets)}
    warnings = list(problem.warnings)
    try:
        if problem.today is not None and series.stopped_by() != "Ctrl-C":
            known = {key: step.metrics for key, step in series.steps.items()}
            details["today"] = explanation.today(problem, known, options.checkpoint)
    except (InputError, SimulationError, Stopped) as error:
        warnings.append(f"Today's design could not be simulated. {error}")
    if period_of(levels.metric) and problem.best is None:
        warnings.append(
            f"The first target is for one period, so the frontier follows '{levels.metric}' "
            "alone. Set best to follow a metric of the whole day."
        )
    if (breach := series.contradiction) and not any(breach in text for text in series.warnings):
        warnings.append(f"No proof: {breach}.")
    points = walk.points()
    is_whole = walk.is_whole(points) and all(point.status == "optimal" for point in points)
    if caveat := problem.simulator.proof_caveat:
        details["caveat"] = caveat
    return Frontier(
        points,
        levels.metric,
        "lower" if levels.sign > 0 else "higher",
        _STATUS[bool(points), is_whole],
        list(levels.base.targets),
        float(walk.low),
        None if walk.high is None else float(walk.high),
        options.method,
        series.simulations,
        series.piece_simulations,
        series.seconds | {"total": time.perf_counter() - options.began},
        None if walk.is_finished else series.stopped_by(),
        dict(problem.study),
        list(dict.fromkeys([*warnings, *series.warnings])),
        details | wording(problem, [levels.metric]),
    )
