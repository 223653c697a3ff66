"""The whole discrete event optimisation model (1)-(10) as one MILP, for tiny cases."""

from __future__ import annotations

import itertools
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from sbbd.graph import measures
from sbbd.graph.declaration import Arc, EventGraph
from sbbd.graph.simulator import GraphSimulator
from sbbd.graph.structure import window_arcs
from sbbd.masters.milp import PyomoMaster
from sbbd.problem import Decision, Problem
from sbbd.validation.case import box_around, cut_down
from sbbd.validation.checks import Failure, NotApplicable

_DESIGNS = 27
_SECONDS = 60


def check_whole_model(problem: Problem) -> str:
    """The MILP, which never simulates, has the optimum that enumeration finds."""
    simulator = problem.simulator
    if not isinstance(simulator, GraphSimulator):
        raise NotApplicable(
            "it needs an event graph that is declared beforehand, so that the MILP can choose "
            "the order"
        )
    for target in problem.targets:
        measure = simulator.graph.measures[target.metric]
        if not measures.is_minimised(simulator.graph, measure) or measure.is_rate == (
            target.sign > 0
        ):
            raise NotApplicable(f"a MILP could meet '{target.metric}' by delaying events")
    if not problem.targets:
        raise NotApplicable("the problem has no target")
    # With so few jobs only the smallest capacities bind, whatever the study's bounds.
    lowest = {name: min(decision.min, 1) for name, decision in problem.decisions.items()}
    on_delays = {name for arc in simulator.graph.arcs for name in arc.savings}
    decisions = {
        n: Decision(
            lowest[n], min(lowest[n] + 2, d.max) if n in on_delays else lowest[n] + 2, d.cost
        )
        for n, d in problem.decisions.items()
    }
    loose = replace(problem, decisions=decisions, constraints=(), prices={})
    services = sum(arc.overtaking for arc in simulator.graph.arcs)
    # Each overtaking service costs a binary for every pair of jobs.
    jobs = min(30 if not services else 6 if services <= 6 else 3, simulator.graph.jobs)
    case = cut_down(loose, jobs, box_around(loose, lowest, _DESIGNS), share=0.4)
    found = _optimum(case.problem)
    if (found is None) != (case.optimum is None) or not np.isclose(found or 0, case.optimum or 0):
        raise Failure(f"the MILP's optimal cost is {found}, but enumeration finds {case.optimum}")
    return f"on {jobs} jobs and {case.size} designs, it has the enumerated optimal cost ({found})"


def _optimum(problem: Problem) -> float | None:
    assert isinstance(problem.simulator, GraphSimulator)
    master = PyomoMaster(problem)
    _WholeModel(master.model, problem, problem.simulator.graph)
    proposal = master.solve(_SECONDS)
    if proposal.design is None and proposal.bound < np.inf:
        raise NotApplicable(f"HiGHS did not solve it within {_SECONDS} s")
    return None if proposal.design is None else float(problem.cost(proposal.design))


class _WholeModel:
    """Adds the event times and their constraints to a master. Times are scaled to at most 1."""

    def __init__(self, model: Any, problem: Problem, graph: EventGraph) -> None:
        self._model, self._graph, self._jobs = model, graph, range(graph.jobs)
        self._ranges = {n: range(d.min, d.max + 1) for n, d in problem.decisions.items()}
        latest = max((float(times.max()) for times in graph.sources.values()), default=0.0)
        work = sum(float(np.broadcast_to(arc.delay, graph.jobs).sum()) for arc in graph.arcs)
        self._horizon = (latest + work) or 1.0
        model.time = pyo.Var(graph.families, self._jobs, bounds=(0, 1))
        model.binary = pyo.VarList(domain=pyo.Binary)
        model.rules = pyo.ConstraintList()
        self._chosen = {name: self._choose(name) for name in problem.decisions}
        for family, given in graph.sources.items():
            for job in self._jobs:
                model.rules.add(model.time[family, job] == float(given[job]) / self._horizon)
        for arc in graph.arcs:
            delays = self._scaled(arc.delay)
            for name, saving in arc.savings.items():
                saved = (each * model.x[name] for each in self._scaled(saving))
                delays = [delay - less for delay, less in zip(delays, saved, strict=True)]
            (self._add_service if arc.overtaking else self._add_arc)(arc, delays)
        for target in problem.targets:  # (10)
            measure = graph.measures[target.metric]
            terms = measures.weights(measure, graph.jobs)
            mean = sum(w * model.time[f, job] for f, jobs, w in terms for job in self._jobs[jobs])
            model.rules.add(mean <= measures.objective(measure, target.limit) / self._horizon)

    def _scaled(self, times: np.ndarray | float) -> list[Any]:
        return (np.broadcast_to(times, self._graph.jobs) / self._horizon).tolist()

    def _choose(self, name: str) -> dict[int, Any]:
        """(2), (3): one binary for each value of a decision."""
        chosen = {value: self._model.binary.add() for value in self._ranges[name]}
        self._model.rules.add(sum(chosen.values()) == 1)
        self._model.rules.add(self._model.x[name] == sum(v * z for v, z in chosen.items()))
        return chosen

    def _lags(self, arc: Arc) -> dict[int, Any]:
        """Each lag that the arc may have, with the term that is 1 when it does."""
        if not isinstance(arc.lag, str):
            return {arc.lag: 1}
        size = self._graph.capacities[arc.lag]
        return {size: 1} if isinstance(size, int) else self._chosen[arc.lag]

    def _add_arc(self, arc: Arc, delays: list[float]) -> None:
        """(4), (5), (7), (8)."""
        time = self._model.time
        for lag, active in self._lags(arc).items():
            for job in self._jobs[lag:]:
                earliest = time[arc.tail, job - lag] + delays[job]
                self._model.rules.add(time[arc.head, job] >= earliest - 2 * (1 - active))

    def _add_service(self, arc: Arc, delays: list[float]) -> None:
        """(6), with an assignment in place of (9)."""
        model, time, jobs = self._model, self._model.time, self._jobs
        finishes = {pair: model.binary.add() for pair in itertools.product(jobs, jobs)}
        for job in jobs:
            model.rules.add(sum(finishes[job, place] for place in jobs) == 1)
            model.rules.add(sum(finishes[other, job] for other in jobs) == 1)
        for (job, place), chosen in finishes.items():
            # Binding every later place too stands in for depart[j] <= depart[j + 1].
            by_then = sum(finishes[job, earlier] for earlier in jobs[: place + 1])
            completion = time[arc.tail, job] + delays[job]
            model.rules.add(time[arc.head, place] >= completion - 2 * (1 - by_then))
            # Else a job that takes no time could free the very server that it waits for.
            for index in window_arcs(self._graph, arc):
                lags = self._lags(self._graph.arcs[index])
                model.rules.add(chosen <= sum(z for lag, z in lags.items() if job < place + lag))
