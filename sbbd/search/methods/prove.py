"""Prove: raise the lower bound, with every valid cut from any source."""

from __future__ import annotations

import numpy as np

from sbbd.problem import Design
from sbbd.search.methods import repair
from sbbd.search.moves import Bound, Part, Probe
from sbbd.search.prediction import allocation, cover
from sbbd.search.prediction.outlook import Outlook
from sbbd.search.prediction.safeguard import Safeguard, ceiling_above
from sbbd.search.records.neighbours import is_open
from sbbd.search.records.rows import as_design, as_row, unit_costs
from sbbd.search.records.state import State

# Without monotonicity, each open design costs a run.
_FEW_ENOUGH_TO_TRY_ALL = 12
_FRUITLESS_RUNS = 12
_RUNS_A_DECISION_WITHOUT_ALL_CUTS = 10
_SHORTEST_BISECTED = 4


def bounding(state: State, outlook: Outlook) -> Part:
    """The bound that costs no run and no solve: the cheapest of the open designs, if listed."""
    problem = state.problem
    while True:
        listed = (
            None if state.bound_is_current or state.master_has_rules else outlook.proven.listed()
        )
        if listed is None or (len(listed) and problem.prices):
            yield None
        else:
            cost = problem.cost(as_design(problem, listed[0])) if len(listed) else state.best_cost
            yield Bound(cost)


def proving(state: State, outlook: Outlook, safeguard: Safeguard) -> Part:
    """Simulate designs whose cuts close the open ones."""
    probes = _probes(state, outlook, safeguard)
    spent = fruitless = 0
    while True:
        if not _is_within_reach(state, outlook, spent, fruitless):
            yield None
            continue
        cuts, cost = len(state.valid_cuts), state.best_cost
        yield (move := next(probes))
        if isinstance(move, Probe) and not state.dominance.is_complete:
            spent += 1
            fruitless += len(state.valid_cuts) == cuts and state.best_cost == cost


def _is_within_reach(state: State, outlook: Outlook, spent: int, fruitless: int) -> bool:
    """Whether a proof may come at a reasonable cost in runs."""
    if state.refutation:
        return False
    if state.dominance.is_complete or (state.master_has_rules and not state.best):
        return True
    listed = outlook.proven.listed()
    if listed is not None and len(listed) <= _FEW_ENOUGH_TO_TRY_ALL:
        return True
    if fruitless >= _FRUITLESS_RUNS:
        return False
    if state.master_has_rules or any(cut.kind != "dominance" for cut in state.valid_cuts):
        return True
    allowance = _RUNS_A_DECISION_WITHOUT_ALL_CUTS * len(state.problem.decisions)
    return bool(state.valid_cuts) and spent < allowance


def _probes(state: State, outlook: Outlook, safeguard: Safeguard) -> Part:
    proposals = next_repair = 0
    while True:
        listed = outlook.proven.listed()
        if _can_cover(state, outlook) and listed is not None and len(listed):
            yield _covering(state, outlook, safeguard, listed)
        elif (seed := (yield from outlook.proven.cheapest())) is None:
            yield None
        elif outlook.curves_can_prove:
            yield from _lifted(state, outlook, safeguard, seed)
        else:
            yield from _from_above(state, seed)
            proposals += 1
            if proposals > next_repair and listed is None and not state.master_has_rules:
                next_repair += 1 + proposals // 2
                yield from repair.by_cuts(state, seed)


def _can_cover(state: State, outlook: Outlook) -> bool:
    return outlook.has_curves and state.dominance.is_complete and not state.master_has_rules


def _covering(state: State, outlook: Outlook, safeguard: Safeguard, listed: np.ndarray) -> Probe:
    """The design predicted to miss that would close most of the listed ones."""
    problem, (rows, margins) = state.problem, outlook.shortlist(listed)
    hardest, curves = rows[np.argsort(margins, kind="stable")], outlook.curves()
    best, *others = cover.best_covers(listed, hardest, unit_costs(problem), curves)
    if problem.best is not None:
        # Searches at better levels follow, and a larger miss also closes their dearer designs.
        best = allocation.lift(best, as_row(problem.largest), curves)
    probe = safeguard.checked(best, listed[(listed <= best).all(axis=1).argmax()], curves)
    return Probe(as_design(problem, probe), [as_design(problem, row) for row in others], True)


def _lifted(state: State, outlook: Outlook, safeguard: Safeguard, design: Design) -> Part:
    """Close the master's design with one as far above it as is predicted to miss."""
    problem, seed = state.problem, as_row(design)
    top = as_row(problem.largest)
    while is_open(state, seed) and outlook.curves_can_prove:
        if _can_cover(state, outlook) and outlook.proven.listed() is not None:
            return
        lifted = allocation.lift(seed, top, outlook.curves(seed))
        curves = outlook.curves(lifted)
        probe = safeguard.checked(allocation.lift(seed, top, curves), seed, curves)
        yield Probe(as_design(problem, probe), for_proof=True)


def _from_above(state: State, design: Design) -> Part:
    """Close the master's design from halfway to a good one, so that the bound does not creep."""
    seed = as_row(design)
    probe = ceiling_above(state, seed) if state.dominance.is_complete else seed
    while (probe - seed).max(initial=0) >= _SHORTEST_BISECTED:
        probe = (seed + probe) // 2
        yield Probe(as_design(state.problem, probe), for_proof=True)
        if not is_open(state, seed):
            return
    yield Probe(design, for_proof=True)
