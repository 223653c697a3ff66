"""What a search knows so far: its runs, its cuts, its best design and its lower bound."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from sbbd.cuts import Cut
from sbbd.errors import InputError
from sbbd.interfaces import MasterProblem
from sbbd.masters.auto import AutoMaster
from sbbd.problem import Design, Problem, Target, reaches
from sbbd.provers import Evidence
from sbbd.search.moves import Admission, Bound, Choice, Note, Refutation
from sbbd.search.records import refutations
from sbbd.search.records.checkpoint import Outcome
from sbbd.search.records.clock import Clock
from sbbd.search.records.dominance import Dominance

MasterFactory = Callable[[Problem], MasterProblem]


@dataclass(frozen=True)
class Run:
    """A simulated design. `slack` is its smallest relative margin over the targets."""

    design: Design
    outcome: Outcome
    cost: float
    feasible: bool
    slack: float


class State:
    """The parts read this. Only the loop changes it, through `record` and `apply`.

    `valid_cuts` are those that count towards a proof. `refutation` says why the master and the
    model's own cuts no longer do. `version` changes whenever a run or a cut comes or goes.
    """

    def __init__(self, problem: Problem, master: MasterFactory, clock: Clock) -> None:
        self.problem, self.master, self.clock = problem, master, clock
        self.dominance = Dominance(problem)
        self.runs: dict[tuple[int, ...], Run] = {}
        self.cuts: list[Cut] = []
        self.valid_cuts: list[Cut] = []
        self.best: Run | None = None
        self.runs_at_best = 0
        self.simulations = self.piece_simulations = self.version = 0
        self.proofs: dict[str, dict[str, Any]] = {}
        self.notes: list[str] = []
        self.refutation: str | None = None
        self.solver_doubt: str | None = None
        self.bound_is_current = False
        self._bound = self._trivial_bound = float(problem.cost(problem.smallest))
        self._grounds: dict[int, set[Target]] = {}
        self._admitted: set[tuple[int, ...]] = set()
        self._rows = np.empty((16, len(problem.decisions)), np.int64)

    @property
    def best_design(self) -> Design | None:
        return self.best.design if self.best else None

    @property
    def best_cost(self) -> float:
        return self.best.cost if self.best else math.inf

    @property
    def lower_bound(self) -> float:
        return self.best_cost if self.is_proven else self._bound

    @property
    def is_proven(self) -> bool:
        """Whether the best design is optimal or, without one, none exists."""
        return reaches(self.problem, self._bound, self.best_cost)

    @property
    def rows(self) -> np.ndarray:
        """The simulated designs, in the order of `runs`."""
        return self._rows[: len(self.runs)]

    @property
    def runs_since_best(self) -> int:
        return len(self.runs) - self.runs_at_best

    @cached_property
    def master_has_rules(self) -> bool:
        """Whether only the master can tell which designs may be the answer."""
        return not self._admits(self.problem.largest)

    def could_improve(self, cost: float) -> bool:
        """Whether this cost is below the best by more than rounding."""
        return not reaches(self.problem, cost, self.best_cost)

    def run_of(self, design: Mapping[str, int]) -> Run | None:
        return self.runs.get(tuple(design[name] for name in self.problem.decisions))

    def trusts(self, cut: Cut) -> bool:
        """Whether a cut may count towards a proof."""
        if id(cut) in self._grounds:
            return bool(self._grounds[id(cut)] & self.dominance.monotone)
        return cut.valid and not (self.dominance.breach or self.refutation)

    def new_master(self) -> MasterProblem:
        master = self.master(self.problem)
        if not isinstance(master, MasterProblem):
            raise InputError("master must be a function from a Problem to a MasterProblem.")
        return master

    def record(self, design: Design, outcome: Outcome) -> Run:
        """Take in a run and its cuts."""
        problem, metrics = self.problem, outcome.metrics
        margins = [-t.excess(metrics) / (abs(t.limit) or 1.0) for t in problem.targets]
        cost, slack = float(problem.cost(design, metrics)), min(margins, default=0.0)
        run = Run(design, outcome, cost, slack >= 0 and cost < math.inf, slack)
        if len(self.runs) == len(self._rows):
            self._rows = np.vstack([self._rows, self._rows])
        self._rows[len(self.runs)] = key = tuple(design.values())
        self.runs[key] = run
        self.simulations += outcome.simulations
        dominance = self.dominance.cuts(design, metrics)
        self._grounds |= {id(cut): grounds for cut, grounds in dominance}
        self._add_cuts([*outcome.cuts, *(cut for cut, _ in dominance)])
        if self.dominance.watch(design, metrics, outcome.errors):
            self._withdraw()
        self._consider(run)
        if self.best is run and (wrong := refutations.of_bound(design, cost, self._bound)):
            self.apply(wrong)
        return run

    def apply(self, move: Bound | Refutation | Admission | Choice | Note | Evidence) -> None:
        """Take in any move but a probe."""
        match move:
            case Bound(cost, doubt):
                self._bound, self.bound_is_current = max(self._bound, float(cost)), True
                self.solver_doubt = doubt
            case Refutation(reason):
                self.refutation = reason
                self._withdraw()
            case Admission(design):
                self._admitted.add(tuple(design.values()))
                if run := self.run_of(design):
                    self._consider(run)
            case Choice(design):
                self.best = self.run_of(design)
            case Note(text):
                self.notes.append(text)
            case Evidence():
                self._take_evidence(move)

    def _take_evidence(self, evidence: Evidence) -> None:
        self._add_cuts(list(evidence.cuts))
        self.simulations += evidence.simulations
        self.piece_simulations += evidence.piece_simulations
        if not (self.dominance.breach or self.refutation):
            self._bound = max(self._bound, float(evidence.bound))
            self.proofs |= evidence.proof or {}

    def _add_cuts(self, cuts: list[Cut]) -> None:
        self.cuts += cuts
        self.valid_cuts += filter(self.trusts, cuts)
        self.version += 1
        self.bound_is_current = False

    def _withdraw(self) -> None:
        self.valid_cuts = list(filter(self.trusts, self.cuts))
        self._bound, self.bound_is_current, self.proofs = self._trivial_bound, False, {}
        self.version += 1

    def _consider(self, run: Run) -> None:
        """Keep the cheapest admissible run and, among equals, the one with most slack."""
        if not (run.feasible and reaches(self.problem, self.best_cost, run.cost)):
            return
        is_admitted = tuple(run.design.values()) in self._admitted or self._admits(run.design)
        if not (is_admitted and self.problem.allows(run.design)):
            return
        if self.could_improve(run.cost):
            self.best, self.runs_at_best = run, len(self.runs)
        elif self.best and run.slack > self.best.slack:
            self.best = run

    @cached_property
    def _admits(self) -> Callable[[Design], bool]:
        return (lambda design: True) if self.master is AutoMaster else self.new_master().admits

    def reported_cuts(self) -> list[Cut]:
        """Every cut, with those that were withdrawn marked as not valid."""
        return [cut if self.trusts(cut) else replace(cut, valid=False) for cut in self.cuts]
