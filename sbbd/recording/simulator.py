"""Chooses how the dual is solved for a simulator that records its runs."""

from __future__ import annotations

import copy
from functools import partial
from typing import Any, TypeVar

from sbbd.errors import InputError, suggestion
from sbbd.interfaces import Simulator
from sbbd.problem import Design
from sbbd.recording.dual import DualSolver, compiled_dual, networkx_dual
from sbbd.recording.trajectory import RecordedTrajectory

_SOLVERS: dict[str, DualSolver] = {"compiled": compiled_dual, "networkx": networkx_dual}
_Kept = TypeVar("_Kept")


def with_recorded_dual(simulator: Simulator, dual: Any) -> Simulator:
    """The same simulator, of the same class, whose runs use the dual solver of that name."""
    if not isinstance(dual, str) or dual not in _SOLVERS:
        raise InputError(f"Unknown dual '{dual}'. {suggestion(str(dual), _SOLVERS)}")
    return _changed(
        simulator,
        simulate=partial(_simulate, simulator, _SOLVERS[dual]),
        shortened=lambda jobs: with_recorded_dual(simulator.shortened(jobs), dual),
    )


def _simulate(simulator: Simulator, solver: DualSolver, design: Design) -> RecordedTrajectory:
    run = simulator.simulate(design)
    if not isinstance(run, RecordedTrajectory):
        raise InputError("dual: this model is not an event graph, so it has no dual to choose.")
    return _changed(run, _dual_solver=solver)


def _changed(original: _Kept, **attributes: Any) -> _Kept:
    """A copy with other attributes, whatever a subclass's constructor takes."""
    other = copy.copy(original)
    vars(other).update(attributes)
    return other
