"""Find: reach a good design that meets the targets, in few runs."""

from __future__ import annotations

from functools import partial

import numpy as np

from sbbd.cuts import total_shortfall
from sbbd.problem import Design, Problem, cheaper_below, constraint_cuts
from sbbd.search.moves import Part, Probe
from sbbd.search.prediction import allocation
from sbbd.search.prediction.curves import first_probe
from sbbd.search.prediction.outlook import PROMISING_MARGIN, Outlook
from sbbd.search.prediction.safeguard import Safeguard
from sbbd.search.records.neighbours import is_open, screened, still_open
from sbbd.search.records.rows import as_columns, as_design, as_row, unit_costs
from sbbd.search.records.state import State

_NEAR_MISSES = 4
_RUNNERS_UP = 16
# Runs a decision that predictions may spend in a row without finding a cheaper design.
_TRIES = 2
_LEAST_TRIES = 8


def opening(state: State, outlook: Outlook, start: Design | None) -> Part:
    """The runs that every prediction needs: the ideal, and one near the likely answer."""
    problem, is_first = state.problem, not state.runs
    if outlook.needs_largest or (is_first and not outlook.suits_curves):
        yield Probe(problem.largest, [start] if start else [])
    if start:
        yield Probe(start)
    elif is_first and outlook.has_curves:
        probe = first_probe(problem)
        if outlook.is_unknown(probe[None])[0]:
            yield Probe(as_design(problem, probe))


def predicting(state: State, outlook: Outlook, safeguard: Safeguard) -> Part:
    """The cheapest open design that the curves expect to meet the targets."""
    tries, tried_for = 0, state.best_cost
    patience = max(_TRIES * len(state.problem.decisions), _LEAST_TRIES)
    while outlook.has_curves:
        if not state.best and state.runs and outlook.plane(next(iter(state.runs.values()))):
            tries = patience  # the curves know only some of the targets, so climbing comes first
        if state.best_cost < tried_for:
            tries, tried_for = 0, state.best_cost
        listed, probe = outlook.likely.listed(), None
        if listed is not None and state.dominance.is_complete:
            probe = _cheapest_listed(state, outlook, safeguard, listed, 0.0)
        elif listed is not None and tries < patience:
            probe = _cheapest_listed(state, outlook, safeguard, listed, PROMISING_MARGIN)
        elif tries < patience:
            probe = planned(state, outlook, PROMISING_MARGIN)
            tries = tries if probe else patience
        tries += probe is not None
        yield probe


def falling_back(state: State, outlook: Outlook) -> Part:
    """When nothing else has given a design, the largest will if any can."""
    # Where the open designs are listed, the next steps of the proof reach one sooner.
    is_near = outlook.has_curves and outlook.proven.listed() is not None
    if not state.best and not (is_near and state.dominance.is_complete):
        yield Probe(state.problem.largest)


def _cheapest_listed(
    state: State, outlook: Outlook, safeguard: Safeguard, listed: np.ndarray, hopeful: float
) -> Probe | None:
    if not len(listed):
        return None
    rows, margins = outlook.shortlist(listed)
    costs = np.where(margins <= 0, rows @ unit_costs(state.problem), np.inf)
    order = np.lexsort((margins, costs.astype(np.float32)))
    if margins[order[0]] > hopeful:
        return None
    seed = listed[(listed <= rows[order[0]]).all(axis=1).argmax()]
    probe = safeguard.checked(rows[order[0]], seed, outlook.curves())
    runners_up = [as_design(state.problem, row) for row in rows[order[1:_RUNNERS_UP]]]
    return Probe(as_design(state.problem, probe), runners_up)


def planned(state: State, outlook: Outlook, hopeful: float) -> Probe | None:
    """Allocate on the curves; or else take the likeliest design near the best runs."""
    problem, best = state.problem, state.best
    cheaper = [run for run in state.runs.values() if state.could_improve(run.cost)]
    cheaper.sort(key=lambda run: -run.slack)
    centres = [as_row(run.design) for run in [*filter(None, [best]), *cheaper[:_NEAR_MISSES]]]
    curves = outlook.curves(centres[0] if centres else None)
    bottom, top, costs = as_row(problem.smallest), as_row(problem.largest), unit_costs(problem)
    if hopeful < np.inf:
        plan = allocation.allocate(bottom, top, costs, curves, partial(_overrun, problem))
        if outlook.is_unknown(plan[None], above_met=True)[0] and is_open(state, plan):
            is_hopeful = curves.margin(plan[None])[0] < hopeful
            return Probe(as_design(problem, plan)) if is_hopeful else None
        centres.append(plan)
    nearby = allocation.within_a_step(np.array(centres).reshape(-1, len(top)), bottom, top)
    nearby = nearby[nearby @ costs < cheaper_below(problem, state.best_cost)]
    if len(nearby):
        nearby = nearby[outlook.is_unknown(nearby, above_met=True)]
    nearby = still_open(screened(state, allocation.roughly_best(nearby, curves)))
    if not len(nearby):
        return None
    margins = curves.margin(nearby)
    ranked = [as_design(problem, row) for row in nearby[np.argsort(margins)[:_RUNNERS_UP]]]
    return Probe(ranked[0], ranked[1:]) if margins.min() < hopeful else None


def _overrun(problem: Problem, rows: np.ndarray) -> np.ndarray:
    """How far each design breaks the side constraints."""
    quantities = problem.quantities(as_columns(problem, rows))
    return np.broadcast_to(total_shortfall(constraint_cuts(problem), quantities), len(rows))
