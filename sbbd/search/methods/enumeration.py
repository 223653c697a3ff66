"""The baseline: simulate designs in order of cost. It assumes nothing about the model."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator
from itertools import islice, tee

import numpy as np

from sbbd.cuts import Cut
from sbbd.masters.array import MAX_LISTED, list_designs
from sbbd.masters.auto import AutoMaster
from sbbd.problem import Design, Problem, reaches
from sbbd.search.methods.paper import benders
from sbbd.search.moves import Bound, Choice, Move, Probe
from sbbd.search.records.relaxation import Relaxation
from sbbd.search.records.rows import as_design, unit_costs
from sbbd.search.records.state import State

_MISSES_BEFORE_LARGEST = 256


def in_cost_order(problem: Problem) -> Iterator[tuple[float, Design]]:
    """Every design within the bounds with its cost, cheapest first, without listing them."""
    names = list(problem.decisions)
    frontier = [(problem.cost(problem.smallest), tuple(problem.smallest.values()), 0)]
    while frontier:
        cost, values, first_free = heapq.heappop(frontier)
        design = dict(zip(names, values, strict=True))
        yield cost, design
        # Raising only decisions from the last raised one on reaches each design exactly once.
        for index, name in list(enumerate(names))[first_free:]:
            if design[name] < problem.decisions[name].max:
                raised = {**design, name: design[name] + 1}
                heapq.heappush(frontier, (problem.cost(raised), tuple(raised.values()), index))


def enumeration(state: State) -> Iterator[Move]:
    """Stop at the first design that nothing later can beat."""
    problem = state.problem
    if state.master is not AutoMaster:
        # The master may hold rules of its own, so it sets the order.
        yield from benders(Relaxation(state, list))
        return
    designs, ahead = tee(_allowed(state))
    later = list(islice(ahead, problem.simulator.designs_at_once))
    for tried, (cost, design) in enumerate(designs, start=1):
        later = [*later[1:], *islice(ahead, 1)]
        # Of designs that tie, the first in this order is the answer, however it was reached.
        may_tie = not problem.prices and reaches(problem, state.best_cost, cost)
        if state.could_improve(cost):
            yield Bound(cost)
        elif not may_tie:
            break
        yield Probe(design, [design for _, design in later])
        if not problem.prices and (run := state.run_of(design)) and run.feasible:
            yield Choice(design)
            break
        if tried == _MISSES_BEFORE_LARGEST and not state.best:
            # An unreachable target would otherwise cost every design in the box.
            yield Probe(problem.largest)
            if not state.best and any(map(_removes_all, state.valid_cuts)):
                break
    yield Bound(state.best_cost)


def _allowed(state: State) -> Iterator[tuple[float, Design]]:
    """Side constraints may leave a few designs in a box that is far too large to walk through."""
    problem, rows = state.problem, None
    box = math.prod(decision.max - decision.min + 1 for decision in problem.decisions.values())
    if problem.constraints and box > MAX_LISTED:
        rows = list_designs(problem, problem.smallest, math.inf)
    walk = in_cost_order(problem)
    if rows is not None:
        rows = rows[np.argsort(rows @ unit_costs(problem), kind="stable")]
        walk = ((problem.cost(d), d) for d in (as_design(problem, row) for row in rows))
    for cost, design in walk:
        state.clock.seconds_left()
        if problem.allows(design):
            yield cost, design


def _removes_all(cut: Cut) -> bool:
    return cut.at_least > 0 and not (cut.linear or cut.steps or cut.estimates)
