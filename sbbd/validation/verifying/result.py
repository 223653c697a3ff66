"""The checks on one ordinary result: its study, its design, and its lower bound."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from sbbd.interfaces import CutGenerator
from sbbd.phrasing.numbers import counted
from sbbd.problem import Design, Problem, describe, reaches, requirements
from sbbd.result import Result
from sbbd.search.records import refutations
from sbbd.search.records.state import MasterFactory
from sbbd.validation.checks import Check, Failure, attempt
from sbbd.validation.verifying.cover import cover_checks
from sbbd.validation.verifying.neighbours import check_neighbours
from sbbd.validation.verifying.replay import Replay

# The share by which a design must undercut a claim to refute it. A priced metric is a long sum,
# and the bound of a master that ran out of time carries its solver's tolerance.
_ROUNDING, _ROUNDING_WITH_PRICES, _ROUNDING_WHEN_STOPPED = 1e-13, 1e-9, 1e-6


def result_checks(
    problem: Problem,
    result: Result,
    master: str | MasterFactory,
    cuts: Sequence[str | CutGenerator],
) -> list[Check]:
    """The stored cuts only say when to stop drawing cuts anew, so no verdict rests on them."""
    replay = Replay(problem, master, cuts, expected=result.cuts)
    checks = list(_checks(replay, result))
    if replay.has_rested and [check.name for check in checks if not check.ok] == ["cover"]:
        return list(_checks(Replay(problem, master, cuts, expected=None), result))
    return checks


def _checks(replay: Replay, result: Result) -> Iterator[Check]:
    problem = replay.problem
    bound = math.inf if result.lower_bound is None else result.lower_bound
    is_whole = result.status in ("optimal", "infeasible")
    rounding = _ROUNDING_WITH_PRICES if any(problem.prices.values()) else _ROUNDING
    below = bound * (1 - (rounding if is_whole else _ROUNDING_WHEN_STOPPED))

    proofs = [
        attempt(f"{kind} proof", partial(_check_proof, replay, kind, proof))
        for kind, proof in result.proofs.items()
    ]
    replay.draw_initial_cuts()
    certificate = attempt("certificate", partial(_check_certificate, replay, result, below))
    sound = attempt("design", partial(_check_design, replay, result))
    yield from (sound, certificate, *proofs)
    design = replay.run(result.design).design if sound.ok and result.design is not None else None
    if design is not None and result.cost is not None:
        is_claimed = result.locally_optimal and not is_whole
        ceiling = result.cost * (1 - rounding) if result.locally_optimal else below
        yield attempt("neighbours", partial(check_neighbours, replay, design, ceiling, is_claimed))

    whole = math.inf if result.cost is None else result.cost
    if not below <= whole:
        yield Check("cover", False, f"a lower bound of {bound:.10g} does not fit the cost")
    elif is_whole and not math.isclose(bound, whole, rel_tol=rounding):
        needed = f"'{result.status}' needs a lower bound of {whole:.10g}, not {bound:.10g}"
        yield Check("cover", False, needed)
    elif below <= problem.cost(problem.smallest):
        yield Check("cover", True, f"no design within the bounds costs less than {bound:.10g}")
    elif replay.bound_of_provers >= below or (
        is_whole and reaches(problem, replay.bound_of_provers, whole)
    ):
        yield Check("cover", True, "its proofs give the lower bound by themselves")
    elif wrong := _wrong_cut(replay, design):
        yield Check("cover", False, wrong)
    else:
        yield from cover_checks(replay, below, is_whole)


def _check_design(replay: Replay, result: Result) -> str:
    if (result.design is None) != (result.status in ("infeasible", "unknown")):
        raise Failure(f"the status '{result.status}' does not fit the design")
    if result.design is None:
        if result.cost is not None:
            raise Failure(f"a cost of {result.cost:.10g} is stated, but no design")
        return "none is claimed"
    run = replay.run(result.design)
    if not run.feasible or not replay.admits(run.design):
        raise Failure(f"{describe(run.design)} misses a target or side constraint")
    # An older result lacks the metrics that were added since.
    needed = {target.metric for target in requirements(replay.problem)} | result.metrics.keys()
    metrics = {name: value for name, value in run.outcome.metrics.items() if name in needed}
    claimed = [("cost", run.cost, result.cost)]
    claimed += [(name, value, result.metrics.get(name)) for name, value in metrics.items()]
    for name, simulated, stated in claimed:
        if stated is None or not (math.isclose(simulated, stated) or math.isnan(simulated)):
            raise Failure(f"its {name} is {simulated:.10g}, not {stated}")
    return f"it meets the target at a cost of {run.cost:.10g}"


def _check_certificate(replay: Replay, result: Result, below: float) -> str:
    for run in [replay.run(design) for design in result.certificate]:
        if run.feasible and run.cost < below and replay.admits(run.design):
            raise Failure(f"{describe(run.design)} meets the target for only {run.cost:.10g}")
    return f"{counted(len(result.certificate), 'design')} simulated again"


def _check_proof(replay: Replay, kind: str, proof: Mapping[str, Any]) -> str:
    cuts, bound = replay.add_proof(kind, proof)
    found = [counted(cuts, "valid cut")] * bool(cuts) + [f"a bound of {bound:.10g}"] * (bound > 0)
    return f"derived again, it gives {' and '.join(found) or 'nothing'}"


def _wrong_cut(replay: Replay, design: Design | None) -> str | None:
    """Cuts that remove the answer itself cannot be trusted with the other designs."""
    wrong = design and refutations.of_cuts(replay.problem, design, replay.state.valid_cuts)
    return wrong.reason if wrong else replay.state.refutation
