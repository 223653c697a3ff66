"""Runs a Pyomo model on persistent HiGHS or another installed solver."""

from __future__ import annotations

import logging
import math
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs

from sbbd.errors import InputError

_INFEASIBLE = (TerminationCondition.provenInfeasible, TerminationCondition.infeasibleOrUnbounded)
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


class Solver:
    def __init__(self, name: str) -> None:
        if name != "highs" and not is_installed(name):
            raise InputError(f"Pyomo finds no installed solver named '{name}'.")
        self._engine = Highs() if name == "highs" else pyo.SolverFactory(name)

    def run(self, model: Any, seconds: float | None) -> tuple[bool, float]:
        """Whether an optimum was loaded into the model and, if not, the bound reached."""
        with _passing_on_ctrl_c():
            if isinstance(self._engine, Highs):
                return self._run_highs(model, seconds)
            return self._run_other(model, seconds)

    def _run_highs(self, model: Any, seconds: float | None) -> tuple[bool, float]:
        results = self._engine.solve(
            model,
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
            solver_options={**_HIGHS_OPTIONS, "time_limit": seconds or math.inf},
        )
        ending, bound = results.termination_condition, results.objective_bound
        if ending == TerminationCondition.convergenceCriteriaSatisfied:
            results.solution_loader.load_vars()
            return True, 0.0
        if ending == TerminationCondition.maxTimeLimit and math.isfinite(bound or 0.0):
            return False, bound or 0.0
        return False, math.inf if ending in _INFEASIBLE else 0.0

    def _run_other(self, model: Any, seconds: float | None) -> tuple[bool, float]:
        limit = {} if seconds is None else {"timelimit": math.ceil(seconds)}
        results = self._engine.solve(model, load_solutions=False, **limit)
        ending = str(results.solver.termination_condition)
        if ending == "optimal":
            model.solutions.load_from(results)
        return ending == "optimal", math.inf if ending.startswith("infeasible") else 0.0


@contextmanager
def _passing_on_ctrl_c() -> Iterator[None]:
    """HiGHS stops at Ctrl-C but swallows the exception, so it is raised again afterwards."""
    usual, raised = signal.getsignal(signal.SIGINT), []
    if threading.current_thread() is not threading.main_thread() or not callable(usual):
        yield
        return

    def noting(number: int, frame: Any) -> None:
        try:
            usual(number, frame)
        except KeyboardInterrupt as interrupt:
            raised.append(interrupt)
            raise

    signal.signal(signal.SIGINT, noting)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
    if raised:
        raise raised[0]
