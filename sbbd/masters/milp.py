"""The master as a Pyomo model, on persistent HiGHS or another installed solver."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import Any

import pyomo.environ as pyo

from sbbd.cuts import Cut, exclusion, least_estimates
from sbbd.interfaces import MasterProblem, Proposal
from sbbd.masters.solvers import Solver
from sbbd.problem import Design, Problem, constraint_cuts

_OWN_BLOCK = "sbbd"


class PyomoMaster(MasterProblem):
    """A MILP over `model.x[decision]`. Add your own variables and constraints to `model`.

    A threshold variable (the paper's y) exists only once a cut uses it.
    """

    def __init__(self, problem: Problem, solver: str = "highs") -> None:
        super().__init__(problem)
        self._solver = Solver(solver)
        self._cuts: list[Cut] = []
        self._levels: dict[str, set[int]] = {}
        self._stale_links: set[str] = set()
        self._lowest = problem.quantities(problem.smallest)
        self._highest = problem.quantities(problem.largest)
        self._contradictory = False
        unit_costs = [decision.cost for decision in problem.decisions.values()]
        self._cost_unit = min((cost for cost in unit_costs if cost), default=1.0)

        self.model = model = pyo.ConcreteModel()
        model.x = pyo.Var(
            list(problem.decisions),
            domain=pyo.Integers,
            bounds=lambda _, name: (self._lowest[name], self._highest[name]),
        )
        self._own = own = pyo.Block()
        model.add_component(_OWN_BLOCK, own)
        own.step = pyo.Var(pyo.Any, domain=pyo.Binary, dense=False)
        own.estimate = pyo.Var(pyo.Any, domain=pyo.NonNegativeReals, dense=False)
        own.links = pyo.Constraint(pyo.Any)
        own.cuts = pyo.ConstraintList()
        # A variable and a row that are always there: solvers reject an empty model.
        own.total = pyo.Var()
        priced = {metric: own.estimate[metric] for metric in problem.prices}
        own.pricing = pyo.Constraint(
            expr=own.total == problem.cost(model.x, priced) / self._cost_unit
        )
        own.objective = pyo.Objective(expr=own.total)
        self._quantities = problem.quantities({name: model.x[name] for name in problem.decisions})
        for cut in constraint_cuts(problem):
            self.add(cut)

    def add(self, cut: Cut) -> None:
        self._cuts.append(cut)
        terms = [(weight, self._quantities[name]) for name, weight in cut.linear.items()]
        terms += [(weight, self._step(*step)) for step, weight in cut.steps.items()]
        terms += [(weight, self._own.estimate[name]) for name, weight in cut.estimates.items()]
        variable = [(w, term) for w, term in terms if w and not isinstance(term, int)]
        if not variable:
            self._contradictory |= bool(cut.shortfall(self._lowest) > 0)
            return
        # Solver tolerances are absolute, so rows are brought to a common size.
        scale = 1.0 if cut.estimates else max(abs(weight) for weight, _ in variable)
        constant = sum(weight * term for weight, term in terms if isinstance(term, int))
        side = sum(weight / scale * term for weight, term in variable)
        self._own.cuts.add(side >= (cut.at_least - constant) / scale)

    def solve(self, seconds: float | None = None) -> Proposal:
        while not self._contradictory:
            self._link_steps()
            solved, bound = self._solver.run(self.model, seconds)
            if not solved:
                return Proposal(None, bound * self._cost_unit)
            design = {
                name: self._lowest[name] if x.value is None else round(x.value)
                for name, x in self.model.x.items()
            }
            quantities = self.problem.quantities(design)
            estimates = least_estimates(self._cuts, quantities)
            feasibility_cuts = (cut for cut in self._cuts if cut.bounded_estimate is None)
            if all(cut.shortfall(quantities, estimates) <= 0 for cut in feasibility_cuts):
                return Proposal(design, float(self.problem.cost(design, estimates)))
            # The design passed a weak cut only within the solver's tolerance.
            self.add(exclusion(design))
        return Proposal(None, math.inf)

    def admits(self, design: Design) -> bool:
        has_own_rules = {part.name for part in self.model.component_objects(descend_into=False)} - {
            "x",
            _OWN_BLOCK,
        } or any(
            x.fixed or x.bounds != (self._lowest[name], self._highest[name])
            for name, x in self.model.x.items()
        )
        return not has_own_rules or super().admits(design)

    def _step(self, name: str, level: int) -> Any:
        if level <= self._lowest[name] or level > self._highest[name]:
            return int(level <= self._lowest[name])
        if level not in self._levels.setdefault(name, set()):
            self._levels[name].add(level)
            self._stale_links.add(name)
        return self._own.step[name, level]

    def _link_steps(self) -> None:
        """Tie each quantity to its thresholds as one staircase: (2) and (3), tightened."""
        own = self._own
        for name in sorted(self._stale_links):
            levels = sorted(self._levels[name])
            steps = [own.step[name, level] for level in levels]
            edges = [self._lowest[name], *levels, self._highest[name] + 1]
            rises = [high - low for low, high in pairwise(edges)]
            floor = edges[0] + sum(rise * y for rise, y in zip(rises[:-1], steps, strict=True))
            ceiling = edges[1] - 1 + sum(rise * y for rise, y in zip(rises[1:], steps, strict=True))
            rows = [self._quantities[name] >= floor, self._quantities[name] <= ceiling]
            for index, row in enumerate([*rows, *(low >= high for low, high in pairwise(steps))]):
                if (name, index) in own.links:
                    del own.links[name, index]
                own.links[name, index] = row
        self._stale_links.clear()
