"""Minimises a cost of any size and spread, by asking a solver only well-scaled questions."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from sbbd.cuts import exclusion
from sbbd.decimals import whole_multiples
from sbbd.masters.formulation import Formulation
from sbbd.masters.program import Answer, Column, Row
from sbbd.problem import COST_ROUNDING, PRICE_ROUNDING, Design, Problem

_WIDEST_OBJECTIVE = 10**7
_WIDEST_STAGE = 10**4
_CEILING_IN_SOLVER = 2.0**20
_NEGLIGIBLE = 1e-6
_MOST_ROUNDS = 16


class Ask(Protocol):
    def __call__(
        self,
        objective: Mapping[int, float],
        offset: float,
        rows: Sequence[Row],
        ceiling: float = math.inf,
    ) -> Answer:
        """Solve with extra `rows`. Priced metrics join in, with `ceiling` as their largest cost."""


@dataclass
class Standing:
    """The cheapest design found that satisfies every cut, and the bound so far."""

    bound: float
    design: Design | None = None
    cost: float = math.inf
    latest: Design | None = None


def minimise_whole(
    problem: Problem, formulation: Formulation, ask: Ask, standing: Standing
) -> bool:
    """Without prices, costs are whole multiples of a unit, and the bound can be exact.

    Multiples too large for a solver are settled in stages, leading digits first. A stage's
    optimum becomes a row of small whole weights, and what a design exceeds it by becomes a
    column with a cost in the next stage. Returns False if the solver's bound fell short.
    """
    multiples, unit = whole_multiples(tuple(d.cost for d in problem.decisions.values()))
    columns = formulation.columns
    proven = sum(multiple * int(columns[c].low) for c, multiple in enumerate(multiples))
    weights = {c: m for c, m in enumerate(multiples) if m and columns[c].low < columns[c].high}
    rows: list[Row] = []
    shift = 0
    for _ in range(_MOST_ROUNDS):
        step = math.gcd(*weights.values()) or 1
        largest = max(weights.values(), default=0)
        if largest > _WIDEST_OBJECTIVE * step:
            while largest > _WIDEST_STAGE * step:
                step *= 10
        leading = {column: weight // step for column, weight in weights.items() if weight >= step}
        floor = int(formulation.span(leading)[0])
        answer = ask(leading, -floor - shift, rows)
        if answer.bound == math.inf:
            if standing.design is None:
                standing.bound = math.inf
            return standing.design is None
        least = math.ceil(max(answer.bound + shift - 0.01 - 1e-11 * (floor + shift), 0))
        standing.bound = max(standing.bound, float((proven + step * least) * unit))
        if standing.design is None or not answer.finished:
            return True
        best = sum(m * x for m, x in zip(multiples, standing.design.values(), strict=True))
        gap = best - proven - step * least
        if gap * round(2 / COST_ROUNDING) <= best:
            return True
        rest = {column: weight % step for column, weight in weights.items() if weight % step}
        if rest:
            excess = formulation.column(("excess", len(rows)), Column(0, gap // step))
            rows.append(Row({**leading, excess: -1}, -math.inf, floor + least))
            weights = rest | ({excess: step} if gap >= step else {})
            proven, shift = proven + step * least, 0
        elif shift or not least:
            return False
        else:
            shift = least  # a solver's relative gap is no gap when the objective is near zero
    return False


def minimise_priced(
    problem: Problem, formulation: Formulation, ask: Ask, standing: Standing, guess: float
) -> bool:
    """With prices, the objective is scaled to a ceiling, which moves until it fits the optimum.

    A design that the solver underprices, within its tolerances, is set aside at its true cost.
    Returns False if the solver's bound fell short.
    """
    base, shift = problem.cost(formulation.lowest), 0.0
    ceiling = 2 * guess
    aside: list[Row] = []
    for _ in range(_MOST_ROUNDS):
        ceiling = 2.0 ** math.frexp(min(max(ceiling, 1e-290), 1e290))[1]
        scale = _CEILING_IN_SOLVER / ceiling
        costs = (min(decision.cost, ceiling) * scale for decision in problem.decisions.values())
        objective = {column: cost for column, cost in enumerate(costs) if cost >= _NEGLIGIBLE}
        answer = ask(objective, -formulation.span(objective)[0] - shift * scale, aside, ceiling)
        fits = answer.finished and ceiling / 16 <= standing.cost <= ceiling
        margin = ceiling * (1e-12 if fits else 1e-7)
        bound = base + shift + answer.bound / scale - margin
        standing.bound = max(standing.bound, min(bound, standing.cost) if aside else bound)
        if standing.latest is None or not answer.finished:
            return True
        if standing.bound >= standing.cost * (1 - PRICE_ROUNDING / 2):
            return True
        if fits:
            aside.append(formulation.row_of_cut(exclusion(standing.latest)))
        ceiling, shift = standing.cost, standing.cost - base
    return False


def price_in_solver(price: float, unit: float, ceiling: float) -> float:
    """The objective's weight for a priced estimate that is counted in `unit`."""
    weight = price * unit / ceiling * _CEILING_IN_SOLVER
    return weight if weight >= _NEGLIGIBLE else 0.0
