"""The baseline: simulate designs in order of cost. It assumes nothing about the model."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator

from sbbd.cuts import Cut
from sbbd.masters.auto import AutoMaster
from sbbd.problem import Design, Problem, just_below
from sbbd.search.methods.benders import benders
from sbbd.search.methods.relaxation import Relaxation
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


def enumeration(state: State) -> Iterator[Design]:
    """Stop at the first design that nothing later can beat."""
    problem = state.problem
    if state.new_master is not AutoMaster:
        # The master may hold rules of its own, so it sets the order.
        yield from benders(Relaxation(state, lambda cut: False))
        return
    for cost, design in in_cost_order(problem):
        state.raise_bound(cost)
        if cost >= just_below(state.best_cost):
            return
        state.seconds_left()
        if problem.allows(design):
            yield design
        if len(state.runs) == _MISSES_BEFORE_LARGEST and not state.best:
            # An unreachable target would otherwise cost every design in the box.
            yield problem.largest
            if not state.best and any(state.trusts(c) and _removes_all(c) for c in state.cuts):
                break
    state.raise_bound(math.inf)


def _removes_all(cut: Cut) -> bool:
    return cut.at_least > 0 and not (cut.linear or cut.steps or cut.estimates)
