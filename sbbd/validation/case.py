"""Cuts a problem down until every design can be simulated."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from sbbd.problem import Decision, Design, Problem, Target
from sbbd.search.evaluation import evaluate


@dataclass(frozen=True)
class Case:
    """A small problem with the metrics of all its designs, a column for each name."""

    problem: Problem
    columns: dict[str, np.ndarray]
    metrics: dict[str, np.ndarray]
    moved_targets: bool

    @property
    def size(self) -> int:
        return len(next(iter(self.metrics.values())))

    def design(self, row: int) -> Design:
        return {name: int(column[row]) for name, column in self.columns.items()}

    @property
    def costs(self) -> np.ndarray:
        return np.broadcast_to(self.problem.cost(self.columns, self.metrics), self.size)

    @property
    def feasible(self) -> np.ndarray:
        """Which designs meet the targets and the side constraints."""
        met = np.isfinite(self.costs) & self.problem.allows(self.columns)
        for target in self.problem.targets:
            met &= target.excess(self.metrics) <= 0
        return met

    @property
    def optimum(self) -> float | None:
        return float(self.costs[self.feasible].min()) if self.feasible.any() else None


def box_around(problem: Problem, centre: Mapping[str, int], designs: int) -> dict[str, Decision]:
    """Bounds around `centre`, widened in turn while they hold at most `designs` designs."""
    widths = dict.fromkeys(problem.decisions, 1)
    for _, (name, decision) in itertools.product(range(designs), problem.decisions.items()):
        wider = widths | {name: min(widths[name] + 1, decision.max - decision.min + 1)}
        widths = wider if math.prod(wider.values()) <= designs else widths
    box = {}
    for name, decision in problem.decisions.items():
        low = max(
            decision.min, min(centre[name] - widths[name] // 2, decision.max - widths[name] + 1)
        )
        box[name] = replace(decision, min=low, max=low + widths[name] - 1)
    return box


def cut_down(
    problem: Problem, jobs: int, box: Mapping[str, Decision], share: float | None = None
) -> Case:
    """Enumerate a shortened problem within `box`.

    Targets that all or none of the designs meet would test nothing, so they are moved until about
    half do; or, if `share` is given, always until about that share does.
    """
    simulator = problem.simulator.shortened(jobs)
    small = replace(problem, decisions=box, simulator=simulator, resample=None, study={})
    rows = list(itertools.product(*(range(d.min, d.max + 1) for d in box.values())))
    runs = [evaluate(small, dict(zip(box, row, strict=True))).metrics for row in rows]
    metrics = {name: np.array([run[name] for run in runs]) for name in runs[0]}
    case = Case(small, dict(zip(box, np.array(rows).T, strict=True)), metrics, False)
    if not problem.targets or (share is None and 0 < case.feasible.sum() < case.size):
        return case
    share = (0.5 if share is None else share) ** (1 / len(problem.targets))
    targets = [_moved(target, metrics[target.metric], share) for target in problem.targets]
    return replace(case, problem=replace(small, targets=targets), moved_targets=True)


def _moved(target: Target, values: np.ndarray, share: float) -> Target:
    """A limit midway between two clearly different values, so that no design sits on it."""
    badness = np.unique(target.sign * values[np.isfinite(values)])
    if not len(badness):
        return target
    room = 1e-3 * (np.abs(badness).max() or 1.0)
    edges = np.append(badness, badness[-1] + 2 * room)
    limits = ((edges[:-1] + edges[1:]) / 2)[np.diff(edges) > room / 10]
    wanted = np.quantile(target.sign * values, share, method="lower")
    limit = float(limits[min(np.searchsorted(limits, wanted), max(len(limits) - 2, 0))])
    return Target(
        target.metric, **{"at_most" if target.sign > 0 else "at_least": target.sign * limit}
    )
