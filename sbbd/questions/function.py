"""`optimize`: the search around a simulator that is just a function."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from sbbd.errors import InputError
from sbbd.interfaces import Simulator, Trajectory
from sbbd.problem import Constraint, Decision, Design, Problem, Target
from sbbd.questions.solve import solve
from sbbd.result import Result, Step

_METRIC = "value"


class _FunctionSimulator(Simulator):
    def __init__(self, function: Callable[[Design], float], monotone: bool) -> None:
        self._function, self.monotone = function, monotone

    def simulate(self, design: Design) -> Trajectory:
        return Trajectory(design, {_METRIC: self._function(dict(design))})

    def why_not_monotone(self, target: Target) -> str | None:
        return None if self.monotone else "monotone=True was not given"


def optimize(
    function: Callable[[Design], float],
    decisions: Mapping[str, Decision],
    *,
    at_most: float | None = None,
    at_least: float | None = None,
    monotone: bool = False,
    constraints: Sequence[Constraint] = (),
    start: Mapping[str, int] | None = None,
    time_limit: float | None = None,
    max_simulations: int | None = None,
    checkpoint: str | Path | None = None,
    on_step: Callable[[Step], None] | None = None,
) -> Result:
    """The cheapest design at which `function(design)` is `at_most` or `at_least` a value.

    The function must return the same value for the same design, so fix its seed. It is never
    called twice with one design. `monotone=True` promises that more of a decision never moves the
    value away from the target; without it, designs are enumerated in order of cost. If the
    function raises or returns NaN, the `SimulationError` holds the `design` and the `result`
    so far.

    >>> wait = lambda design: 12 / design["nurses"] + 8 / design["doctors"]
    >>> staff = {"nurses": Decision(1, 12, cost=30), "doctors": Decision(1, 8, cost=90)}
    >>> optimize(wait, staff, at_most=5.0, monotone=True).design
    {'nurses': 6, 'doctors': 3}
    """
    if not callable(function):
        raise InputError("optimize needs a function from a design to a number.")
    problem = Problem(
        decisions,
        [Target(_METRIC, at_most, at_least)],
        _FunctionSimulator(function, monotone),
        constraints,
        study={"function": getattr(function, "__qualname__", type(function).__name__)},
    )
    return solve(
        problem,
        "exact" if monotone else "enumerate",
        start=start,
        time_limit=time_limit,
        max_simulations=max_simulations,
        checkpoint=checkpoint,
        on_step=on_step,
    )
