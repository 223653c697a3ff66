"""The runs and valid cuts of a result, made again from its designs."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

from sbbd.cuts import Cut
from sbbd.errors import InputError
from sbbd.interfaces import CutGenerator
from sbbd.problem import Design, Problem, checked_design
from sbbd.search import options
from sbbd.search.evaluation import draw_cuts, evaluate
from sbbd.search.records import dominance
from sbbd.search.records.clock import Clock
from sbbd.search.records.state import MasterFactory, Run, State
from sbbd.validation.checks import Failure
from sbbd.validation.verifying.cut_table import CutTable


class Replay:
    """`state` gathers the evidence. Read `table` only when all of it is in.

    A stopped search may have drawn few of the cuts that its designs give, and the rest can take
    very long. So the generators rest once they have given the `expected` cuts; with None, never.
    """

    def __init__(
        self,
        problem: Problem,
        master: str | MasterFactory,
        cuts: Sequence[str | CutGenerator],
        expected: Iterable[Cut] | None,
    ) -> None:
        self.problem = problem
        self.state = State(problem, options.master_factory(master), Clock(None))
        self._generators = options.cut_generators(problem, "exact", cuts)
        self._awaited = None if expected is None else set(map(_terms, filter(_is_own, expected)))
        self._bound_of_provers = 0.0

    @property
    def has_rested(self) -> bool:
        """Whether the generators may have more to give."""
        return bool(self._generators) and self._awaited == set()

    @property
    def bound_of_provers(self) -> float:
        return 0.0 if self.state.dominance.breach else self._bound_of_provers

    def draw_initial_cuts(self) -> None:
        drawing = draw_cuts(self.problem, self._generators, lambda g: g.initial(self.problem))
        while not self.has_rested and (evidence := next(drawing, None)):
            self.state.apply(evidence)
            self._tick_off(evidence.cuts)

    def _tick_off(self, cuts: Iterable[Cut]) -> None:
        if self._awaited:
            self._awaited -= set(map(_terms, cuts))

    def run(self, design: Mapping[str, int]) -> Run:
        """Simulate a design, and keep its cuts."""
        try:
            design = checked_design(self.problem, design)
        except InputError as error:
            raise Failure(str(error)) from None
        if known := self.state.run_of(design):
            return known
        outcome = evaluate(self.problem, design, () if self.has_rested else self._generators)
        self._tick_off(outcome.cuts)
        return self.state.record(design, outcome)

    def cost_if_it_meets(self, design: Design) -> float:
        """Infinite if it misses a target. A new run is no part of the evidence."""
        run = self.state.run_of(design)
        metrics = (run.outcome if run else evaluate(self.problem, design)).metrics
        meets = all(target.excess(metrics) <= 0 for target in self.problem.targets)
        return float(self.problem.cost(design, metrics)) if meets else math.inf

    def add_proof(self, kind: str, proof: Mapping[str, Any]) -> tuple[int, float]:
        """The number of cuts, and the bound, that a prover derives again from its stored proof."""
        provers = self.problem.simulator.provers(self.problem)
        prover = next((prover for prover in provers if prover.kind == kind), None)
        if prover is None:
            raise Failure("this kind of proof does not apply to the study")
        try:
            evidence = prover.check(proof)
        except InputError as error:
            raise Failure(str(error)) from None
        except (AttributeError, LookupError, TypeError, ValueError):
            raise Failure("this part of the result is damaged") from None
        self.state.apply(evidence)
        self._tick_off(evidence.cuts)
        self._bound_of_provers = max(self._bound_of_provers, evidence.bound)
        return len(evidence.cuts), evidence.bound

    @cached_property
    def table(self) -> CutTable:
        return CutTable(self.problem, self.state.valid_cuts)

    def admits(self, design: Design) -> bool:
        """Whether the side constraints allow a design, and so do the master's own rules."""
        if not self._side_constraints.allows(design):
            return False
        if not self.state.master_has_rules:
            return True
        master = self.state.new_master()
        for name, value in design.items():
            for sign in (1.0, -1.0):
                master.add(Cut(sign * value, {name: sign}))
        return master.solve().design is not None

    @cached_property
    def _side_constraints(self) -> CutTable:
        return CutTable(self.problem, [])


def _is_own(cut: Cut) -> bool:
    """Whether a cut counts towards a proof, and comes from the model rather than the search."""
    return cut.valid and cut.kind != dominance.KIND


def _terms(cut: Cut) -> Hashable:
    return cut.at_least, *(
        frozenset(part.items()) for part in (cut.linear, cut.steps, cut.estimates)
    )
