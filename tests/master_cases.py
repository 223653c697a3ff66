"""Small master problems with awkward numbers, and their true costs in exact fractions."""

import itertools
import math
from fractions import Fraction

from hypothesis import strategies as st
from small_studies import Counting

import sbbd

NAMES = ["a", "b", "c"]
TOTALS = {"a+2b": {"a": 1, "b": 2}}


def typed(number):
    return Fraction(str(number))


def decimals(low, high):
    digits = st.sampled_from([1, 2, 3, 7, 25, 99, 314159])
    return st.builds(
        lambda d, e: float(f"0.{d}e{e}"), digits, st.one_of(st.just(1), st.integers(low, high))
    )


def signed(numbers):
    return st.builds(lambda number, sign: number * sign, numbers, st.sampled_from([1, -1]))


def with_totals(design):
    return design | {"a+2b": design["a"] + 2 * design["b"]}


def weighted(weights, design):
    return sum(typed(weight) * with_totals(design)[name] for name, weight in weights.items())


amounts = st.one_of(st.just(0.0), decimals(-9, 9), decimals(-9, 9))
quantities = st.sampled_from([*NAMES, *TOTALS])
points = st.fixed_dictionaries({name: st.integers(0, 6) for name in NAMES})
levels = st.dictionaries(quantities, st.integers(0, 6), min_size=1, max_size=3)


@st.composite
def constraints(draw):
    """The limit is 0, or lies on a design: that is where rounding decides."""
    weights = draw(st.dictionaries(quantities, signed(decimals(-9, 9)), min_size=1, max_size=3))
    limit = draw(st.sampled_from([0.0, float(f"{float(weighted(weights, draw(points))):.15g}")]))
    return sbbd.Constraint(weights, **{draw(st.sampled_from(["at_most", "at_least"])): limit})


@st.composite
def cuts(draw, unit):
    """The kinds that models make. `unit` is that of the metric, which is the user's choice."""
    kind = draw(st.sampled_from(["miss", "value", "value", "stairs", "stairs", "tangent"]))
    if kind == "miss":
        return sbbd.Cut.any_above(draw(levels), valid=True)
    if kind == "value":
        value = unit * draw(decimals(-4, 6))
        return sbbd.Cut.estimate_at_least("wait", value, draw(levels), valid=True)
    if kind == "tangent":
        slopes = draw(st.dictionaries(quantities, decimals(-3, 3), min_size=1))
        need = float(weighted(slopes, draw(points))) * draw(st.sampled_from([0.51, 1.0001]))
        return sbbd.Cut(unit * need, {name: unit * slope for name, slope in slopes.items()})
    name, share = draw(quantities), draw(st.sampled_from(["early", "late"]))
    heights = sorted(draw(st.lists(st.integers(1, 5000), min_size=2, max_size=6)), reverse=True)
    drops = {(name, n + 1): unit * (a - b) for n, (a, b) in enumerate(itertools.pairwise(heights))}
    return sbbd.Cut(unit * heights[0], steps=drops, estimates={share: 1.0})


@st.composite
def cases(draw):
    decisions = {name: sbbd.Decision(draw(st.integers(0, 1)), 6, draw(amounts)) for name in NAMES}
    unit = 10.0 ** draw(st.integers(-9, 9))
    shares = {"early": -1.0, "late": -1.0}
    found = [sbbd.Cut(0.0, estimates=shares | {"wait": 1.0})]
    found += draw(st.lists(cuts(unit), min_size=1, max_size=8))
    if draw(st.booleans()):
        found.append(sbbd.Cut(-unit * draw(st.sampled_from([0, 700.5, 3000.5])), estimates=shares))
    prices = draw(st.sampled_from([{}, {"wait": draw(decimals(-9, 9))}]))
    return decisions, draw(st.lists(constraints(), max_size=2)), prices, found


def make(decisions, constraints=(), prices=None):
    targets = [sbbd.Target("m", at_most=0)]
    return sbbd.Problem(decisions, targets, Counting(), constraints, prices or {}, TOTALS)


def is_allowed(problem, design):
    return all(
        (rule.at_most is None or weighted(rule.weights, design) <= typed(rule.at_most))
        and (rule.at_least is None or weighted(rule.weights, design) >= typed(rule.at_least))
        for rule in problem.constraints
    )


def true_cost(problem, found, design):
    """Infinite where a constraint or cut is broken."""
    if not is_allowed(problem, design):
        return math.inf
    values, estimates = with_totals(design), dict.fromkeys(["early", "late", "wait"], 0)
    for bounded in [*estimates, None]:
        for cut in (cut for cut in found if cut.bounded_estimate == bounded):
            side = sum(Fraction(w) * values[name] for name, w in cut.linear.items())
            side += sum(Fraction(w) for (name, at), w in cut.steps.items() if values[name] >= at)
            side -= sum(estimates[name] for name, w in cut.estimates.items() if w < 0)
            if bounded:
                estimates[bounded] = max(estimates[bounded], Fraction(cut.at_least) - side)
            elif side < cut.at_least - 1e-12 * abs(cut.at_least):
                return math.inf
    capacity = sum(typed(problem.decisions[name].cost) * design[name] for name in design)
    return capacity + typed(problem.prices.get("wait", 0)) * estimates["wait"]


def box(problem):
    ranges = (range(problem.decisions[name].min, 7) for name in NAMES)
    return [dict(zip(NAMES, values, strict=True)) for values in itertools.product(*ranges)]
