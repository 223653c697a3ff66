"""What is the best service that this budget buys?"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import product

from sbbd.errors import InputError, SimulationError, Stopped
from sbbd.files.storage import plain
from sbbd.phrasing import details
from sbbd.problem import Design, Problem, checked_design
from sbbd.questions.levels import Climb, Levels, budget_of, naming_best
from sbbd.questions.series import Series
from sbbd.questions.wording import wording
from sbbd.result import Result, Step

_MOST_DECISIONS_FOR_SWAPS = 12


def asks_for_best(problem: Problem) -> bool:
    """With a target or a price and no budget, `best` only says what the frontier follows."""
    if problem.best is None:
        return False
    if budget_of(problem) is not None:
        return True
    if not (problem.targets or problem.prices or problem.constraints):
        raise InputError(
            f"best = '{problem.best}' needs a budget. Add one, or see what each budget buys "
            "with the frontier."
        )
    return not (problem.targets or problem.prices)


def best_for_budget(
    problem: Problem, series: Series, start: Mapping[str, int] | None = None
) -> Result:
    """The best design within the budget and, of equally good ones, the cheapest.

    It is proven best when a search for anything better within the budget is proven infeasible.
    """
    assert problem.best is not None
    climb = Climb(Levels(problem, problem.best), series)
    try:
        with naming_best(problem):
            return _answer(problem, climb, start)
    except SimulationError as error:
        series.end("a failed simulation")
        error.result = _answer(problem, climb) if series.steps else None
        raise


def _answer(problem: Problem, climb: Climb, start: Mapping[str, int] | None = None) -> Result:
    levels, series, budget = climb.levels, climb.series, budget_of(problem)
    try:
        if start:
            series.simulate(levels.problem(levels.loosest), checked_design(problem, start))
        if budget is not None and series.options.method != "enumerate" and not climb.answers:
            climb.approach(budget)
        best, better, has_swapped = _improve(climb, budget)
    except (KeyboardInterrupt, Stopped) as stop:
        series.end(str(stop) or "Ctrl-C")
        best, better, has_swapped = climb.best_within(budget), None, False
    if best is None:
        last = better or series.search(levels.problem(levels.loosest, budget))
        assert last
        if last.design is not None:
            return _answer(problem, climb)
        if last.status == "infeasible" and problem.targets:
            last = series.search(problem)  # a certificate for the study's own targets
            assert last
        return _as_asked(problem, series, _without_design(problem, last), None)
    if any(target.excess(best.metrics) > 0 for target in levels.own_targets):
        return _out_of_reach(problem, series, levels, best)

    cheapest = climb.search(levels.of(best), budget)
    assert cheapest
    is_perfect = levels.of(best) <= levels.perfect
    if series.contradiction:
        better = None
    is_best = is_perfect or (better is not None and better.status == "infeasible")
    if not is_best and climb.best_within(budget) is not best:
        return _answer(problem, climb)  # its small changes have not been tried
    has_swapped = has_swapped and cheapest.design == best.design
    is_proven = is_best and cheapest.status == "optimal"
    stopped_by = None if is_proven else series.stopped_by() or cheapest.stopped_by
    result = replace(
        cheapest,
        status="optimal" if is_proven else "feasible" if cheapest.design is not None else "unknown",
        stopped_by=stopped_by,
        locally_optimal=is_proven or (cheapest.locally_optimal and (is_best or has_swapped)),
        reason=_reason(problem, is_best, is_proven, has_swapped, stopped_by),
    )
    return _as_asked(problem, series, result, better if is_best and not is_perfect else None)


def _improve(climb: Climb, budget: float | None) -> tuple[Step | None, Result | None, bool]:
    """The best design, the failed search for a better one, and whether no small change helps."""
    levels, series = climb.levels, climb.series
    while True:
        best = climb.best_within(budget)
        if series.stopped_by() or (best and levels.of(best) <= levels.perfect):
            return best, None, False
        level = levels.better_than(levels.of(best)) if best else levels.loosest

        def improves(step: Step, level: float = level) -> bool:
            return levels.of(step) <= level and climb.accepts(step, budget)

        better = climb.search(level, budget, until=improves)
        if better is None or better.design is not None:
            continue
        if (better.status == "infeasible" and not series.contradiction) or best is None:
            return best, better, False
        problem = levels.problem(level, budget)
        for design in _small_changes(problem, best.design):
            if improves(series.simulate(problem, design)):
                break
        if climb.best_within(budget) is best:
            return best, better, len(best.design) <= _MOST_DECISIONS_FOR_SWAPS


def _small_changes(problem: Problem, design: Design) -> Iterator[Design]:
    """The allowed designs with a unit added, removed or moved."""
    sources = [None, *design] if len(design) <= _MOST_DECISIONS_FOR_SWAPS else [None]
    for fewer, more in product(sources, [*design, None]):
        changed = {name: n + (name == more) - (name == fewer) for name, n in design.items()}
        fits = all(d.min <= changed[name] <= d.max for name, d in problem.decisions.items())
        if fewer != more and fits and problem.allows(changed):
            yield changed


def _reason(
    problem: Problem, is_best: bool, is_proven: bool, has_swapped: bool, stopped_by: str | None
) -> str:
    within = "the constraints" if budget_of(problem) is None else "the budget"
    stopped = f" The search was stopped by {stopped_by}." if stopped_by else ""
    if is_best:
        text = f"Proven on this sample: no design within {within} does better"
        text += ", and no cheaper one does as well." if is_proven else ". A cheaper one might tie."
        return " ".join(filter(None, [text + stopped, problem.simulator.proof_caveat]))
    if has_swapped:
        return (
            "No small change helps: on this sample, no unit added, removed or moved within "
            f"{within} gives better service. Designs that differ more are not ruled out.{stopped}"
        )
    return f"Not proven to be the best: another design within {within} may do better.{stopped}"


def _without_design(problem: Problem, last: Result) -> Result:
    if last.status != "infeasible":
        return last
    least = problem.cost(problem.smallest)
    reason = "No design within the budget and the constraints meets the other targets."
    if (budget := budget_of(problem)) is not None and least > budget:
        reason = f"The budget buys no design: every decision at its min costs {least:.10g}."
    return replace(last, reason=reason)


def _out_of_reach(problem: Problem, series: Series, levels: Levels, best: Step) -> Result:
    """The study's target on the same metric still holds, so the usual search settles the claim."""
    last = series.search(problem)
    assert last
    if last.design is not None:
        return best_for_budget(problem, series)
    words = details.words(replace(last, details=wording(problem, best.metrics)))
    reason = (
        f"The budget does not reach the target. The best found within it is "
        f"{words.design(best.design)}, for {words.price(best.cost)}: "
        f"{words.reading(levels.metric, best.metrics[levels.metric])}. "
        "Remove that target to have this as the answer."
    )
    return _as_asked(problem, series, replace(last, reason=reason), None)


def _as_asked(problem: Problem, series: Series, last: Result, better: Result | None) -> Result:
    """The last search's result, with the study's own targets and the work of all searches."""
    asked: dict[str, object] = {"metric": problem.best, "budget": budget_of(problem)}
    if better:
        asked["nothing_better"] = {"certificate": better.certificate, "proofs": better.proofs}
    history = [
        replace(step, feasible=all(t.excess(step.metrics) <= 0 for t in problem.targets))
        for step in series.steps.values()
    ]
    return replace(
        last,
        targets=list(problem.targets),
        history=history,
        simulations=series.simulations,
        piece_simulations=series.piece_simulations,
        seconds=dict(series.seconds),
        warnings=list(dict.fromkeys([*last.warnings, *series.warnings])),
        details={**last.details, "best": plain(asked)},
    )
