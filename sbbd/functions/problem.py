"""The `Problem` of a function."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from sbbd.confidence.intervals import check_replications
from sbbd.errors import InputError
from sbbd.functions.allowance import Allowance
from sbbd.functions.call import Caller
from sbbd.functions.ledger import Ledger
from sbbd.functions.seeds import seeds_of
from sbbd.functions.shipping import pool_for
from sbbd.functions.simulator import FunctionSimulator
from sbbd.parallel.pool import check_workers
from sbbd.phrasing.terms import metric_term
from sbbd.problem import Constraint, Decision, Problem, Target
from sbbd.search.records.checkpoint import Checkpoint

_METRIC = "value"


@contextlib.contextmanager
def function_problem(
    function: Callable[..., Any],
    decisions: Mapping[str, Decision],
    *,
    at_most: float | None = None,
    at_least: float | None = None,
    targets: Sequence[Target] = (),
    monotone: bool = False,
    constraints: Sequence[Constraint] = (),
    best: str | None = None,
    maximize: bool = False,
    budget: float | None = None,
    today: Mapping[str, int] | None = None,
    currency: str | None = None,
    words: Mapping[str, Mapping[str, str]] | None = None,
    replications: int | None = None,
    seed: int = 0,
    trace: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: str | Path | None = None,
    time_limit: float | None = None,
    max_simulations: int | None = None,
) -> Iterator[Problem]:
    """The problem, for as long as its workers live. The arguments are those of `optimize`.

    It keeps and checkpoints each call itself. A target on `best` may be moved freely; the others
    may only be tightened, since a design that clearly misses them gets fewer seeds.
    """
    if best is None and budget is not None and not targets and at_most is at_least is None:
        best = _METRIC
    goals = _targets(targets, at_most, at_least, best)
    _check_arguments(decisions, replications, seed, trace)
    check_workers(workers, scheduler)
    replications = int(replications or 0)
    allowance = Allowance.of(replications, time_limit, max_simulations)
    signs = {goal.metric: goal.sign for goal in goals}
    wording = dict(words or {})
    if best is not None:
        if maximize:
            wording[best] = {**wording.get(best, {}), "better": "higher"}
        signs.setdefault(
            best, -1 if metric_term(best, wording.get(best, {}))["better"] == "higher" else 1
        )
    elif maximize:
        raise InputError("maximize needs a budget, and for a dict also best, the metric to raise.")
    caller = Caller(function, list(decisions), list(signs), bool(replications))
    name = getattr(function, "__qualname__", type(function).__name__)
    study: dict[str, Any] = {"function": name, **({"trace": trace} if trace else {})}
    # The calls are the same for any method, and their labels hold the seed.
    stored = Checkpoint(checkpoint, {"study": study, "decisions": decisions, "targets": goals})
    if budget is not None:
        if not (isinstance(budget, Real) and 0 <= budget < math.inf):
            raise InputError(f"budget must be a number from 0, not {budget!r}.")
        costs = {name: decision.cost for name, decision in decisions.items()}
        constraints = [*constraints, Constraint(costs, at_most=budget)]
    judged = [goal for goal in goals if goal.metric != best]
    # A reader is shown these designs' metrics even if they miss.
    in_full = [{name: decision.max for name, decision in decisions.items()}, today or {}]

    with pool_for(caller, workers, scheduler) as pool:
        ledger = Ledger(caller, stored, pool)

        def sample(stream: int, scale: int) -> Problem:
            seeds = seeds_of(seed, stream, replications * scale) if replications else [None]
            sampling = {"seed": int(seed), "replications": replications, "scale": scale}
            return Problem(
                decisions,
                goals,
                FunctionSimulator(
                    ledger, seeds, seed, judged, allowance, monotone, bool(trace), in_full
                ),
                constraints,
                resample=sample if replications else None,
                study=study | sampling if replications else study,
                best=best,
                today=today,
                currency=currency,
                words=wording,
            )

        yield sample(0, 1)


def _check_arguments(
    decisions: Mapping[str, Decision], replications: int | None, seed: int, trace: str | None
) -> None:
    if not isinstance(decisions, Mapping):
        raise InputError('decisions must be a dict, such as {"nurses": sbbd.Decision(1, 12)}.')
    for name, decision in decisions.items():
        if not isinstance(decision, Decision):
            raise InputError(f"Decision {name!r} must be a name with a Decision(min, max).")
    check_replications(0 if replications is None else replications)
    if not isinstance(seed, Integral):
        raise InputError(f"seed must be a whole number, not {seed!r}.")
    if trace is not None:
        from sbbd.tracing.call import check_trace  # slow to import

        check_trace(trace)


def _targets(
    targets: Sequence[Target], at_most: float | None, at_least: float | None, best: str | None
) -> list[Target]:
    goals: list[Target] = [targets] if isinstance(targets, Target) else list(targets or ())
    if not all(isinstance(goal, Target) for goal in goals):
        raise InputError('targets must be a list such as [sbbd.Target("wait", at_most=5)].')
    if at_most is None and at_least is None:
        if not goals and best is None:
            raise InputError("optimize needs one of at_most and at_least, or targets.")
        return goals
    if goals:
        raise InputError("Give targets, or at_most or at_least for one number, but not both.")
    return [Target(_METRIC, at_most, at_least)]
