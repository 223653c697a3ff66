"""`solve`: a search run to its end, followed by the checks on its answer."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from numbers import Real
from pathlib import Path

from sbbd.confidence.growth import grow
from sbbd.confidence.intervals import check_replications
from sbbd.errors import InputError
from sbbd.interfaces import CutGenerator
from sbbd.problem import Design, Problem
from sbbd.questions.budget import asks_for_best, best_for_budget
from sbbd.questions.follow_up import FollowUp
from sbbd.questions.options import SECONDS_TO_FOLLOW_UP, Options
from sbbd.questions.series import Series
from sbbd.result import Result, Step
from sbbd.search.records.state import MasterFactory

MAX_ROUNDS = 20


def solve(
    problem: Problem,
    method: str = "exact",
    *,
    master: str | MasterFactory = "auto",
    cuts: Sequence[str | CutGenerator] = (),
    dual: str | None = None,
    start: Mapping[str, int] | None = None,
    time_limit: float | None = None,
    max_simulations: int | None = None,
    gap: float | None = None,
    replications: int = 10,
    confidence: float | None = None,
    rounds: int = 6,
    explain: bool | None = None,
    checkpoint: str | Path | None = None,
    on_step: Callable[[Step], None] | None = None,
) -> Result:
    """Find the cheapest design that meets the problem's targets.

    If the problem has `best` and a budget, find the best service that the budget buys.

    - `method`: "exact" proves its answer, "guided" only finds and improves one, "paper" uses cut
      (21), "enumerate" is the baseline.
    - `master`: "auto", "highs", "array", a registered master, an installed Pyomo solver, or a
      function from the problem to a `MasterProblem`.
    - `cuts`: more generators; under "paper" they replace cut (21).
    - `dual`: "compiled" or "networkx", for event graphs.
    - `time_limit`, `max_simulations` and Ctrl-C end the search with its best design and bound.
    - `gap`: stop once no design can be cheaper by more than this share.
    - `replications`: fresh samples on which the answer is checked; 0 turns the check off.
    - `confidence`: double the sample, for at most `rounds` rounds, until the targets hold at
      this level.
    - `explain`: make the extra runs that the report shows. By default, studies do. False also
      skips the search for a safer design.
    - `checkpoint`: a file that keeps each finished simulation; an existing one is resumed.
    """
    options = Options(
        problem,
        method,
        master=master,
        cuts=cuts,
        gap=gap,
        time_limit=time_limit,
        max_simulations=max_simulations,
        checkpoint=checkpoint,
        on_step=on_step,
    )
    _check_sampling(problem, replications, confidence, rounds)
    options.runs_to_follow = (replications if problem.resample else 0) + (explain is not False)
    samples: dict[str, Series] = {}

    def search(sample: Problem, label: str, first: Design | None) -> Result:
        if dual is not None:
            from sbbd.graph.simulator import with_dual  # other models start without Numba

            sample = replace(sample, simulator=with_dual(sample.simulator, dual))
        series = samples[label] = Series(options, label)
        if asks_for_best(sample):
            return best_for_budget(sample, series, start)
        result = series.search(sample, start=first or start)
        assert result
        return result

    if confidence is None:
        result = search(problem, "x1 ", None)
        series = samples["x1 "]
    else:
        stored, deadline = options.checkpoint, options.deadline
        problem, result = grow(problem, search, confidence, rounds, replications, stored, deadline)
        series = samples[f"x{problem.study.get('scale', 1)} "]
    # The search's last bound may itself have run past the limit.
    overrun = min(max(time.perf_counter() - options.deadline, 0), SECONDS_TO_FOLLOW_UP)
    options.deadline += overrun + SECONDS_TO_FOLLOW_UP
    options.on_step, options.runs_to_follow = None, 0
    result = FollowUp(problem, result, series, replications).run(explain)
    follow_up = time.perf_counter() - options.began - result.seconds["total"]
    return replace(result, seconds={**result.seconds, "follow_up": follow_up})


def _check_sampling(problem: Problem, replications: int, level: float | None, rounds: int) -> None:
    check_replications(replications)
    if level is None:
        return
    if not (isinstance(level, Real) and 0.5 <= level < 1):
        raise InputError(f"confidence must be from 0.5 to below 1, such as 0.95, not {level!r}.")
    if not isinstance(rounds, int) or not 1 <= rounds <= MAX_ROUNDS:
        raise InputError(f"rounds must be from 1 to {MAX_ROUNDS}, not {rounds}.")
    if asks_for_best(problem):
        raise InputError(
            "confidence buys a margin over a target, and best spends a fixed budget: use only one."
        )
    if not replications or not problem.targets:
        raise InputError("confidence needs a target, and at least 2 replications.")
    if not problem.resample:
        raise InputError(
            "confidence needs fresh samples, and a log or array is only one. Describe the times "
            "with distributions, or leave it out and read the interval from batches or days."
        )
