"""The master as a Pyomo model, on persistent HiGHS or another installed solver."""

from __future__ import annotations

import logging
import math
from itertools import pairwise
from typing import Any

import pyomo.environ as pyo
from highspy import HighsModelStatus
from pyomo.common.log import LoggingIntercept
from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs

from sbbd.cuts import Cut, exclusion, least_estimates
from sbbd.errors import InputError
from sbbd.interfaces import MasterProblem, Proposal
from sbbd.problem import Design, Problem, constraint_cuts

_OWN_BLOCK = "sbbd"
_HIGHS_OPTIONS = {
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.0,
    # Times the widest bounds allowed, this stays well below one unit.
    "mip_feasibility_tolerance": 1e-7,
}


def is_installed(solver: str) -> bool:
    """Whether Pyomo knows a solver by this name and can run it."""
    with LoggingIntercept(level=logging.CRITICAL, module="pyomo"):
        return solver in pyo.SolverFactory and bool(pyo.SolverFactory(solver).available(False))


class PyomoMaster(MasterProblem):
    """A MILP over `model.x[decision]`. Add your own variables and constraints to `model`.

    A threshold variable (the paper's y) exists only once a cut uses it.
    """

    def __init__(self, problem: Problem, solver: str = "highs") -> None:
        super().__init__(problem)
        if solver != "highs" and not is_installed(solver):
            raise InputError(f"Pyomo finds no installed solver named '{solver}'.")
        self._solver = Highs() if solver == "highs" else pyo.SolverFactory(solver)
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
            solved, bound = self._run(seconds)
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

    def _run(self, seconds: float | None) -> tuple[bool, float]:
        """Whether an optimum was loaded and, if not, the bound reached."""
        if not isinstance(self._solver, Highs):
            return self._run_other(seconds)
        results = self._solver.solve(
            self.model,
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
            solver_options={
                **_HIGHS_OPTIONS,
                "time_limit": math.inf if seconds is None else seconds,
            },
        )
        ending = results.termination_condition
        if ending == TerminationCondition.convergenceCriteriaSatisfied:
            results.solution_loader.load_vars()
            return True, 0.0
        if ending in (
            TerminationCondition.provenInfeasible,
            TerminationCondition.infeasibleOrUnbounded,
        ):
            return False, math.inf
        # highspy swallows Ctrl-C, and Pyomo has no status for it.
        if self._solver._solver_model.getModelStatus() == HighsModelStatus.kInterrupt:
            raise KeyboardInterrupt
        if ending != TerminationCondition.maxTimeLimit:
            raise RuntimeError(f"HiGHS could not solve the master problem: {ending.name}")
        bound = results.objective_bound
        return False, bound if bound is not None and math.isfinite(bound) else 0.0

    def _run_other(self, seconds: float | None) -> tuple[bool, float]:
        limit = {} if seconds is None else {"timelimit": math.ceil(seconds)}
        results = self._solver.solve(self.model, load_solutions=False, **limit)
        ending = str(results.solver.termination_condition)
        if ending == "optimal":
            self.model.solutions.load_from(results)
        return ending == "optimal", math.inf if ending.startswith("infeasible") else 0.0
