"""A result in plain words, for the terminal and the report alike."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from sbbd.phrasing.numbers import beside, counted, money
from sbbd.problem import Target, describe
from sbbd.result import Confidence, Result

_LISTED_DECISIONS, _LISTED_TARGETS = 6, 4
_VERDICTS = {
    "holds": "the target holds",
    "fails": "the target fails",
    "too close to call": "it is too close to call",
}


def headline(result: Result) -> str:
    """The answer in one sentence."""
    if result.design is None:
        return (
            "The target cannot be met." if result.status == "infeasible" else "No design was found."
        )
    subject = "The cheapest design" if result.status == "optimal" else "The best design found"
    cost = money(result.cost or 0.0)
    if not result.design:
        return "The study has nothing to decide, and meets the target as it stands."
    if len(result.design) > _LISTED_DECISIONS:
        return f"{subject} costs {cost}."
    return f"{subject} is {describe(result.design)}, at a cost of {cost}."


def against_targets(targets: Sequence[Target], metrics: Mapping[str, float]) -> list[str]:
    """Each metric beside its target; of many targets, only the tightest few."""
    tightest = sorted(targets, key=lambda t: -t.excess(metrics) / (abs(t.limit) or 1.0))
    shown = targets if len(targets) <= _LISTED_TARGETS else tightest[: _LISTED_TARGETS - 1]
    lines = [
        f"{target.metric} is {beside(metrics[target.metric], target.limit)}, "
        f"against a target of {target}."
        for target in shown
    ]
    if len(shown) < len(targets):
        lines.append(f"The other {len(targets) - len(shown)} targets have more room.")
    return lines


def proof(result: Result) -> str:
    """Whether the answer is proven and, if not, how much it may be off."""
    if result.status in ("optimal", "infeasible") or result.lower_bound is None:
        return result.reason
    gap = "" if result.gap is None else f", a gap of {result.gap:.1%}"
    return f"{result.reason} The lower bound on the cost is {money(result.lower_bound)}{gap}."


def confidence(found: Confidence) -> str:
    """The check beyond the search's own sample, in a sentence or two."""
    order = ("fails", "too close to call", "holds")
    worst = min(found.intervals, key=lambda interval: order.index(interval.verdict))
    fresh = found.basis == "replications"
    basis = (
        f"On {found.count} fresh replications"
        if fresh
        else f"Across {found.count} {found.basis} of the same data"
    )
    rounds = f" (round {found.rounds} of growing the sample)" if found.rounds > 1 else ""
    text = (
        f"{basis}{rounds}, {_VERDICTS[found.verdict]}: {worst.metric} is {worst.mean:.5g}, with a "
        f"{100 * found.level:.6g}% interval of {worst.low:.5g} to {worst.high:.5g}."
    )
    if fresh and not found.rounds and found.verdict != "holds":
        text += " A solve with confidence 0.95 grows the sample until it holds."
    return text


def effort(result: Result) -> str:
    """The runs and the time that the search took."""
    runs = counted(result.simulations, "simulation")
    return f"The search took {runs} and {result.seconds['total']:.2f} s (method: {result.method})."


def summary(result: Result) -> str:
    """The whole answer, a sentence or two a line."""
    lines = [headline(result)]
    if result.design is not None:
        if len(result.design) > _LISTED_DECISIONS:
            lines += [f"  {name} = {value}" for name, value in result.design.items()]
        lines += against_targets(result.targets, result.metrics)
    lines.append(proof(result))
    if result.confidence:
        lines.append(confidence(result.confidence))
    return "\n".join([*lines, effort(result)])
