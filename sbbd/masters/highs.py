"""HiGHS, called directly. It prints nothing, so solves in several threads do not meet."""

from __future__ import annotations

import math
import time
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from itertools import chain
from typing import Any

import highspy
import numpy as np

from sbbd.masters.checked import CheckedMaster
from sbbd.masters.program import INFEASIBLE, Answer, Program
from sbbd.problem import Problem

_Status = highspy.HighsModelStatus
_STOPPED = (_Status.kTimeLimit, _Status.kSolutionLimit, _Status.kIterationLimit, _Status.kInterrupt)
_MARGIN = 1e-6
_SECONDS_OF_GRACE = 0.4
_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.0,
    # Times the widest bounds allowed, this stays well below one unit.
    "mip_feasibility_tolerance": 1e-7,
    # A cost below this counts as none, and an estimate may then drift by thousands of its units.
    "dual_feasibility_tolerance": 1e-9,
}


class HighsMaster(CheckedMaster):
    """A MILP on HiGHS. `nodes` limits each solve in a way that does not depend on the clock."""

    def __init__(self, problem: Problem, nodes: int | None = None) -> None:
        limit: dict[str, Any] = {} if nodes is None else {"mip_max_nodes": nodes}
        super().__init__(problem, partial(run_highs, **limit))


def run_highs(program: Program, seconds: float, enough: float = math.inf, **options: Any) -> Answer:
    """It may stop as soon as its bound is `enough`."""
    deadline = time.perf_counter() + seconds
    model = _model(program)
    answer = _solved(model, deadline, enough, options)
    if answer is INFEASIBLE or answer.failure:
        # Presolve is the usual source of both, and a false "infeasible" would be a false proof.
        return _solved(model, deadline, enough, {**options, "presolve": "off"})
    return answer


def _model(program: Program) -> Any:
    # The last column keeps the model a MILP, with a bound, when nothing else is whole.
    columns, rows = [*program.columns, (0, 0, True)], program.rows
    model = highspy.HighsLp()
    model.num_col_, model.num_row_, model.offset_ = len(columns), len(rows), program.offset
    model.col_cost_ = np.array([program.objective.get(c, 0) for c in range(len(columns))], float)
    model.col_lower_, model.col_upper_, whole = np.array(columns, float).T.copy()
    kinds = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
    model.integrality_ = [kinds[int(is_whole)] for is_whole in whole]
    model.row_lower_ = np.array([row.low for row in rows], float)
    model.row_upper_ = np.array([row.high for row in rows], float)
    matrix = model.a_matrix_
    matrix.format_ = highspy.MatrixFormat.kRowwise
    matrix.start_ = np.cumsum([0, *(len(row.weights) for row in rows)]).tolist()
    matrix.index_ = list(chain.from_iterable(row.weights for row in rows))
    matrix.value_ = [float(weight) for row in rows for weight in row.weights.values()]
    return model


def _solved(model: Any, deadline: float, enough: float, options: dict[str, Any]) -> Answer:
    highs = highspy.Highs()
    for option, value in (_OPTIONS | options).items():
        highs.setOptionValue(option, value)
    if highs.passModel(model) == highspy.HighsStatus.kError:
        return Answer(failure="HiGHS refused the model's numbers")
    highs.setOptionValue("time_limit", max(deadline - time.perf_counter(), 1e-3))
    if late := _run_until(highs, deadline + _SECONDS_OF_GRACE, enough):
        return late
    status, info = highs.getModelStatus(), highs.getInfo()
    if status in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible):
        return INFEASIBLE
    if status != _Status.kOptimal and status not in _STOPPED:
        return Answer(failure=f"HiGHS ended with '{highs.modelStatusToString(status)}'")
    has_design = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    values = list(highs.getSolution().col_value) if has_design else None
    return Answer(values, _with_margin(info.mip_dual_bound), status == _Status.kOptimal)


def _with_margin(bound: float) -> float:
    return bound - _MARGIN if math.isfinite(bound) else -math.inf


def _run_until(highs: Any, deadline: float, enough: float) -> Answer | None:
    """None once HiGHS has ended; past the deadline, the last bound that it reported.

    Some of its stages look at neither the clock nor Ctrl-C. So it gets a thread of its own, which
    is left to end by itself at its next look.
    """
    is_abandoned, bound = False, -math.inf

    def look(event: Any) -> None:
        nonlocal bound
        bound = event.data_out.mip_dual_bound
        event.data_in.user_interrupt = is_abandoned or bound > enough

    def run() -> None:
        highs.run()
        highspy.Highs.resetGlobalScheduler(False)  # this thread's; it may else hang on Windows

    highs.cbMipInterrupt += look
    pool = ThreadPoolExecutor(1)
    try:
        running = pool.submit(run)
        while not wait([running], 0.05).done:  # a signal to another thread does not end a wait
            if time.perf_counter() > deadline:
                return Answer(bound=_with_margin(bound))
        return running.result()
    finally:
        is_abandoned = True
        pool.shutdown(wait=False)
