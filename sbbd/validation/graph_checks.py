"""The checks of a declared event graph's trajectories against their LP."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from sbbd.graph import measures
from sbbd.graph.compiled_dual import compiled_dual
from sbbd.graph.dual import networkx_dual
from sbbd.graph.paper_cut import paper_cuts
from sbbd.graph.simulator import GraphSimulator
from sbbd.graph.trajectory import Flows, GraphTrajectory
from sbbd.problem import Design, Problem, Target
from sbbd.search.evaluation import simulate
from sbbd.validation import findings
from sbbd.validation.checks import Failure, NotApplicable, naming
from sbbd.validation.subproblem import Subproblem


class GraphChecks:
    """Each method is one check, made at all the given designs."""

    def __init__(self, problem: Problem, designs: Sequence[Design]) -> None:
        self._problem, self._designs = problem, designs
        self._solved = cache(Subproblem.solve)
        self._built: list[tuple[GraphTrajectory, Subproblem]] = []

    def constraints(self) -> str:
        for run, subproblem in self._cases():
            with naming(run):
                subproblem.check_constraints()
        rows = sum(len(subproblem.heads) for _, subproblem in self._cases())
        return findings.constraints(rows, len(self._designs))

    def lp_objective(self) -> str:
        worst = 0.0
        for run, subproblem, metric, simulated in self._objectives():
            with naming(run):
                optimum = self._solved(subproblem, metric)[0]
                if not abs(optimum - simulated) <= 10 * subproblem.tolerance:
                    raise Failure(f"'{metric}' gives {simulated:.10g}, but the LP {optimum:.10g}")
            worst = max(worst, abs(optimum - simulated))
        return findings.lp_objective(worst)

    def duals(self) -> str:
        tied = 0
        for run, subproblem, metric, simulated in self._objectives():
            with naming(run):
                duals = self._duals(run, subproblem, metric)
                for name, flows in duals.items():
                    subproblem.check_dual(name, flows, metric, simulated)
                reference = subproblem.by_row(duals["NetworkX"])
                for name in ["compiled"] if subproblem.has_ties else duals:
                    if not np.allclose(subproblem.by_row(duals[name]), reference, atol=1e-7):
                        raise Failure(f"the {name} dual differs from the NetworkX dual")
            tied += subproblem.has_ties
        return findings.duals(tied > 0)

    def cuts(self) -> str:
        against_lp = 0
        for run, subproblem, metric, _ in self._objectives():
            value = run.metrics[metric]
            is_rate = subproblem.graph.measures[metric].is_rate
            if not np.isfinite(value):
                continue
            missed = Target(metric, at_least=2 * value) if is_rate else Target(metric, value / 2)
            with naming(run):
                duals = self._duals(run, subproblem, metric)
                gains = {
                    name: [g for cut in paper_cuts(run, missed, flows) for g in cut.linear.values()]
                    for name, flows in duals.items()
                    # Under ties another optimal dual may rightly give another cut.
                    if name in ("NetworkX", "compiled")
                    or _same(subproblem, flows, duals["NetworkX"])
                    or not subproblem.has_ties
                }
                findings.check_same_cut(gains, 100 * subproblem.tolerance)
            against_lp += "LP" in gains
        return findings.cuts(against_lp, sum(1 for _ in self._objectives()))

    def _duals(self, run: GraphTrajectory, subproblem: Subproblem, metric: str) -> dict[str, Flows]:
        return {
            "NetworkX": networkx_dual(run, metric),
            "compiled": compiled_dual(run, metric),
            "simulator's": run.dual(metric),
            "LP": self._solved(subproblem, metric)[1],
        }

    def _cases(self) -> list[tuple[GraphTrajectory, Subproblem]]:
        simulator = self._problem.simulator
        if not isinstance(simulator, GraphSimulator):
            raise NotApplicable("the model neither declares nor records an event graph")
        for design in self._designs[len(self._built) :]:
            run = simulate(self._problem, design)
            if not isinstance(run, GraphTrajectory):
                raise Failure("the simulator does not return a GraphTrajectory")
            self._built.append((run, Subproblem(simulator.graph, design, run)))
        return self._built

    def _objectives(self) -> Iterator[tuple[GraphTrajectory, Subproblem, str, float]]:
        """The metrics that earliest event times minimise, with their simulated objective."""
        graph = self._cases()[0][1].graph
        minimised = {n: m for n, m in graph.measures.items() if measures.is_minimised(graph, m)}
        if not minimised:
            raise NotApplicable(
                "every metric is a difference of event times, which no LP minimises"
            )
        for run, subproblem in self._cases():
            for metric, measure in minimised.items():
                yield run, subproblem, metric, measures.objective(measure, run.metrics[metric])


def _same(subproblem: Subproblem, one: Flows, other: Flows) -> bool:
    return bool(np.allclose(subproblem.by_row(one), subproblem.by_row(other), atol=1e-7))
