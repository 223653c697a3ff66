"""Turns "as good as possible" into searches for the cheapest design at a level of service.

A level is a metric times its sign, so that a lower level is always the better one.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterator
from dataclasses import replace

from sbbd.curve import Point
from sbbd.errors import InputError, Stopped
from sbbd.interfaces import Trajectory
from sbbd.problem import Constraint, Problem, Target, checked_design, just_below
from sbbd.questions.carried import CarriedCuts
from sbbd.questions.series import Series
from sbbd.questions.wording import sign_of
from sbbd.result import Result, Step

_LOOSEST, _NEXT_TO_ZERO = 1e30, 1e-100
# A model's cuts may count whole jobs with a tolerance. This is above it, and below one job.
_SHARE_STEP = 1e-8
_MOST_ROUNDS_OF_APPROACH = 12
_MOST_GUESSES = 3
_RUNS_IN_VAIN = 10  # for each decision
_GAVE_UP = "a run of designs that all missed"


def is_budget(problem: Problem, constraint: Constraint) -> bool:
    """Whether a side constraint is a ceiling on the cost of all decisions."""
    costs = {name: decision.cost for name, decision in problem.decisions.items()}
    return constraint.at_least is None and dict(constraint.weights) == costs


def budget_of(problem: Problem) -> float | None:
    limits = [each.at_most for each in problem.constraints if is_budget(problem, each)]
    return min((limit for limit in limits if limit is not None), default=None)


@contextlib.contextmanager
def naming_best(problem: Problem) -> Iterator[None]:
    """Only a run shows which metrics there are, and it cannot tell which key named a wrong one."""
    try:
        yield
    except InputError as error:
        if f"no metric '{problem.best}'" not in str(error):
            raise
        raise InputError(f"best: {error}") from None


class Levels:
    """`problem` with any level of one metric. It keeps its other targets, but not its budget."""

    def __init__(self, problem: Problem, metric: str) -> None:
        self.metric, self.sign = metric, sign_of(problem, metric)
        own = [t for t in problem.targets if t.metric == metric and t.sign == self.sign]
        self.own_targets = own
        self.base = replace(
            problem,
            best=metric,
            targets=[target for target in problem.targets if target not in own],
            constraints=[c for c in problem.constraints if not is_budget(problem, c)],
        )
        try:
            span = problem.simulator.span(metric)
        except KeyError:  # the first run names the metrics that there are
            span = -math.inf, math.inf
        self._is_share = span == (0, 1)
        self.perfect, worst = sorted(self.sign * end for end in span)
        self.loosest = min(worst, _LOOSEST)

    def of(self, step: Step | Point | Result) -> float:
        return self.sign * step.metrics[self.metric]

    def better_than(self, level: float) -> float:
        """The loosest level that beats `level` by more than rounding."""
        if self._is_share:
            return level - _SHARE_STEP
        return min(just_below(level) or -_NEXT_TO_ZERO, _LOOSEST)

    def target(self, level: float) -> Target:
        side = "at_most" if self.sign > 0 else "at_least"
        return Target(self.metric, **{side: self.sign * max(min(level, _LOOSEST), -_LOOSEST)})

    def problem(self, level: float, budget: float | None = None) -> Problem:
        """The cheapest design at this level."""
        base, constraints = self.base, list(self.base.constraints)
        if budget is not None:
            costs = {name: decision.cost for name, decision in base.decisions.items()}
            constraints.append(Constraint(costs, at_most=budget))
        return replace(base, targets=[self.target(level), *base.targets], constraints=constraints)


class Climb:
    """Searches at one level after another, and the designs that they have turned up."""

    def __init__(self, levels: Levels, series: Series) -> None:
        self.levels, self.series = levels, series
        self.answers: list[Step] = []
        self._allowed: dict[tuple[int, ...], bool] = {}

    def search(
        self,
        level: float,
        budget: float | None = None,
        method: str | None = None,
        carried: CarriedCuts | None = None,
        until: Callable[[Step], bool] | None = None,
    ) -> Result | None:
        problem = self.levels.problem(level, budget)
        problem = carried.added_to(problem) if carried else problem
        options, steps = self.series.options, self.series.steps
        patience = math.inf
        doubt = self.series.contradiction or problem.simulator.why_not_monotone(problem.targets[0])
        if doubt and options.method != "enumerate":
            # Only trying every design could show that none reaches the level.
            patience = len(steps) + _RUNS_IN_VAIN * (2 + min(len(problem.decisions), 10))

        def is_enough(step: Step) -> bool:
            if step.best_cost is None and len(steps) >= patience:
                raise Stopped(_GAVE_UP)
            return bool(until and not options.master_has_rules and until(step))

        result = self.series.search(problem, method, until=is_enough)
        if result and carried:
            carried.take(result)
        if result and result.design is not None:
            self.answers.append(self.series.steps[tuple(result.design.values())])
        return result

    def candidates(self) -> list[Step]:
        """The simulated designs that meet the other targets and the side constraints."""
        if self.series.options.master_has_rules:
            return self.answers
        return [step for step in self.series.steps.values() if self.accepts(step)]

    def accepts(self, step: Step, budget: float | None = None) -> bool:
        base, key = self.levels.base, tuple(step.design.values())
        if key not in self._allowed:
            meets = all(target.excess(step.metrics) <= 0 for target in base.targets)
            is_finite = step.cost < math.inf and self.levels.of(step) <= self.levels.loosest
            self._allowed[key] = meets and is_finite and bool(base.allows(step.design))
        return self._allowed[key] and (budget is None or base.cost(step.design) <= budget)

    def best_within(self, budget: float | None) -> Step | None:
        affordable = [step for step in self.candidates() if self.accepts(step, budget)]
        return min(affordable, key=lambda step: (self.levels.of(step), step.cost), default=None)

    def sketch(self, level: float) -> Step | None:
        """A good design at a level, from a short search that proves nothing."""
        designs = 10 + 4 * min(len(self.levels.base.decisions), 10)
        found = self.series.shortly(self.levels.problem(level), designs)
        self.answers += [found] if found else []
        return found

    def ideal(self) -> float:
        """The best level seen, once every decision has been tried at its max."""
        self.series.simulate(self.levels.problem(self.levels.loosest), self.levels.base.largest)
        return min(map(self.levels.of, self.series.steps.values()))

    def _follow_guesses(self, level: float, budget: float) -> Step | None:
        """The best of the model's own guesses for a level within the budget, if it makes any."""
        problem = self.levels.problem(level, budget)
        steps: list[Step] = []
        for _ in range(0 if self.series.options.master_has_rules else _MOST_GUESSES):
            tried = [Trajectory(step.design, step.metrics) for step in steps]
            guess = problem.simulator.guess(problem, tried)
            if guess is None or any(guess == step.design for step in steps):
                break
            steps.append(self.series.simulate(problem, checked_design(problem, guess)))
        found = [step for step in steps if self.accepts(step, budget)]
        return min(found, key=self.levels.of, default=None)

    def approach(self, budget: float) -> None:
        """Find a good design that costs about `budget`, by interpolating between levels.

        What is left to gain in a queue falls by about the same share with each unit of cost.
        """
        levels, cost = self.levels, self.levels.base.cost
        step = max((decision.cost for decision in levels.base.decisions.values()), default=0.0)
        cheap, dear = self.sketch(levels.loosest), None
        if cheap is None or cost(cheap.design) + step >= budget:
            return
        ideal = self.ideal()
        loose = levels.of(cheap) - ideal
        tight = 0.0
        for _ in range(_MOST_ROUNDS_OF_APPROACH):
            if self.series.stopped_by() or not 0 < loose < math.inf:
                return
            gain = loose / 8
            if tight:
                far = cost(dear.design) if dear else math.inf
                share = (budget - cost(cheap.design)) / (far - cost(cheap.design)) if dear else 0.5
                gain = loose * (tight / loose) ** min(max(share, 0.15), 0.85)
            found = self._follow_guesses(ideal + gain, budget) or self.sketch(ideal + gain)
            if found and levels.of(found) > ideal + gain:
                return  # the model's best try at that level is about what the budget buys
            if found and cost(found.design) <= budget:
                cheap, loose = found, levels.of(found) - ideal
            else:
                dear, tight = found or dear, gain
            if cost(cheap.design) + step > budget or loose <= tight:
                return
