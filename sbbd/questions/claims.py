"""A result of the budget question as ordinary claims, which `verify` knows how to check."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

from sbbd.errors import InputError
from sbbd.phrasing import details
from sbbd.problem import Design, Problem
from sbbd.questions.levels import Levels, budget_of
from sbbd.result import Result


@dataclass(frozen=True)
class _Proof:
    certificate: list[Design] = field(default_factory=list)
    proofs: dict[str, dict[str, Any]] = field(default_factory=dict)


@dataclass(frozen=True)
class _Asked:
    metric: str
    budget: float | None
    nothing_better: _Proof = field(default_factory=_Proof)


def claims(problem: Problem, result: Result) -> list[tuple[str, Problem, Result]]:
    """Each claim's name, its problem, and a result without `details["best"]` that makes it."""
    asked, budget = details.read(result, "best", _Asked), budget_of(problem)
    if (asked.metric, asked.budget, result.targets) != (problem.best, budget, [*problem.targets]):
        raise InputError("The result is for another study: its best, budget or targets differ.")
    levels = Levels(problem, asked.metric)
    result = replace(result, details={}, locally_optimal=False)
    if result.design is None:
        whole = problem if problem.targets else levels.problem(levels.loosest, budget)
        return [("no design", whole, replace(result, targets=list(whole.targets)))]
    if asked.metric not in result.metrics:
        raise InputError(f"The result has no value of '{asked.metric}'.")

    level = levels.of(result)
    tightest = min([level, *(levels.sign * target.limit for target in levels.own_targets)])
    as_good = levels.problem(tightest, budget)
    found = [("cheapest for its service", as_good, replace(result, targets=list(as_good.targets)))]
    is_claimed = result.status == "optimal" or asked.nothing_better != _Proof()
    if is_claimed and level > levels.perfect:
        better = levels.problem(levels.better_than(level), budget)
        none = replace(
            result,
            status="infeasible",
            design=None,
            cost=None,
            lower_bound=None,
            metrics={},
            targets=list(better.targets),
            certificate=asked.nothing_better.certificate,
            proofs=asked.nothing_better.proofs,
        )
        found.append(("nothing better", better, none))
    return found
