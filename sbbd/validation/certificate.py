"""`verify`: believes nothing in a result but its designs, and derives the proof again."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial

from sbbd.errors import InputError
from sbbd.files.storage import plain
from sbbd.interfaces import CutGenerator
from sbbd.phrasing.numbers import counted
from sbbd.problem import Design, Problem, describe, just_below
from sbbd.result import Result, Step
from sbbd.search.loop import Search, final_bound
from sbbd.search.records.checkpoint import first_difference
from sbbd.search.records.state import MasterFactory
from sbbd.validation.checks import Failure, Validation, attempt


def verify(
    problem: Problem,
    result: Result,
    *,
    master: str | MasterFactory = "auto",
    cuts: Sequence[str | CutGenerator] = (),
) -> Validation:
    """Simulate the result's design and certificate again, and check that they prove its claims.

    Pass the `master` and `cuts` of the solve if they held rules or valid cuts of your own.
    """
    scale = result.study.get("scale", 1)
    if problem.resample and isinstance(scale, int) and scale > problem.study.get("scale", 1):
        problem = problem.resample(0, scale)
    case = f"The result claims: {result.status}."
    same = attempt("study", partial(_check_study, problem, result))
    if not same.ok:
        return Validation([same], case)
    search = Search(problem, master=master, cuts=cuts)
    checks = [
        same,
        attempt("design", partial(_check_design, search, result)),
        attempt("certificate", partial(_check_certificate, search, result)),
        attempt("cover", partial(_check_cover, search, result)),
    ]
    return Validation(checks, case)


def _check_study(problem: Problem, result: Result) -> str:
    for name, ours, theirs in (
        ("decisions", problem.decisions, result.decisions),
        ("targets", problem.targets, result.targets),
        ("seed", problem.study.get("seed"), result.study.get("seed")),
        ("log digest", problem.study.get("log_digest"), result.study.get("log_digest")),
    ):
        if difference := first_difference(plain(ours), plain(theirs), name):
            raise Failure(f"the result is for another study: {difference} differs")
    return "the decisions, targets, seed and log are the study's"


def _simulated(search: Search, design: Design) -> Step:
    try:
        return search.tell(design)
    except InputError as error:
        raise Failure(str(error)) from None


def _check_design(search: Search, result: Result) -> str:
    if (result.design is None) != (result.status in ("infeasible", "unknown")):
        raise Failure(f"the status '{result.status}' does not fit the design")
    if result.design is None:
        return "none is claimed"
    step = _simulated(search, result.design)
    if not step.feasible or not search.problem.allows(step.design):
        raise Failure(f"{describe(step.design)} misses a target or side constraint")
    claimed = [("cost", step.cost, result.cost)]
    claimed += [(name, value, result.metrics.get(name)) for name, value in step.metrics.items()]
    for name, simulated, stated in claimed:
        if stated is None or not (math.isclose(simulated, stated) or math.isnan(simulated)):
            raise Failure(f"its {name} is {simulated:.10g}, not {stated}")
    return f"it meets the target at a cost of {step.cost:.10g}"


def _check_certificate(search: Search, result: Result) -> str:
    steps = [_simulated(search, design) for design in result.certificate]
    for step in steps:
        cheaper = step.cost < just_below(_claimed_bound(result))
        if step.feasible and cheaper and search.problem.allows(step.design):
            raise Failure(f"{describe(step.design)} meets the target for only {step.cost:.10g}")
    return f"{counted(len(steps), 'design')} simulated again"


def _check_cover(search: Search, result: Result) -> str:
    claimed = _claimed_bound(result)
    if result.status in ("optimal", "infeasible"):
        whole = math.inf if result.cost is None else result.cost
        if not math.isclose(claimed, whole):
            raise Failure(
                f"'{result.status}' needs a lower bound of {whole:.10g}, not {claimed:.10g}"
            )
    proven = final_bound(search)
    # A bound from a master that ran out of time carries the solver's tolerance.
    tolerance = 1e-6 if result.status in ("feasible", "unknown") else 0.0
    if not proven >= just_below(claimed) * (1 - tolerance):
        raise Failure(f"the certificate leaves a design of cost {proven:.10g} open")
    if claimed == math.inf:
        return "its valid cuts rule out every design"
    return f"its valid cuts rule out every design that costs less than {claimed:.10g}"


def _claimed_bound(result: Result) -> float:
    return math.inf if result.lower_bound is None else result.lower_bound
