"""`optimize`: the search around a simulator that is just a function."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from sbbd.errors import InputError, SimulationError
from sbbd.functions.problem import function_problem
from sbbd.functions.simulator import FunctionSimulator
from sbbd.problem import Constraint, Decision, Problem, Target
from sbbd.questions.solve import solve
from sbbd.result import Result, Step


def optimize(
    function: Callable[..., Any],
    decisions: Mapping[str, Decision],
    *,
    at_most: float | None = None,
    at_least: float | None = None,
    targets: Sequence[Target] = (),
    monotone: bool = False,
    constraints: Sequence[Constraint] = (),
    replications: int | None = None,
    seed: int = 0,
    confidence: float | None = None,
    rounds: int = 6,
    trace: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    method: str | None = None,
    gap: float | None = None,
    start: Mapping[str, int] | None = None,
    time_limit: float | None = None,
    max_simulations: int | None = None,
    checkpoint: str | Path | None = None,
    on_step: Callable[[Step], None] | None = None,
    budget: float | None = None,
    best: str | None = None,
    maximize: bool = False,
    today: Mapping[str, int] | None = None,
    currency: str | None = None,
    words: Mapping[str, Mapping[str, str]] | None = None,
    explain: bool = False,
) -> Result:
    """The cheapest design at which a function meets its targets.

    The function returns one number, which must be `at_most` or `at_least` a value, or a dict of
    metrics for `targets`. The same arguments must give the same value, and are never repeated.

    - `monotone`: your promise that more of a decision never moves a metric away from its target.
      Without it, a proof has to try every cheaper design.
    - `replications`: call `function(design, seed)` on this many seeds, the same for all designs,
      and check the answer on as many fresh ones. `seed` picks them.
    - `confidence`: double the replications, for at most `rounds` rounds, until the targets hold.
    - `method`: "guided" stops at a design that no cheaper neighbour beats, without a proof.
    - `explain`: also run the answer's neighbours, and seek a safer design if the check is close.
    - `trace`: "simpy" reads from each run which resource held things up, to steer the search.
    - `workers`: local processes to call the function on. Or `scheduler`: a Dask cluster's address.
    - `budget`: the most to spend. With `best`, make that metric as low (or with `maximize`, as
      high) as the budget allows.

    The rest is as in `solve` and `Problem`. If the function raises or returns NaN, the
    `SimulationError` holds the `design` and the `result` so far.

    >>> wait = lambda design: 12 / design["nurses"] + 8 / design["doctors"]
    >>> staff = {"nurses": Decision(1, 12, cost=30), "doctors": Decision(1, 8, cost=90)}
    >>> optimize(wait, staff, at_most=5.0, monotone=True).design
    {'nurses': 6, 'doctors': 3}
    """
    if confidence is not None and not replications:
        raise InputError(
            "confidence needs fresh samples: give replications=10 or so, and let the function "
            "take a seed as its second argument."
        )
    with function_problem(
        function,
        decisions,
        at_most=at_most,
        at_least=at_least,
        targets=targets,
        monotone=monotone,
        constraints=constraints,
        replications=replications,
        seed=seed,
        trace=trace,
        workers=workers,
        scheduler=scheduler,
        time_limit=time_limit,
        max_simulations=max_simulations,
        checkpoint=checkpoint,
        budget=budget,
        best=best,
        maximize=maximize,
        today=today,
        currency=currency,
        words=words,
    ) as problem:
        simulator = problem.simulator
        assert isinstance(simulator, FunctionSimulator)
        try:
            result = solve(
                problem,
                method or ("exact" if monotone else "enumerate"),
                gap=gap,
                start=start,
                time_limit=time_limit,
                max_simulations=max_simulations,
                replications=int(replications or 0),
                confidence=confidence,
                rounds=rounds,
                explain=explain,
                on_step=on_step,
            )
        except SimulationError as error:
            error.result = error.result and simulator.annotate(error.result)
            raise
        return _with_advice(
            problem, simulator.annotate(result), bool(time_limit or max_simulations)
        )


def _with_advice(problem: Problem, result: Result, is_limited: bool) -> Result:
    advice = []
    if is_limited and problem.today is not None and "today" not in result.details:
        advice.append("Today's design was not simulated within the limits.")
    if "best" in result.details and result.design == problem.smallest:
        metric = result.details["best"]["metric"]
        values = [step.metrics[metric] for step in result.history]
        if max(values) > min(values) == result.metrics[metric]:
            advice.append(
                f"The smallest design has the lowest '{metric}'. If higher is better, give "
                "maximize=True."
            )
    return replace(result, warnings=[*result.warnings, *advice])
