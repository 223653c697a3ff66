"""Finds what a result or a frontier claims, and has each claim checked."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from sbbd.curve import Frontier
from sbbd.errors import InputError
from sbbd.files.storage import plain
from sbbd.interfaces import CutGenerator
from sbbd.problem import Problem
from sbbd.questions.budget import asks_for_best
from sbbd.questions.claims import claims
from sbbd.result import Result
from sbbd.search.records.checkpoint import first_difference
from sbbd.search.records.state import MasterFactory
from sbbd.validation.checks import Check, Failure, Validation, attempt
from sbbd.validation.verifying.frontier import verify_frontier
from sbbd.validation.verifying.result import result_checks


def verify(
    problem: Problem,
    result: Result | Frontier,
    *,
    master: str | MasterFactory = "auto",
    cuts: Sequence[str | CutGenerator] = (),
) -> Validation:
    """Simulate the result's design and certificate again, and check that they prove its claims.

    The answer's cheaper neighbours are simulated too, and the lower bound is checked without the
    solve's master where the size allows. Pass the `master` and `cuts` of the solve if they held
    rules or valid cuts of your own.
    """
    if not isinstance(problem, Problem) or not isinstance(result, Result | Frontier):
        raise InputError("verify needs a Problem and a Result: call sbbd.load and Result.load.")
    if isinstance(result, Frontier):
        return verify_frontier(problem, result, master, cuts)
    scale = result.study.get("scale", 1)
    if problem.resample and isinstance(scale, int) and scale > problem.study.get("scale", 1):
        problem = problem.resample(0, scale)
    is_local = result.locally_optimal and result.status != "optimal"
    case = f"The result claims: {result.status}{', and locally optimal' * is_local}."
    same = attempt("study", partial(_check_study, problem, result))
    if not same.ok:
        return Validation([same], case)
    checks = _budget_checks if "best" in result.details or asks_for_best(problem) else result_checks
    return Validation([same, *checks(problem, result, master, cuts)], case)


def _check_study(problem: Problem, result: Result) -> str:
    pairs: dict[str, tuple[object, object]] = {
        "decisions": (problem.decisions, result.decisions),
        "targets": (problem.targets, result.targets),
    }
    for key in ("seed", "log_digest", "file_digests"):
        pairs[key.replace("_", " ")] = problem.study.get(key), result.study.get(key)
    for name, (ours, theirs) in pairs.items():
        if difference := first_difference(plain(ours), plain(theirs), name):
            raise Failure(f"the result is for another study: {difference} differs")
    return "the decisions, targets, seed and input files are the study's"


def _budget_checks(
    problem: Problem,
    result: Result,
    master: str | MasterFactory,
    cuts: Sequence[str | CutGenerator],
) -> Iterator[Check]:
    try:
        parts = claims(problem, result)
    except InputError as error:
        yield Check("question", False, str(error))
        return
    for name, part, claim in parts:
        for check in result_checks(part, claim, master, cuts):
            yield replace(check, name=f"{name}, {check.name}")
