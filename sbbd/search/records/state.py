"""What a search knows so far: its runs, its cuts, its best design and its lower bound."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from sbbd.cuts import Cut
from sbbd.errors import Stopped as Stopped
from sbbd.interfaces import CutGenerator, MasterProblem
from sbbd.problem import Design, Problem, just_below
from sbbd.search.records.checkpoint import Outcome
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
    """Shared by a `Search`, which records runs here, and its method, which reads them."""

    def __init__(
        self,
        problem: Problem,
        new_master: MasterFactory,
        generators: Sequence[CutGenerator],
        deadline: float,
    ) -> None:
        self.problem = problem
        self.new_master = new_master
        self.generators = generators
        self.deadline = deadline
        self.dominance = Dominance(problem)
        self.runs: dict[tuple[int, ...], Run] = {}
        self.cuts: list[Cut] = []
        self.best: Run | None = None
        self.simulations = 0
        self.seconds = {"simulation": 0.0, "master": 0.0}
        self.admits: Callable[[Design], bool] = lambda design: True
        self.notes: list[str] = []
        self.start: Design | None = None
        # No unsimulated design that meets the targets costs less than this.
        self._bound = float(problem.cost(problem.smallest))
        self.bound_is_current = False

    @property
    def best_cost(self) -> float:
        return self.best.cost if self.best else math.inf

    @property
    def lower_bound(self) -> float:
        return self.best_cost if self.is_proven else self._bound

    @property
    def is_proven(self) -> bool:
        """Whether the best design is optimal or, without one, none exists."""
        return self._bound >= just_below(self.best_cost)

    def raise_bound(self, bound: float) -> None:
        self._bound = max(self._bound, _tidy(bound))
        self.bound_is_current = True

    def seconds_left(self) -> float | None:
        """None without a time limit; raises `Stopped` past it."""
        left = self.deadline - time.perf_counter()
        if left <= 0:
            raise Stopped("the time limit")
        return left if left < math.inf else None

    def trusts(self, cut: Cut) -> bool:
        """Whether a cut may count towards a proof."""
        return cut.valid and not self.dominance.contradiction

    def run_of(self, design: Mapping[str, int]) -> Run | None:
        return self.runs.get(tuple(design[name] for name in self.problem.decisions))

    def record(self, design: Design, outcome: Outcome) -> Run:
        """Take in a run and its cuts."""
        problem, metrics = self.problem, outcome.metrics
        margins = [-t.excess(metrics) / (abs(t.limit) or 1.0) for t in problem.targets]
        cost, slack = _tidy(problem.cost(design, metrics)), min(margins, default=0.0)
        run = Run(design, outcome, cost, slack >= 0 and cost < math.inf, slack)
        self.runs[tuple(design.values())] = run
        self.simulations += outcome.simulations
        self.cuts += [*outcome.cuts, *self.dominance.cuts(design, metrics)]
        if not self.dominance.contradiction:
            self.dominance.watch(design, metrics)
            if self.dominance.contradiction:
                self._bound = float(problem.cost(problem.smallest))
                self.bound_is_current = False
        self.consider(run)
        return run

    def consider(self, run: Run) -> None:
        """Keep the cheapest admissible run and, among equals, the one with most slack."""
        if not (run.feasible and self.problem.allows(run.design) and self.admits(run.design)):
            return
        costs_no_more = just_below(run.cost) <= self.best_cost
        has_more_slack = self.best is not None and run.slack > self.best.slack
        if run.cost < just_below(self.best_cost) or (costs_no_more and has_more_slack):
            self.best = run


def _tidy(cost: float) -> float:
    """A sum of decimal costs without its rounding noise."""
    return float(f"{cost:.14g}")
