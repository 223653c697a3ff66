"""`solve`: a search run to its end, followed by the checks on its answer."""

from __future__ import annotations

import contextlib
import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from sbbd.confidence.checks import on_fresh_samples, on_parts
from sbbd.confidence.growth import grow
from sbbd.confidence.intervals import check_replications
from sbbd.errors import InputError
from sbbd.interfaces import CutGenerator
from sbbd.problem import Design, Problem
from sbbd.questions import explanation
from sbbd.result import Result, Step
from sbbd.search.loop import Search, run_to_end
from sbbd.search.records.checkpoint import Checkpoint, identity_of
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
    replications: int = 10,
    confidence: float | None = None,
    rounds: int = 6,
    explain: bool | None = None,
    checkpoint: str | Path | None = None,
    on_step: Callable[[Step], None] | None = None,
) -> Result:
    """Find the cheapest design that meets the problem's targets.

    - `method`: "exact" proves its answer, "paper" uses cut (21), "enumerate" is the baseline.
    - `master`: "auto", "highs", "array", a registered master, an installed Pyomo solver, or a
      function from the problem to a `MasterProblem`.
    - `cuts`: more generators; under "paper" they replace cut (21).
    - `dual`: "compiled" or "networkx", for event graphs.
    - `time_limit`, `max_simulations` and Ctrl-C end the search with its best design and bound.
    - `replications`: fresh samples on which the answer is checked; 0 turns the check off.
    - `confidence`: double the sample, for at most `rounds` rounds, until the targets hold at
      this level.
    - `explain`: make the extra runs that the report shows. By default, studies do.
    - `checkpoint`: a file that keeps each finished simulation; an existing one is resumed.
    """
    began = time.perf_counter()
    Search(problem, method, master=master, time_limit=time_limit, max_simulations=max_simulations)
    _check_sampling(problem, replications, confidence, rounds)
    deadline = began + (time_limit or math.inf)
    generators = [cuts] if isinstance(cuts, str | CutGenerator) else cuts
    identity = {"method": method, "cuts": [_name(generator) for generator in generators]}
    stored = Checkpoint(checkpoint, identity_of(problem) | identity)
    spent = 0

    def search(sample: Problem, label: str, first: Design | None) -> Result:
        nonlocal spent
        if dual is not None:
            from sbbd.graph.simulator import with_dual  # other models start without Numba

            sample = replace(sample, simulator=with_dual(sample.simulator, dual))
        stepper = Search(
            sample,
            method,
            master=master,
            cuts=generators,
            start=first or start,
            time_limit=time_limit and max(deadline - time.perf_counter(), 1e-9),
            max_simulations=max_simulations and max(max_simulations - spent, 1),
            on_step=on_step,
        )
        result = run_to_end(stepper, stored, label)
        spent += result.simulations
        return result

    if confidence is None:
        result = search(problem, "x1 ", None)
    else:
        problem, result = grow(problem, search, confidence, rounds, replications, stored, deadline)
    if result.design is not None and result.stopped_by != "Ctrl-C":
        grace = time.perf_counter() + (max(1.0, time_limit / 10) if time_limit else math.inf)
        explain = bool(problem.study.get("model")) if explain is None else explain
        with contextlib.suppress(KeyboardInterrupt):
            if confidence is None and problem.resample and replications:
                streams, scale = range(1, replications + 1), problem.study.get("scale", 1)
                result, _ = on_fresh_samples(problem, result, streams, scale, stored, grace)
            if explain:
                result = _explained(problem, result, bool(replications), stored, grace)
    follow_up = time.perf_counter() - began - result.seconds["total"]
    return replace(result, seconds={**result.seconds, "follow_up": follow_up})


def _explained(
    problem: Problem, result: Result, wants_interval: bool, stored: Checkpoint, deadline: float
) -> Result:
    assert result.design is not None
    label = f"x{problem.study.get('scale', 1)} "
    details = explanation.inspect(problem, result.design, stored, label)
    if wants_interval and not problem.resample:
        result = on_parts(problem, result, details)
    details = {key: details[key] for key in details if key not in ("basis", "batches", "slices")}
    raised, runs = explanation.one_more_unit(problem, result, stored, label, deadline)
    return replace(result, details={**details, "one_more": raised, "simulations": runs + 1})


def _name(generator: str | CutGenerator) -> str:
    """A generator with its plain settings, so that a checkpoint never serves another's cuts."""
    if isinstance(generator, str):
        return generator
    settings = {
        key: value
        for key, value in vars(generator).items()
        if isinstance(value, int | float | str) and key != "simulations" and key[0] != "_"
    }
    return f"{type(generator).__name__}{settings}"


def _check_sampling(problem: Problem, replications: int, level: float | None, rounds: int) -> None:
    check_replications(replications)
    if level is None:
        return
    if not 0.5 <= level < 1:
        raise InputError(f"confidence must be from 0.5 to below 1, such as 0.95, not {level:g}.")
    if not isinstance(rounds, int) or not 1 <= rounds <= MAX_ROUNDS:
        raise InputError(f"rounds must be from 1 to {MAX_ROUNDS}, not {rounds}.")
    if not replications or not problem.targets:
        raise InputError("confidence needs a target, and at least 2 replications.")
    if not problem.resample:
        raise InputError(
            "confidence needs fresh samples, and a log or array is only one. Describe the times "
            "with distributions, or leave it out and read the interval from batches or days."
        )
