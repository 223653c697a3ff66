"""The runs and valid cuts of a result, made again from its designs."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

from sbbd.cuts import Cut
from sbbd.errors import InputError
from sbbd.interfaces import CutGenerator
from sbbd.problem import Design, Problem, checked_design
from sbbd.search import options
from sbbd.search.evaluation import draw_cuts, evaluate
from sbbd.search.records.clock import Clock
from sbbd.search.records.state import MasterFactory, Run, State
from sbbd.validation.checks import Failure
from sbbd.validation.verifying.cut_table import CutTable


class Replay:
    """`state` gathers the evidence. Read `cuts` and `table` only when all of it is in."""

    def __init__(
        self,
        problem: Problem,
        master: str | MasterFactory,
        cuts: Sequence[str | CutGenerator],
        needs_cuts: bool,
    ) -> None:
        self.problem = problem
        self.state = State(problem, options.master_factory(master), Clock(None))
        generators = options.cut_generators(problem, "exact", cuts)
        self._generators = generators if needs_cuts else []
        self.bound_of_provers = 0.0

    def run(self, design: Mapping[str, int]) -> Run:
        """Simulate a design, and keep its cuts."""
        try:
            design = checked_design(self.problem, design)
        except InputError as error:
            raise Failure(str(error)) from None
        known = self.state.run_of(design)
        return known or self.state.record(design, evaluate(self.problem, design, self._generators))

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
        if not self.state.dominance.breach:
            self.bound_of_provers = max(self.bound_of_provers, evidence.bound)
        return len(evidence.cuts), evidence.bound

    @cached_property
    def cuts(self) -> list[Cut]:
        problem = self.problem
        for evidence in draw_cuts(problem, self._generators, lambda g: g.initial(problem)):
            self.state.apply(evidence)
        return self.state.valid_cuts

    @cached_property
    def table(self) -> CutTable:
        return CutTable(self.problem, self.cuts)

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
