"""Valid Benders cuts for decisions on delays.

Without overtaking, each event's time is a longest path, and a path's length is linear in those
decisions. A run's critical paths are paths at every other design too, so the dual's tangent lies
below the objective everywhere.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from sbbd.cuts import Cut
from sbbd.graph import measures, structure
from sbbd.graph.compiled_dual import compiled_dual
from sbbd.graph.declaration import EventGraph
from sbbd.graph.trajectory import GraphTrajectory
from sbbd.interfaces import CutGenerator, Trajectory
from sbbd.problem import Problem, Target

if TYPE_CHECKING:
    from sbbd.graph.simulator import GraphSimulator

KIND = "tangent"

# Room for rounding, as shares of the objective and of the clock on which it is read.
_OF_OBJECTIVE, _OF_CLOCK = 1e-9, 1e-13
_NEGLIGIBLE = 1e-7


class TangentCuts(CutGenerator):
    """A cut from every run, for each target and price on a metric that is convex."""

    def __init__(self, simulator: GraphSimulator) -> None:
        self._simulator = simulator

    def generate(self, problem: Problem, trajectory: Trajectory) -> Iterator[Cut]:
        if not isinstance(trajectory, GraphTrajectory):
            return
        for target in problem.targets:
            if is_convex(self._simulator, target, trajectory.design):
                yield from tangent(problem, trajectory, target)
        for metric in problem.prices:
            if is_convex(self._simulator, priced := Target(metric, at_most=0.0), trajectory.design):
                yield from tangent(problem, trajectory, priced, estimate=metric)


def on_delays(graph: EventGraph) -> list[str]:
    """The decisions that shorten delays and are no arc's lag."""
    saving = {name for arc in graph.arcs for name in arc.savings}
    return [name for name in graph.decisions if name in saving - {arc.lag for arc in graph.arcs}]


def is_convex(simulator: GraphSimulator, target: Target, design: Mapping[str, int]) -> bool:
    """Whether the tangent at a design bounds the target's metric wherever no lag is larger."""
    graph = simulator.graph
    if target.metric not in graph.measures or not on_delays(graph):
        return False
    return keeps_order(graph, structure.lags(graph, design)) and not simulator.why_not_monotone(
        target
    )


def keeps_order(graph: EventGraph, lags: Sequence[int]) -> bool:
    """Whether every service that allows overtaking takes only one job at a time."""
    return all(
        any(lags[index] == 1 for index in structure.window_arcs(graph, arc))
        for arc in graph.arcs
        if arc.overtaking
    )


def savings(run: GraphTrajectory, metric: str) -> dict[str, float]:
    """The tangent's slopes. A proof never rests on a dual solver that the user supplied."""
    return run._savings(compiled_dual(run, metric))


def rounding(run: GraphTrajectory, metric: str, objective: float) -> float:
    """By how much a cut gives way, so that rounding never removes a design."""
    measure = run.graph.measures[metric]
    clock = 0.0 if measure.is_rate else float(run.times(measure.family).max())
    return _OF_OBJECTIVE * abs(objective) + _OF_CLOCK * clock


def tangent(
    problem: Problem, run: GraphTrajectory, target: Target, estimate: str | None = None
) -> Iterator[Cut]:
    """`objective - gains @ (x - design) <= limit`, unless a lag is larger than in the run.

    With an `estimate`, that takes the place of the limit. A cut that removes nothing is left out.
    """
    measure, decisions = run.graph.measures[target.metric], problem.decisions
    objective = measures.objective(measure, run.metrics[target.metric])
    limit = measures.objective(measure, target.limit)
    if measure.is_rate and target.limit <= 0:
        return
    saved = savings(run, target.metric)
    gains = {name: saved[name] for name in on_delays(run.graph)}
    at_zero = objective + sum(gain * run.design[name] for name, gain in gains.items())
    needed = at_zero - limit - rounding(run, target.metric, at_zero)
    largest = max(gains.values())
    for name in [name for name, gain in gains.items() if gain <= _NEGLIGIBLE * largest]:
        needed -= gains.pop(name) * decisions[name].max  # solvers misjudge so small a weight
    worst = needed - sum(gain * decisions[name].min for name, gain in gains.items())
    if not 0 < worst < math.inf:
        return
    unit = 1.0 if estimate else largest or worst
    lags = [name for name in decisions if name in {arc.lag for arc in run.graph.arcs}]
    yield Cut(
        needed / unit,
        {name: gain / unit for name, gain in gains.items()},
        {(n, run.design[n] + 1): worst / unit for n in lags if run.design[n] < decisions[n].max},
        {estimate: 1.0} if estimate else {},
        valid=True,
        kind=KIND,
    )
