"""A simulated design that meets the targets outweighs any bound or cut that rules it out."""

from __future__ import annotations

import math
from collections.abc import Sequence

from sbbd.cuts import Cut, least_estimates
from sbbd.problem import Design, Problem, describe
from sbbd.search.moves import Refutation
from sbbd.search.records import dominance

_TOLERANCE = 1e-9


def of_bound(design: Design, cost: float, bound: float) -> Refutation | None:
    """Why the bound is wrong, if the design costs clearly less."""
    if cost >= bound * (1 - _TOLERANCE):
        return None
    claim = "no design is left" if bound == math.inf else f"none costs less than {bound:.10g}"
    return Refutation(
        f"the master or a cut marked valid is wrong: by them {claim}, but "
        f"{describe(design)} meets the target for {cost:.10g}"
    )


def of_cuts(problem: Problem, design: Design, cuts: Sequence[Cut]) -> Refutation | None:
    """Why the cuts are wrong, if one clearly removes the design. Dominance has its own watch."""
    cuts = [cut for cut in cuts if cut.kind != dominance.KIND]
    quantities = problem.quantities(design)
    estimates = least_estimates(cuts, quantities)
    for cut in (cut for cut in cuts if cut.bounded_estimate is None):
        size = abs(cut.at_least) + sum(abs(w * quantities[name]) for name, w in cut.linear.items())
        if cut.shortfall(quantities, estimates) > _TOLERANCE * size:
            return Refutation(
                f"a {cut.kind} cut is marked valid, but it removes {describe(design)}, "
                "which meets the target"
            )
    return None
