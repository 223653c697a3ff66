"""Envelope bounds for a mean time: sweeps over the stages that keep ever more designs apart."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator, Mapping
from typing import Any

from sbbd.errors import InputError
from sbbd.graph.bounds.stages import stages_of
from sbbd.graph.bounds.sweep import Sweep
from sbbd.graph.declaration import EventGraph
from sbbd.problem import Problem, Target, stable_design
from sbbd.provers import Evidence, Prover, Standing

KIND = "envelope"

_FEWEST, _GROWTH, _MOST = 32, 6, 1200
_MOST_BYTES = 2e8
_EFFORT_BETWEEN_REPORTS, _MOST_EFFORT = 1e7, 1e10
# Waiting falls about exponentially with capacity, by this many factors of e from a stable design.
_FOLDS = 5
_MOST_RATES = 6


class Envelopes(Prover):
    """For a monotone target on a mean time since a source."""

    kind = KIND

    def __init__(self, graph: EventGraph, problem: Problem, target: Target) -> None:
        self._graph, self._problem, self._target = graph, problem, target
        self._measure = graph.measures[target.metric]
        self._stages = stages_of(graph, self._measure, problem.decisions)
        self._most = max(min(_MOST, int(_MOST_BYTES / 8 / graph.jobs)), 1)
        self._bound = self._effort = 0.0

    @property
    def stages_with_choices(self) -> int:
        free = {name for name, d in self._problem.decisions.items() if d.max > d.min and d.cost}
        return sum(not free.isdisjoint(stage.decisions) for stage in self._stages)

    def work(self, standing: Standing) -> Iterator[Evidence]:
        """Choose a rate on small sweeps, then widen them for as long as the bound rises."""
        self._bound, kept = 0.0, min(_FEWEST, self._most)
        rate = first = self._first_rate(standing)
        yield from self._sweep(kept, rate)
        for factor in (2, 1 / 2):
            for _ in range(_MOST_RATES if rate == first or factor > 1 else 0):
                if not (yield from self._sweep(kept, rate * factor)):
                    break
                rate *= factor
        while kept < self._most and self._effort * _GROWTH < _MOST_EFFORT:
            kept = min(kept * _GROWTH, self._most)
            if not (yield from self._sweep(kept, rate)):
                return

    def check(self, proof: Mapping[str, Any]) -> Evidence:
        kept, rate = proof.get("envelopes"), proof.get("rate")
        is_count = type(kept) is int and 1 <= kept <= self._most
        if not (is_count and isinstance(rate, int | float) and 1e-100 < rate < 1e100):
            raise InputError(
                f"The envelope proof needs a number of `envelopes` from 1 to {self._most:,}, and a "
                "positive `rate`."
            )
        self._bound = 0.0
        runs = sum(each.piece_simulations for each in self._sweep(proof["envelopes"], rate))
        return Evidence(bound=self._bound, piece_simulations=runs)

    def _first_rate(self, standing: Standing) -> float:
        """About the time that one more unit of cost saves, near the answer."""
        problem = self._problem
        serving = sum(stage.least_time(self._measure.warmup) for stage in self._stages)
        waiting = max(self._target.limit - serving, 1e-6 * serving) or 1.0
        best = problem.cost(standing.best_design or problem.largest)
        one_of_each = sum(decision.cost for decision in problem.decisions.values())
        extra = max(best - problem.cost(stable_design(problem)), one_of_each)
        return float(f"{min(max(_FOLDS * waiting / extra, 1e-90), 1e90):.3g}")

    def _sweep(self, kept: int, rate: float) -> Generator[Evidence, None, bool]:
        """Whether the bound rose."""
        if self._bound == math.inf:
            return False
        sweep = Sweep(self._graph, self._problem, self._target, kept, rate).through(self._stages)
        runs, reported, self._effort = 0, 0.0, 0.0
        try:
            while True:
                stage, count = next(sweep)
                runs += count
                self._effort += count * stage.effort
                if self._effort - reported > _EFFORT_BETWEEN_REPORTS:
                    yield Evidence(piece_simulations=runs)
                    runs, reported = 0, self._effort
        except StopIteration as ending:
            has_risen, self._bound = ending.value > self._bound, max(ending.value, self._bound)
        proof = {"envelopes": kept, "rate": rate} if has_risen else None
        yield Evidence(bound=self._bound, piece_simulations=runs, proof=proof)
        return has_risen
