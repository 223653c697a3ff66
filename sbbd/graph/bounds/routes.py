"""Many valid cuts from few runs, by splicing their critical paths.

A throughput is set by one critical path. Where the paths of two runs pass through the same event,
the head of one and the tail of the other make a path too, and so a valid cut.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sbbd.graph import measures
from sbbd.graph.bounds._kernels import longest_route
from sbbd.graph.bounds.tangents import rounding, savings
from sbbd.graph.compiled_dual import compiled_dual
from sbbd.graph.trajectory import GraphTrajectory
from sbbd.problem import Target

_LEGS = 400
_START, _END = 0, 1


class Routes:
    """A lower bound on a target's objective, in the decisions `names`, from runs at equal lags.

    Each path is cut into legs at fixed jobs. A leg's line is its length with nothing saved,
    followed by what a unit of each decision saves. A mean time has many paths, and is one leg.
    """

    def __init__(self, target: Target, names: Sequence[str]) -> None:
        self._target, self._names = target, names
        self._nodes: dict[tuple[int, int], int] = {}
        self._seen: set[tuple[int, int, bytes]] = set()
        self._ends, self._legs = np.empty((0, 2), np.int64), np.empty(0, np.int64)
        self._lines, self._order = np.empty((0, len(names) + 1)), self._legs
        self._limit = -np.inf

    def add(self, run: GraphTrajectory) -> None:
        metric = self._target.metric
        measure, levels = run.graph.measures[metric], [run.design[name] for name in self._names]
        objective = measures.objective(measure, run.metrics[metric])
        if measure.is_rate:
            events, reached, gains = _legs(run, metric, self._names)
        else:
            saved = savings(run, metric)
            events, reached, gains = [], [], np.array([[saved[name] for name in self._names]])
        lines = np.column_stack([np.diff([0.0, *reached, objective]) + gains @ levels, gains])
        limit = measures.objective(measure, self._target.limit)
        self._limit = max(self._limit, limit + rounding(run, metric, lines[:, 0].sum()))
        nodes = [
            _START if event < 0 else self._node(leg, event) for leg, event in enumerate(events)
        ]
        ends, new = np.column_stack([[_START, *nodes], [*nodes, _END]]), []
        for leg, (tail, head) in enumerate(ends.tolist()):
            if head != _START and (key := (tail, head, gains[leg].tobytes())) not in self._seen:
                self._seen.add(key)
                new.append(leg)
        self._ends = np.vstack([self._ends, ends[new]])
        self._lines = np.vstack([self._lines, lines[new]])
        self._legs = np.append(self._legs, np.array(new, np.int64))
        self._order = np.argsort(self._legs, kind="stable")

    def cut(self, levels: np.ndarray) -> tuple[np.ndarray, float]:
        """The `gains` and `needed` of the cut `gains @ x >= needed` that `levels` breaks most."""
        point, nodes = np.append(1.0, -levels), len(self._nodes) + 2
        line = longest_route(self._order, self._ends, self._lines, point, nodes)
        return line[1:], float(line[0] - self._limit)

    def _node(self, leg: int, event: int) -> int:
        return self._nodes.setdefault((leg, event), len(self._nodes) + 2)


def _legs(
    run: GraphTrajectory, metric: str, names: Sequence[str]
) -> tuple[list[int], list[float], np.ndarray]:
    """The path's last event before each border, its time a job, and the gains between borders.

    The event is -1 where the path has not begun.
    """
    graph, flows = run.graph, compiled_dual(run, metric)
    firsts = np.arange(0, graph.jobs, graph.jobs // _LEGS + 1)
    borders, gains = firsts[1:], np.zeros((len(firsts), len(names)))
    events, reached = np.full(len(borders), -1), np.zeros(len(borders))
    for index, (arc, lag) in enumerate(zip(graph.arcs, run.lags, strict=True)):
        if not (lag or arc.savings):
            continue
        used = flows(index)
        for name in arc.savings.keys() & names:
            gains[:, names.index(name)] += np.add.reduceat(used * arc.savings[name], firsts)
        if lag:
            heads = np.append(np.flatnonzero(used > 0), graph.jobs + lag)
            tails = heads[np.searchsorted(heads, borders)] - lag
            crosses = tails < borders
            events[crosses] = graph.families.index(arc.tail) * graph.jobs + tails[crosses]
            reached[crosses] = run.times(arc.tail)[tails[crosses]] / graph.jobs
    return events.tolist(), reached.tolist(), gains
