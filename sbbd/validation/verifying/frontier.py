"""`verify` for a frontier: simulates its points again, and proves its steps again."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from itertools import pairwise

from sbbd.curve import Frontier
from sbbd.errors import InputError
from sbbd.interfaces import CutGenerator
from sbbd.phrasing.numbers import counted
from sbbd.problem import Problem, describe, just_below
from sbbd.questions.frontier import followed, traced_again
from sbbd.questions.levels import Levels
from sbbd.search.evaluation import evaluate
from sbbd.search.records.state import MasterFactory
from sbbd.validation.checks import Failure, Validation, attempt
from sbbd.validation.verifying.neighbours import check_neighbours
from sbbd.validation.verifying.replay import Replay


def verify_frontier(
    problem: Problem,
    curve: Frontier,
    master: str | MasterFactory = "auto",
    cuts: Sequence[str | CutGenerator] = (),
) -> Validation:
    """A frontier stores no certificate, so its proofs take about as many runs as it did."""
    proven = sum(point.status == "optimal" for point in curve)
    case = f"The frontier claims: {curve.status}, with {proven:,} of {len(curve):,} points proven."
    levels = Levels(problem, followed(problem))
    checks = []
    for name, check in {
        "study": partial(_check_study, levels, curve),
        "points": partial(_check_points, levels, curve),
        "proofs": partial(_check_proofs, problem, curve, master, cuts),
        "neighbours": partial(_check_neighbours, levels, curve, master),
    }.items():
        checks.append(attempt(name, check))
        if not checks[-1].ok:
            break
    return Validation(checks, case)


def _check_study(levels: Levels, curve: Frontier) -> str:
    study = levels.base.study
    for name, ours, theirs in (
        ("metric", levels.metric, curve.metric),
        ("direction", levels.sign > 0, curve.better == "lower"),
        ("list of other targets", list(levels.base.targets), curve.targets),
        ("seed", study.get("seed"), curve.study.get("seed")),
        ("log digest", study.get("log_digest"), curve.study.get("log_digest")),
    ):
        if ours != theirs:
            raise Failure(f"the frontier is for another study: the {name} differs")
    return "the metric, other targets, seed and log are the study's"


def _check_points(levels: Levels, curve: Frontier) -> str:
    problem = levels.problem(levels.loosest)
    for point in curve:
        try:
            metrics = evaluate(problem, point.design).metrics
        except InputError as error:
            raise Failure(str(error)) from None
        design = describe(point.design)
        if not problem.allows(point.design) or any(t.excess(metrics) > 0 for t in problem.targets):
            raise Failure(f"{design} misses a target or side constraint")
        claimed = [(name, value, point.metrics.get(name)) for name, value in metrics.items()]
        claimed.append(("the cost", problem.cost(point.design, metrics), point.cost))
        for name, simulated, stated in claimed:
            if stated is None or not (math.isclose(simulated, stated) or math.isnan(simulated)):
                raise Failure(f"at {design}, {name} is {simulated:.10g}, not {stated}")
    for before, point in pairwise(curve):
        if point.cost <= before.cost or levels.of(point) >= levels.of(before):
            raise Failure(f"{describe(point.design)} is not dearer and better than the last point")
    return f"{counted(len(curve), 'design')} simulated again, each dearer and better than the last"


def _check_proofs(
    problem: Problem,
    curve: Frontier,
    master: str | MasterFactory,
    cuts: Sequence[str | CutGenerator],
) -> str:
    is_whole = curve.status in ("optimal", "infeasible")
    claimed = [point for point in curve if is_whole or point.status == "optimal"]
    if not claimed and not is_whole:
        return "none is claimed"
    again = traced_again(problem, curve, math.inf if is_whole else claimed[-1].cost, master, cuts)
    proven = [(p.cost, p.metrics[curve.metric]) for p in again if p.status == "optimal"]
    for point in claimed:
        value = point.metrics[curve.metric]
        if not any(math.isclose(c, point.cost) and math.isclose(v, value) for c, v in proven):
            raise Failure(f"{describe(point.design)} is not proven to be on the frontier")
    if is_whole and (again.status, len(again)) != (curve.status, len(curve)):
        raise Failure(f"traced again, it is {again.status} with {counted(len(again), 'point')}")
    return f"{counted(len(claimed), 'point')} proven again" + ", and none is missing" * is_whole


def _check_neighbours(levels: Levels, curve: Frontier, master: str | MasterFactory) -> str:
    """Tracing again repeats any mistake of the search, and these runs do not."""
    proven = [point for point in curve if point.status == "optimal"]
    for point in proven:
        replay = Replay(levels.problem(levels.of(point)), master, (), expected=None)
        check_neighbours(replay, point.design, just_below(point.cost), is_claimed=False)
    return f"none of {counted(len(proven), 'proven point')} has a cheaper neighbour that is as good"
