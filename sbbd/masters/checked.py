"""A master on a MILP solver whose every answer is checked in plain arithmetic."""

from __future__ import annotations

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

from sbbd.cuts import Cut, exclusion, least_estimates
from sbbd.interfaces import MasterProblem, Proposal
from sbbd.masters.estimates import EstimateRows
from sbbd.masters.formulation import Formulation
from sbbd.masters.objective import Standing, minimise_priced, minimise_whole, price_in_solver
from sbbd.masters.program import INFEASIBLE, Answer, Engine, Program, Row
from sbbd.masters.sides import narrowed, side_rules
from sbbd.problem import Design, Problem, reaches

_MOST_SLIPS = 200


class CheckedMaster(MasterProblem):
    """After `solve`, `doubt` says why a bound is below its design's cost, time limits aside."""

    def __init__(self, problem: Problem, engine: Engine) -> None:
        super().__init__(problem)
        self.doubt: str | None = None
        self._engine = engine
        self._cuts: list[Cut] = []
        self._lenient = side_rules(problem)
        self._spelled_out: set[int] = set()
        box = narrowed(self._lenient, problem.smallest, problem.largest)
        self._is_empty = box is None
        self._formulation = Formulation(problem, *(box or (problem.smallest, problem.largest)))
        self._formulation.rows += map(self._formulation.row_of_rule, self._lenient)
        self._estimates = EstimateRows(self._formulation)
        self._last_cost = 0.0

    def add(self, cut: Cut) -> None:
        self._cuts.append(cut)
        if any(cut.estimates.values()):
            self._estimates.add(cut)
        else:
            self._formulation.rows.append(self._formulation.row_of_cut(cut))

    def solve(self, seconds: float | None = None) -> Proposal:
        problem, formulation = self.problem, self._formulation
        deadline = time.perf_counter() + (math.inf if seconds is None else seconds)
        standing = Standing(float(problem.cost(formulation.lowest)))
        ask = partial(self._ask, standing, deadline)
        self.doubt = None
        if any(problem.prices.values()):
            guess = self._last_cost or self._cost(formulation.lowest) or 1.0
            is_settled = minimise_priced(problem, formulation, ask, standing, guess)
        else:
            is_settled = minimise_whole(problem, formulation, ask, standing)
        if standing.design is not None:
            self._last_cost = standing.cost
            if not reaches(problem, standing.cost, standing.bound):
                self.doubt = "the solver's bound is above the cost of a design that it found"
                return Proposal(standing.design, float(problem.cost(formulation.lowest)))
        if not is_settled:
            self.doubt = self.doubt or (
                f"the solver's own bound stops at {standing.bound:.15g}; "
                "its gap or tolerances are too coarse for these costs"
            )
        return Proposal(standing.design, min(standing.bound, standing.cost))

    def admits(self, design: Design) -> bool:
        return True

    def _ask(
        self,
        standing: Standing,
        deadline: float,
        objective: Mapping[int, float],
        offset: float,
        rows: Sequence[Row],
        ceiling: float = math.inf,
    ) -> Answer:
        """The solver's answer, once its design truly satisfies every constraint and cut."""
        standing.latest, bound = None, -math.inf
        for _ in range(_MOST_SLIPS):
            program = self._program(objective, offset, rows, ceiling)
            if self._is_empty or any(row.low > 0 for row in program.rows if not row.weights):
                return INFEASIBLE
            if (seconds := deadline - time.perf_counter()) <= 0:
                return Answer(bound=bound)
            answer = self._engine(program, seconds)
            self.doubt, bound = answer.failure, max(bound, answer.bound)
            if answer.values is None:
                return replace(answer, bound=bound)
            design = {
                name: round(min(max(value, column.low), column.high))
                for name, value, column in zip(
                    self.problem.decisions, answer.values, program.columns, strict=False
                )
            }
            cost = self._checked_cost(design)
            if cost is not None:
                self._keep(standing, design, cost)
                return replace(answer, bound=bound)
            if not answer.finished:
                return Answer(bound=bound)
        self.doubt = "the solver keeps offering designs that break a cut within its tolerance"
        return Answer(bound=bound)

    def _keep(self, standing: Standing, design: Design, cost: float) -> None:
        standing.latest = design
        if cost <= standing.cost:
            standing.design, standing.cost = design, cost

    def _program(
        self, objective: Mapping[int, float], offset: float, rows: Sequence[Row], ceiling: float
    ) -> Program:
        formulation, objective = self._formulation, dict(objective)
        prices = {name: price for name, price in self.problem.prices.items() if price}
        estimated, units = self._estimates.scaled({n: ceiling / p for n, p in prices.items()})
        for name in (name for name in prices if name in units):
            column, unit = units[name]
            objective[column] = price_in_solver(prices[name], unit, ceiling)
        every = [*formulation.rows, *formulation.links(), *estimated, *rows]
        return Program(list(formulation.columns), every, objective, offset)

    def _cost(self, quantities: Mapping[str, int]) -> float:
        return float(self.problem.cost(quantities, least_estimates(self._cuts, quantities)))

    def _checked_cost(self, design: Design) -> float | None:
        """The design's cost; or None, after shutting it out, if it passed only by a tolerance."""
        formulation = self._formulation
        for index, rule in enumerate(self._lenient):
            if not rule.holds(design):
                if index in self._spelled_out:
                    self._shut_out(Cut(0.0, dict.fromkeys(rule.weights, 0.0)), design)
                else:
                    self._spelled_out.add(index)
                    formulation.rows += formulation.spelled_out(rule)
                return None
        quantities = self.problem.quantities(design)
        estimates = least_estimates(self._cuts, quantities)
        for cut in self._cuts:
            if cut.bounded_estimate is None and cut.shortfall(quantities, estimates) > 0:
                self._shut_out(cut, quantities)
                return None
        return float(self.problem.cost(design, estimates))

    def _shut_out(self, broken: Cut, quantities: Mapping[str, int]) -> None:
        """Remove every design that agrees with this one in all that the broken cut depends on."""
        related = [broken, *(cut for cut in self._cuts if broken.estimates and cut.estimates)]
        names = [n for cut in related for n in (*cut.linear, *(name for name, _ in cut.steps))]
        same = exclusion({name: quantities[name] for name in names})
        self._formulation.rows.append(self._formulation.row_of_cut(same))
