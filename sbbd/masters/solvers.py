"""Runs a program on a solver that Pyomo knows by name, and believes only that solver's bound."""

from __future__ import annotations

import logging
import math
import re
import subprocess
import threading
import time
from numbers import Real
from typing import Any

import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError
from pyomo.common.log import LoggingIntercept

from sbbd.errors import InputError
from sbbd.masters.program import INFEASIBLE, Answer, Program

# Pyomo's MILP solvers, with the options that close their gaps. Its others are local or
# nonlinear, or wrap a solver and report no bound.
_MILP_SOLVERS: dict[str, dict[str, float]] = {
    "baron": {"EpsR": 0},
    "cbc": {"ratioGap": 0, "allowableGap": 0, "increment": 1e-6},
    "cplex": {"mip_tolerances_mipgap": 0},
    "cuopt": {},
    "gams": {},
    "glpk": {},
    "gurobi": {"MIPGap": 0},
    "highs": {},
    "mosek": {"dparam.mio_tol_rel_gap": 0},
    "sas": {},
    "scip": {"limits/gap": 0},
    "xpress": {"miprelstop": 0},
}
_OWN_BLOCK = "sbbd"
_MARGIN = 2e-6
# GLPK prunes within 1e-7 of its objective. A bound short of the optimum is read from a log,
# which may give only six digits.
_SHARE_WHEN_CLOSED, _SHARE_WHEN_OPEN = 2e-7, 1e-5
_GLPK_PROGRESS = re.compile(r"^\+ *\d+: .* >= +(-?\d\.\d+e[+-]\d+)", re.MULTILINE)
# Pyomo's temporary files and output capture belong to the whole process.
_ONE_AT_A_TIME = threading.Lock()


def is_installed(solver: str) -> bool:
    """Whether Pyomo knows a solver by this name and can run it. One for no MILP is refused."""
    if solver not in pyo.SolverFactory:
        return False
    is_pyomos = pyo.SolverFactory.get_class(solver).__module__.startswith("pyomo.")
    if is_pyomos and _family(solver) not in _MILP_SOLVERS:
        raise InputError(
            f"'{solver}' is no MILP solver, so its answers would prove nothing. "
            "Name one such as highs, cbc, glpk, scip or gurobi."
        )
    with _ONE_AT_A_TIME, LoggingIntercept(level=logging.CRITICAL, module="pyomo"):
        return bool(pyo.SolverFactory(solver).available(False))


def _family(solver: str) -> str:
    return solver.removeprefix("appsi_").partition("_")[0]


class NamedSolver:
    def __init__(self, name: str) -> None:
        if not is_installed(name):
            raise InputError(f"Pyomo finds no installed solver named '{name}'.")
        self._name = name

    def run(self, model: Any, program: Program, seconds: float) -> Answer:
        """Solve `program` together with the rules in `model`, whose `x` are its first columns."""
        deadline = time.perf_counter() + seconds
        if not _ONE_AT_A_TIME.acquire(timeout=seconds if seconds < threading.TIMEOUT_MAX else -1):
            return Answer()
        try:
            variables = _attach(model, program)
            with LoggingIntercept(level=logging.CRITICAL, module="pyomo"):
                return self._solve(model, variables, deadline)
        except subprocess.TimeoutExpired:
            return Answer()
        except (ApplicationError, OSError, RuntimeError, ValueError) as error:
            return Answer(failure=f"{self._name} failed ({error})")
        finally:
            model.del_component(_OWN_BLOCK)
            _ONE_AT_A_TIME.release()

    def _solve(self, model: Any, variables: list[Any], deadline: float) -> Answer:
        solver = pyo.SolverFactory(self._name)
        for option, value in _MILP_SOLVERS.get(_family(self._name), {}).items():
            solver.options[option] = value
        left = deadline - time.perf_counter()
        # Some take whole seconds only.
        limit = {"timelimit": max(math.ceil(left), 1)} if left < 2**20 else {}
        results = solver.solve(model, load_solutions=False, **limit)
        ending, is_late = str(results.solver.termination_condition), time.perf_counter() > deadline
        if ending.startswith("infeasible"):
            return Answer() if is_late else INFEASIBLE  # CBC also says so when it is cut short
        values = None
        if len(results.solution) and ending != "intermediateNonInteger":
            results.solver.status = pyo.SolverStatus.ok
            model.solutions.load_from(results)
            values = [variable.value or 0.0 for variable in variables]
        finished = ending == "optimal"
        is_sound = finished or is_late or ending in ("maxTimeLimit", "intermediateNonInteger")
        failure = None if is_sound else f"{self._name} ended with '{ending}'"
        return Answer(values, _bound(results, solver, finished), finished, failure)


def _bound(results: Any, solver: Any, finished: bool) -> float:
    bound, best = results.problem.lower_bound, results.problem.upper_bound
    if not finished and (lines := _GLPK_PROGRESS.findall(getattr(solver, "_log", None) or "")):
        bound = float(lines[-1])  # Pyomo leaves it unread
    if not isinstance(bound, Real) or not abs(float(bound)) < 1e20:
        return -math.inf
    share = _SHARE_WHEN_CLOSED if finished and bound == best else _SHARE_WHEN_OPEN
    return float(bound) - _MARGIN - share * abs(float(bound))


def _attach(model: Any, program: Program) -> list[Any]:
    """Add the program to the model as one block, and return the variables of its columns."""
    own = pyo.Block(concrete=True)
    model.add_component(_OWN_BLOCK, own)
    own.columns, own.rows = pyo.VarList(), pyo.ConstraintList()
    variables = list(model.x.values())
    for x, column in zip(variables, program.columns, strict=False):
        own.rows.add(x >= column.low)
        own.rows.add(x <= column.high)
    for column in program.columns[len(variables) :]:
        variable = own.columns.add()
        variable.domain = pyo.Integers if column.is_whole else pyo.Reals
        variable.bounds = column.low, column.high
        variables.append(variable)
    for row in program.rows:
        if row.weights:
            side = pyo.quicksum(float(w) * variables[c] for c, w in row.weights.items())
            low, high = (float(end) if math.isfinite(end) else None for end in row[1:])
            own.rows.add(side == low if low == high else (low, side, high))
    # A variable and a row that are always there: solvers reject an empty model.
    own.one = pyo.Var(domain=pyo.Integers, bounds=(1, 1))
    own.rows.add(own.one >= 1)
    cost = pyo.quicksum(float(w) * variables[c] for c, w in program.objective.items())
    own.objective = pyo.Objective(expr=cost + float(program.offset) * own.one)
    return variables
