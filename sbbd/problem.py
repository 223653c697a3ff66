"""What is to be decided, what it costs, and what it must achieve."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Integral, Real
from operator import mul
from typing import TYPE_CHECKING, Any

from sbbd.cuts import Cut
from sbbd.decimals import as_typed, is_between, whole_multiples
from sbbd.errors import InputError, suggestion

if TYPE_CHECKING:
    from sbbd.interfaces import CutGenerator, Simulator

Design = dict[str, int]

MAX_UNITS = 1_000_000
MAX_COST = 1e12
# The shares of a cost that are rounding: in a sum of unit costs, and with a priced metric,
# which is itself a sum over a whole run.
COST_ROUNDING = 1e-14
PRICE_ROUNDING = 1e-10


@dataclass(frozen=True)
class Decision:
    """A whole number from `min` to `max`, at `cost` a unit."""

    min: int
    max: int
    cost: float = 1.0
    # Set when a model chose the min. It is no field, so stored files neither hold nor compare it.
    _min_is_default = False

    def __post_init__(self) -> None:
        for name, value in (("min", self.min), ("max", self.max)):
            if not isinstance(value, Integral) or not 0 <= value <= MAX_UNITS:
                raise InputError(
                    f"{name} must be a whole number from 0 to {MAX_UNITS:,}, not {value!r}."
                )
            object.__setattr__(self, name, int(value))
        if self.min > self.max:
            raise InputError(f"min ({self.min}) is above max ({self.max}).")
        if not isinstance(self.cost, Real) or not 0 <= self.cost <= MAX_COST:
            raise InputError(f"cost must be a number from 0 to {MAX_COST:g}, not {self.cost!r}.")
        object.__setattr__(self, "cost", float(self.cost))


@dataclass(frozen=True)
class Target:
    """A metric must be `at_most` or `at_least` a value. Give one of the two."""

    metric: str
    at_most: float | None = None
    at_least: float | None = None

    def __post_init__(self) -> None:
        if (self.at_most is None) == (self.at_least is None):
            raise InputError(f"The target on '{self.metric}' needs one of at_most and at_least.")
        name = "at_least" if self.at_most is None else "at_most"
        value = getattr(self, name)
        if not isinstance(value, Real) or not math.isfinite(value):
            raise InputError(f"{name} on '{self.metric}' must be a finite number, not {value!r}.")
        object.__setattr__(self, name, float(value))

    @property
    def limit(self) -> float:
        """The value to meet."""
        return self.at_most if self.at_most is not None else self.at_least or 0.0

    @property
    def sign(self) -> int:
        """1 when larger values are worse, -1 when smaller ones are."""
        return 1 if self.at_most is not None else -1

    def excess(self, metrics: Mapping[str, Any]) -> Any:
        """How far the metric misses the target (the paper's epsilon); at most 0 when it is met."""
        return self.sign * (metrics[self.metric] - self.limit)

    def __str__(self) -> str:
        return f"at {'most' if self.sign > 0 else 'least'} {self.limit:.10g}"


@dataclass(frozen=True)
class Constraint:
    """A side constraint on a weighted sum of decisions or totals, such as a budget.

    It is judged exactly, in the decimals as typed. Give a computed number as a `Fraction`.
    """

    weights: Mapping[str, float]
    at_most: float | None = None
    at_least: float | None = None

    def __post_init__(self) -> None:
        if self.at_most is None and self.at_least is None:
            raise InputError("A constraint needs at_most, at_least or both.")
        limits = [limit for limit in (self.at_least, self.at_most) if limit is not None]
        for number in (*self.weights.values(), *limits):
            if not isinstance(number, Real) or not math.isfinite(number):
                raise InputError(f"A constraint needs finite numbers, not {number!r}.")
        if as_typed(limits[0]) > as_typed(limits[-1]):
            low, high = map(float, limits)
            raise InputError(f"at_least ({low:g}) is above at_most ({high:g}).")

    @cached_property
    def _whole(self) -> tuple[tuple[int, ...], float, float]:
        """The same constraint with whole weights, and whole or infinite limits."""
        weights, unit = whole_multiples(tuple(self.weights.values()))
        low = -math.inf if self.at_least is None else math.ceil(as_typed(self.at_least) / unit)
        high = math.inf if self.at_most is None else math.floor(as_typed(self.at_most) / unit)
        return weights, low, high


@dataclass(frozen=True)
class Problem:
    """Find the cheapest design that meets every target and side constraint.

    - `prices` adds `price * metric` to the cost. A priced metric is never negative.
    - `totals` names whole-number sums of decisions, such as the staff on duty in a period, for
      use in cuts and constraints.
    - `cut_generators` are the model's own sources of cuts.
    - `stable` is the least capacity that keeps up with the load; searches start from it.
    - `resample(stream, scale)` is the same problem on another, independent sample, `scale` times
      as long; stream 0 is the sample in use. It enables replications.
    - `study` and `warnings` are filled in by `sbbd.load`.
    - `best` names a metric to make as good as the constraints allow; it needs no target.
    - `today` is the design in use, to compare the answer with, and `currency` labels costs.
    - `words` says how to word a decision or metric for readers; see docs/reference/report.md.
    """

    decisions: Mapping[str, Decision]
    targets: Sequence[Target]
    simulator: Simulator
    constraints: Sequence[Constraint] = ()
    prices: Mapping[str, float] = field(default_factory=dict)
    totals: Mapping[str, Mapping[str, int]] = field(default_factory=dict)
    cut_generators: Sequence[CutGenerator] = ()
    stable: Mapping[str, int] = field(default_factory=dict)
    resample: Callable[[int, int], Problem] | None = field(default=None, repr=False)
    study: Mapping[str, Any] = field(default_factory=dict, repr=False)
    warnings: Sequence[str] = ()
    best: str | None = None
    today: Mapping[str, int] | None = None
    currency: str | None = None
    words: Mapping[str, Mapping[str, str]] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        for name, decision in self.decisions.items():
            if not isinstance(name, str) or not isinstance(decision, Decision):
                raise InputError(f"Decision {name!r} must be a name with a Decision(min, max).")
        if not self.targets and not self.prices and self.best is None:
            raise InputError("A problem needs a target, or a price on a metric.")
        for metric, price in self.prices.items():
            if not 0 <= price <= MAX_COST:
                raise InputError(f"The price of '{metric}' must be from 0 to {MAX_COST:g}.")
        for name, weights in self.totals.items():
            _check_names(weights, self.decisions, f"Total '{name}'")
            if name in self.decisions or any(w < 0 or w != int(w) for w in weights.values()):
                raise InputError(f"Total '{name}' needs its own name and whole weights from 0.")
        for constraint in self.constraints:
            _check_names(constraint.weights, {**self.decisions, **self.totals}, "A constraint")

    @property
    def smallest(self) -> Design:
        """Every decision at its minimum."""
        return {name: decision.min for name, decision in self.decisions.items()}

    @property
    def largest(self) -> Design:
        """Every decision at its maximum."""
        return {name: decision.max for name, decision in self.decisions.items()}

    def cost(self, design: Mapping[str, Any], metrics: Mapping[str, Any] | None = None) -> Any:
        """The cost of a design's capacity, plus that of its priced `metrics` if given."""
        costs = tuple([decision.cost for decision in self.decisions.values()])
        values = [design[name] for name in self.decisions]
        if all(type(value) is int for value in values):
            multiples, unit = whole_multiples(costs)
            total = sum(map(mul, multiples, values)) * unit.numerator / unit.denominator
        else:
            total = sum(map(mul, costs, values))
        for metric, price in self.prices.items():
            if price and metrics and metric in metrics:
                total = total + price * metrics[metric]
        return total

    def quantities(self, design: Mapping[str, Any]) -> dict[str, Any]:
        """A design with its totals added: what cuts are evaluated on."""
        totals = {
            total: sum(weight * design[name] for name, weight in weights.items())
            for total, weights in self.totals.items()
        }
        return {**design, **totals}

    def allows(self, design: Mapping[str, Any]) -> Any:
        """Whether a design satisfies the side constraints; for arrays, which designs do."""
        quantities = self.quantities(design) if self.constraints else {}
        allowed: Any = True
        for constraint in self.constraints:
            weights, low, high = constraint._whole
            values = [quantities[name] for name in constraint.weights]
            allowed = allowed & is_between(weights, values, low, high)
        return allowed


def constraint_cuts(problem: Problem) -> list[Cut]:
    """The side constraints, in the form that masters take."""
    return [
        Cut(
            sign * float(limit),
            {name: sign * float(weight) for name, weight in constraint.weights.items()},
            valid=True,
            kind="constraint",
        )
        for constraint in problem.constraints
        for sign, limit in ((1, constraint.at_least), (-1, constraint.at_most))
        if limit is not None
    ]


def requirements(problem: Problem) -> list[Target]:
    """The targets, and each priced metric as one that should be small."""
    return [*problem.targets, *(Target(metric, at_most=0.0) for metric in problem.prices)]


def stable_design(problem: Problem) -> Design:
    """The smallest stable design, kept within the bounds."""
    return {
        name: min(max(problem.stable.get(name, 0), decision.min), decision.max)
        for name, decision in problem.decisions.items()
    }


def checked_design(problem: Problem, design: Mapping[str, Any]) -> Design:
    """`design` as plain integers in the problem's order, or an error that names the fault."""
    _check_names(design, problem.decisions, "The design")
    for name, decision in problem.decisions.items():
        if name not in design:
            raise InputError(f"The design gives no value for '{name}'.")
        value = design[name]
        if not isinstance(value, Integral) or not decision.min <= int(value) <= decision.max:
            raise InputError(
                f"'{name}' must be a whole number from {decision.min} to {decision.max} "
                f"(its min and max), not {value!r}."
            )
    return {name: int(design[name]) for name in problem.decisions}


def describe(design: Mapping[str, int]) -> str:
    """A design in one line."""
    return ", ".join(f"{name} = {value}" for name, value in design.items()) or "the fixed design"


def just_below(cost: float) -> float:
    """Costs at or above this count as equal to `cost`: sums of fractions carry rounding."""
    return cost - 1e-11 * abs(cost) if math.isfinite(cost) else cost


def cheaper_below(problem: Problem, cost: float) -> float:
    """Designs that cost less than this beat one of this cost, be it by a tiny tie-breaker."""
    if any(problem.prices.values()) or not math.isfinite(cost):
        return just_below(cost)
    return max(just_below(cost), cost - _least_saving(problem, cost))


def reaches(problem: Problem, bound: float, cost: float) -> bool:
    """Whether a lower bound leaves no design that is cheaper than `cost`, rounding aside."""
    if not math.isfinite(cost):
        return bound >= cost
    if any(problem.prices.values()):
        return bound >= cost - PRICE_ROUNDING * cost
    return bound >= cost - _least_saving(problem, cost)


def _least_saving(problem: Problem, cost: float) -> float:
    # Two designs differ by a whole number of the costs' common unit.
    multiples, unit = whole_multiples(tuple([d.cost for d in problem.decisions.values()]))
    return max(COST_ROUNDING * cost, float(unit) / 2 * any(multiples))


def _check_names(used: Mapping[str, Any], known: Mapping[str, Any], user: str) -> None:
    for name in used:
        if name not in known:
            raise InputError(
                f"{user} names the unknown decision '{name}'. {suggestion(str(name), known)}"
            )
