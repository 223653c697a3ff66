"""Cuts: linear inequalities that a simulation run imposes on the designs still worth trying."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sbbd.errors import InputError

# The share of its terms by which a cut may be missed, and by which its demand on an estimate is
# lowered. The second is only the rounding of the sum itself, since it comes off the bound.
CUT_ROUNDING = 1e-12
ESTIMATE_ROUNDING = 2e-15


@dataclass(frozen=True)
class Cut:
    """The inequality `linear terms + step terms + estimate terms >= at_least`.

    - `linear[name]` multiplies a decision, or one of the problem's totals.
    - `steps[name, level]` is added when that quantity is at least `level` (the paper's y).
    - `estimates[name]` multiplies a non-negative variable of the master. At most one may have a
      positive coefficient, which makes this an optimality cut: a lower bound on that estimate.
      An estimate named after a priced metric enters the objective.

    A `valid` cut removes no design that meets the targets and overstates no estimate. Only valid
    cuts count towards a proof. `kind` is a label for audits.
    """

    at_least: float
    linear: Mapping[str, float] = field(default_factory=dict)
    steps: Mapping[tuple[str, int], float] = field(default_factory=dict)
    estimates: Mapping[str, float] = field(default_factory=dict)
    valid: bool = False
    kind: str = "custom"

    def __post_init__(self) -> None:
        numbers = [*self.linear.values(), *self.steps.values(), *self.estimates.values()]
        if not np.isfinite([self.at_least, *numbers]).all():
            raise InputError(f"A {self.kind} cut has a coefficient that is not a finite number.")
        if sum(weight > 0 for weight in self.estimates.values()) > 1:
            raise InputError(f"A {self.kind} cut bounds several estimates; it may bound one.")

    @classmethod
    def any_above(cls, levels: Mapping[str, int], *, valid: bool, kind: str = "custom") -> Cut:
        """At least one of the named quantities must exceed its level."""
        steps = {(name, int(level) + 1): 1.0 for name, level in levels.items()}
        return cls(1.0, steps=steps, valid=valid, kind=kind)

    @classmethod
    def estimate_at_least(
        cls,
        estimate: str,
        value: float,
        unless_above: Mapping[str, int],
        *,
        valid: bool,
        kind: str = "custom",
    ) -> Cut:
        """`estimate >= value`, unless one of the named quantities exceeds its level."""
        steps = {(name, int(level) + 1): value for name, level in unless_above.items()}
        return cls(value, steps=steps, estimates={estimate: 1.0}, valid=valid, kind=kind)

    @property
    def bounded_estimate(self) -> str | None:
        """The estimate that this optimality cut bounds; None for a feasibility cut."""
        return next((name for name, weight in self.estimates.items() if weight > 0), None)

    def shortfall(
        self, quantities: Mapping[str, Any], estimates: Mapping[str, Any] | None = None
    ) -> Any:
        """How far the left side falls short of `at_least`; positive where the cut is broken.

        `quantities` holds numbers, or equally long arrays with one entry a design.
        """
        return self._shortfall(quantities, estimates or {}, CUT_ROUNDING)

    def _shortfall(
        self, quantities: Mapping[str, Any], estimates: Mapping[str, Any], rounding: float
    ) -> Any:
        # Terms that cancel leave their rounding behind, even where `at_least` is 0.
        sums: dict[bool, Any] = {False: 0.0, True: 0.0}
        for name, weight in self.linear.items():
            sums[weight < 0] = sums[weight < 0] + weight * quantities[name]
        for (name, level), weight in self.steps.items():
            sums[weight < 0] = sums[weight < 0] + weight * (quantities[name] >= level)
        for name, weight in self.estimates.items():
            sums[weight < 0] = sums[weight < 0] + weight * estimates.get(name, 0.0)
        gains, losses = sums.values()
        return self.at_least - rounding * abs(self.at_least) - gains - (1 - rounding) * losses


def exclusion(design: Mapping[str, int]) -> Cut:
    """Remove exactly one design. Whole coefficients keep it clear of solver tolerances."""
    steps = {(name, value + 1): 1.0 for name, value in design.items()}
    steps |= dict.fromkeys(design.items(), -1.0)
    return Cut(1.0 - len(design), steps=steps, valid=True, kind="exclusion")


def least_estimates(
    cuts: Iterable[Cut], quantities: Mapping[str, Any], known: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """The smallest estimates that the optimality cuts allow, starting from `known`."""
    estimates = dict(known or {})
    pending = [cut for cut in cuts if cut.bounded_estimate is not None]
    chained = [cut for cut in pending if len(cut.estimates) > 1]
    # An estimate may rest on others; each pass settles one more link of such a chain.
    for _ in range(len({cut.bounded_estimate for cut in chained}) + 1):
        for cut in pending:
            name = str(cut.bounded_estimate)
            asked = cut._shortfall(quantities, {**estimates, name: 0.0}, ESTIMATE_ROUNDING)
            estimates[name] = np.maximum(asked / cut.estimates[name], estimates.get(name, 0.0))
        pending = chained
    return estimates


def total_shortfall(cuts: Sequence[Cut], quantities: Mapping[str, Any]) -> Any:
    """The summed shortfall of the feasibility cuts; zero where a design satisfies them all."""
    estimates = least_estimates(cuts, quantities)
    total: Any = 0.0
    for cut in cuts:
        if cut.bounded_estimate is None:
            total = total + np.maximum(cut.shortfall(quantities, estimates), 0.0)
    return total
