"""The checks against enumeration: monotonicity, the cuts, and the exact method."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from sbbd.cuts import Cut, least_estimates
from sbbd.files.storage import plain
from sbbd.interfaces import CutGenerator
from sbbd.problem import describe, requirements
from sbbd.questions.solve import solve
from sbbd.search import evaluation, options
from sbbd.validation.case import Case
from sbbd.validation.checks import Check, Failure, NotApplicable


def check_determinism(case: Case, rows: Sequence[int]) -> str:
    for row in rows:
        again = evaluation.evaluate(case.problem, case.design(row)).metrics
        for name, value in again.items():
            if not np.array_equal(value, case.metrics[name][row], equal_nan=True):
                raise Failure(
                    f"'{name}' was {case.metrics[name][row]:.10g}, then {value:.10g}, at "
                    f"{describe(case.design(row))}; every design must see the same sample path"
                )
    return "a design simulated again gives the same metrics"


def check_monotonicity(case: Case) -> str:
    problem = case.problem
    doubts = {
        target: problem.simulator.why_not_monotone(target) for target in requirements(problem)
    }
    if all(doubts.values()):
        doubt = next(iter(doubts.values()))
        raise NotApplicable(f"the model does not promise that more capacity never hurts: {doubt}")
    shape = [decision.max - decision.min + 1 for decision in problem.decisions.values()]
    rows = np.arange(case.size).reshape(shape)
    for target in (target for target, doubt in doubts.items() if not doubt):
        badness = target.sign * case.metrics[target.metric]
        for axis, name in enumerate(problem.decisions):
            less, more = np.delete(rows, -1, axis).ravel(), np.delete(rows, 0, axis).ravel()
            worse = badness[more] > badness[less]
            worse &= ~np.isclose(badness[more], badness[less], rtol=1e-9, atol=0)
            for row in less[worse][:1]:
                place = describe(case.design(row))
                raise Failure(f"one more '{name}' makes '{target.metric}' worse at {place}")
    return f"more capacity never hurts, over all {case.size} designs"


def check_exact(case: Case, cuts: Sequence[str | CutGenerator]) -> str:
    result = solve(case.problem, cuts=cuts)
    if result.status == "feasible" and case.optimum is not None:
        if not (result.lower_bound or 0) - 1e-9 <= case.optimum <= (result.cost or 0) + 1e-9:
            raise Failure(f"the optimum {case.optimum:g} lies outside the reported bounds")
        return (
            f"the search claims no proof; its answer costs {result.cost:g}, and the best of all "
            f"the designs {case.optimum:g}, which its lower bound does not exceed"
        )
    if (result.cost is None) != (case.optimum is None) or not math.isclose(
        result.cost or 0, case.optimum or 0
    ):
        raise Failure(
            f"it reports {result.status} at cost {result.cost}, enumeration {case.optimum}"
        )
    found = "no feasible design" if case.optimum is None else f"cost {case.optimum:g}"
    return f"the search finds what simulating every design finds ({found})"


def audit_cuts(case: Case, rows: Sequence[int], cuts: Sequence[str | CutGenerator]) -> Check:
    """How many designs each cut removes, and which of those are feasible."""
    problem = case.problem
    generators = options.cut_generators(problem, "paper", cuts)
    drawn = solve(problem, "paper", cuts=cuts).cuts
    for row in rows:
        drawn += evaluation.evaluate(problem, case.design(row), generators).cuts
    drawn = list({repr(cut): cut for cut in drawn}.values())
    quantities = problem.quantities(case.columns)
    estimates = least_estimates([cut for cut in drawn if cut.valid], quantities)
    entries = [_entry(case, cut, quantities, estimates) for cut in drawn]
    wrong = [entry for entry in entries if entry["cut"]["valid"] and entry["feasible_removed"]]
    if wrong:
        detail = (
            f"{len(wrong)} of the cuts that claim to be valid are not; a "
            f"'{wrong[0]['cut']['kind']}' cut removes or overprices the feasible design "
            f"{describe(wrong[0]['feasible_removed'][0])}"
        )
        return Check("cut audit", False, detail, data=entries)
    return Check("cut audit", True, _summary(entries, case.size), data=entries)


def _entry(
    case: Case, cut: Cut, quantities: dict[str, Any], estimates: dict[str, Any]
) -> dict[str, Any]:
    # A priced estimate is held to the simulated metric, which a valid cut never exceeds.
    priced = {name: case.metrics[name] * (1 + 1e-9) for name in case.problem.prices}
    if cut.bounded_estimate is None or cut.bounded_estimate in priced:
        broken = np.broadcast_to(cut.shortfall(quantities, estimates | priced) > 0, case.size)
    else:
        broken = np.zeros(case.size, bool)
    wronged = [case.design(row) for row in np.flatnonzero(broken & case.feasible).tolist()]
    return {"cut": plain(cut), "removed": int(broken.sum()), "feasible_removed": wronged}


def _summary(entries: list[dict[str, Any]], designs: int) -> str:
    parts = []
    for kind in dict.fromkeys(entry["cut"]["kind"] for entry in entries):
        alike = [entry for entry in entries if entry["cut"]["kind"] == kind]
        removed = [entry["removed"] for entry in alike]
        lost = {describe(design) for entry in alike for design in entry["feasible_removed"]}
        is_valid = all(entry["cut"]["valid"] for entry in alike)
        label = "valid" if is_valid else "approximate, so never part of a proof"
        low, high, is_one = min(removed), max(removed), len(alike) == 1
        parts.append(
            f"{len(alike)} '{kind}' {'cut' if is_one else 'cuts'} ({label}) "
            f"{'rules' if is_one else 'rule'} out {low}{f' to {high}' * (high > low)} of {designs} "
            f"designs{'' if is_one else ' each'}, and {len(lost) or 'none'} of those "
            f"{'meets' if len(lost) == 1 else 'meet'} the targets"
        )
    return "; ".join(parts) or "no cut was needed"
