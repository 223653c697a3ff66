"""A master that takes the user's own Pyomo constraints, on HiGHS or another installed solver."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.repn import generate_standard_repn

from sbbd.errors import InputError
from sbbd.interfaces import MasterProblem
from sbbd.masters.checked import CheckedMaster
from sbbd.masters.highs import run_highs
from sbbd.masters.program import Answer, Column, Program, Row
from sbbd.masters.solvers import NamedSolver
from sbbd.problem import Design, Problem


class PyomoMaster(CheckedMaster):
    """A MILP over `model.x[decision]`. Add your own variables and constraints to `model`."""

    def __init__(self, problem: Problem, solver: str = "highs") -> None:
        super().__init__(problem, self._run)
        self._solver = None if solver in ("highs", "appsi_highs") else NamedSolver(solver)
        self._bounds = {name: (d.min, d.max) for name, d in problem.decisions.items()}
        self.model = pyo.ConcreteModel()
        self.model.x = pyo.Var(
            list(problem.decisions), domain=pyo.Integers, bounds=lambda _, name: self._bounds[name]
        )

    def admits(self, design: Design) -> bool:
        parts = {part.name for part in self.model.component_objects(descend_into=False)}
        has_own_rules = parts - {"x"} or any(
            x.fixed or x.bounds != self._bounds[name] for name, x in self.model.x.items()
        )
        return not has_own_rules or MasterProblem.admits(self, design)

    def _run(self, program: Program, seconds: float) -> Answer:
        if self._solver is not None:
            return self._solver.run(self.model, program, seconds)
        columns = list(program.columns)
        index = ComponentMap((x, position) for position, x in enumerate(self.model.x.values()))
        limits = [Row({index[x]: 1}, *_column(x)[:2]) for x in self.model.x.values()]
        rows = [*program.rows, *limits, *self._own_rows(columns, index)]
        answer = run_highs(replace(program, columns=columns, rows=rows), seconds)
        for variable, position in index.items():
            if answer.values is not None and not variable.fixed:
                variable.set_value(answer.values[position], skip_validation=True)
        return answer

    def _own_rows(self, columns: list[Column], index: Any) -> Iterator[Row]:
        """The user's constraints; their variables join `columns`.

        Pyomo's own link to HiGHS redirects the process's output, which hangs among threads.
        """
        for sos in self.model.component_data_objects(pyo.SOSConstraint, active=True):
            raise InputError(f"HiGHS takes no SOS constraint such as '{sos.name}'.")
        for rule in self.model.component_data_objects(pyo.Constraint, active=True):
            terms = generate_standard_repn(rule.body, quadratic=False)
            if not terms.is_linear():
                raise InputError(f"The master's constraint '{rule.name}' must be linear for HiGHS.")
            for variable in terms.linear_vars:
                if variable not in index:
                    index[variable] = len(columns)
                    columns.append(_column(variable))
            weights = dict(zip(map(index.get, terms.linear_vars), terms.linear_coefs, strict=True))
            low, high = _limits(rule)
            yield Row(weights, low - terms.constant, high - terms.constant)


def _column(variable: Any) -> Column:
    low, high = (variable.value,) * 2 if variable.fixed else _limits(variable)
    return Column(low, high, variable.is_integer())


def _limits(part: Any) -> tuple[float, float]:
    return -math.inf if part.lb is None else part.lb, math.inf if part.ub is None else part.ub
