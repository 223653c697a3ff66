"""The checks of recorded trajectories against the LP in which each run's order is fixed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sbbd.graph.paper_cut import recorded_paper_cuts
from sbbd.problem import Problem, Target, requirements
from sbbd.recording.dual import compiled_dual, networkx_dual
from sbbd.recording.trajectory import RecordedTrajectory
from sbbd.validation import findings
from sbbd.validation.checks import Failure, NotApplicable, naming
from sbbd.validation.lp import FLOW_TOLERANCE
from sbbd.validation.recorded_lp import RecordedLP


@dataclass
class _Objective:
    """The positive or the negative weights of a metric, as shares of their sum, `size`.

    An LP would delay an event of negative weight, so each part is minimised alone.
    """

    lp: RecordedLP
    metric: str
    weights: np.ndarray
    size: float

    @cached_property
    def solution(self) -> tuple[float, np.ndarray]:
        return self.lp.order.minimise(self.weights)

    @cached_property
    def duals(self) -> dict[str, np.ndarray]:
        """By event. Under ties, the LP's may rightly be another one, and is then left out."""
        run = self.lp.run
        duals = {"NetworkX": networkx_dual(run, self.weights)}
        duals["compiled"] = compiled_dual(run, self.weights)
        from_lp = np.where(run.causes < 0, duals["NetworkX"], self.lp.by_event(self.solution[1]))
        if not self.lp.order.has_ties or _same(from_lp, duals["NetworkX"]):
            duals["LP"] = from_lp
        return duals


class RecordedChecks:
    """The checks of `GraphChecks`. The LP is solved for the metrics that the problem uses."""

    def __init__(self, problem: Problem, runs: Sequence[RecordedTrajectory]) -> None:
        self._problem, self._runs = problem, runs

    def constraints(self) -> str:
        for lp in self._lps:
            with naming(lp.run):
                lp.check_constraints()
        found = findings.constraints(sum(len(lp.order.heads) for lp in self._lps), len(self._lps))
        unchecked = {
            name: None
            for run in self._runs
            for name, waits in run.waits.items()
            if len(waits.events) and name not in run.takes
        }
        if unchecked:
            found += f"; no takes were recorded for {', '.join(unchecked)}, so no size was checked"
        return found

    def lp_objective(self) -> str:
        for lp in self._lps:
            with naming(lp.run):
                _check_weights(lp)
        worst = 0.0
        for objective in self._objectives:
            order = objective.lp.order
            with naming(objective.lp.run):
                simulated, optimum = float(objective.weights @ order.times), objective.solution[0]
                if not abs(optimum - simulated) <= 10 * order.tolerance:
                    raise Failure(
                        f"the events of '{objective.metric}' have a mean time of "
                        f"{simulated:.10g}, but in the LP {optimum:.10g}"
                    )
            worst = max(worst, abs(optimum - simulated))
        return findings.lp_objective(worst)

    def duals(self) -> str:
        for objective in self._objectives:
            lp, duals = objective.lp, objective.duals
            with naming(lp.run):
                for name, flows in duals.items():
                    optimum = objective.solution[0]
                    lp.forest.check_optimal(name, flows[lp.caused], objective.weights, optimum)
                    if not _same(flows, duals["NetworkX"]):
                        raise Failure(f"the {name} dual differs from the NetworkX dual")
                self._check_own_dual(lp.run, objective.metric)
        return findings.duals(any("LP" not in objective.duals for objective in self._objectives))

    def _check_own_dual(self, run: RecordedTrajectory, metric: str) -> None:
        parts = [part for part in self._objectives if (part.lp.run, part.metric) == (run, metric)]
        whole = np.sum([part.size * part.duals["NetworkX"] for part in parts], axis=0)
        own, size = run.dual(metric), sum(abs(part.size) for part in parts)
        if own is None or not _same(own / size, whole / size):
            raise Failure(f"the simulator's dual of '{metric}' differs from the NetworkX dual")

    def cuts(self) -> str:
        for objective in self._objectives:
            run, metric = objective.lp.run, objective.metric
            missed = Target(metric, at_most=run.metrics[metric] - 1 - abs(run.metrics[metric]))
            with naming(run):
                gains = {
                    name: [
                        gain
                        for cut in recorded_paper_cuts(run, missed, flows)
                        for gain in cut.linear.values()
                    ]
                    or [0.0] * len(run.design)
                    for name, flows in objective.duals.items()
                }
                findings.check_same_cut(gains, 100 * objective.lp.order.tolerance)
        compared = sum("LP" in objective.duals for objective in self._objectives)
        return findings.cuts(compared, len(self._objectives))

    @cached_property
    def _lps(self) -> list[RecordedLP]:
        lps = []
        for run in self._runs:
            with naming(run):
                lps.append(RecordedLP(run))
        return lps

    @cached_property
    def _objectives(self) -> list[_Objective]:
        used = dict.fromkeys(target.metric for target in requirements(self._problem))
        objectives = [part for lp in self._lps for metric in used for part in _parts(lp, metric)]
        if not objectives:
            raise NotApplicable("no event has a weight in a metric that the study uses")
        return objectives


def _parts(lp: RecordedLP, metric: str) -> Iterator[_Objective]:
    weights = lp.run.weights(metric)
    if weights is None or np.shape(weights) != lp.run.times.shape:
        return
    for part in (np.maximum(weights, 0.0), np.minimum(weights, 0.0)):
        if (size := float(part.sum())) and np.isfinite(lp.run.metrics[metric]):
            yield _Objective(lp, metric, part / size, size)


def _check_weights(lp: RecordedLP) -> None:
    run = lp.run
    for metric, value in run.metrics.items():
        weights = run.weights(metric)
        if weights is None or not np.isfinite(value):
            continue
        if np.shape(weights) != run.times.shape or not np.isfinite(weights).all():
            raise Failure(f"the weights of '{metric}' are not one finite number for each event")
        summed = float(weights @ run.times)
        is_equal = abs(summed - value) <= 10 * lp.order.tolerance * np.abs(weights).sum()
        if not is_equal and metric not in run.approximate:
            raise Failure(
                f"'{metric}' is {value:.10g}, but its weighted event times add up to "
                f"{summed:.10g}; correct the weights, or list the metric as approximate"
            )


def _same(one: np.ndarray, other: np.ndarray) -> bool:
    return bool(np.allclose(one, other, rtol=0, atol=10 * FLOW_TOLERANCE))
