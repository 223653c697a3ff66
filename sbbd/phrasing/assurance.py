"""The two assurances of an answer: that it is best on its sample, and that it holds on others."""

from __future__ import annotations

from sbbd.phrasing import details
from sbbd.phrasing.text import capital
from sbbd.phrasing.words import Words, percent
from sbbd.problem import just_below
from sbbd.result import Confidence, Interval, Result

TONES = {"holds": "good", "too close to call": "unsure", "fails": "bad"}
_WEAKEST_LAST = ("good", "plain", "unsure", "bad")
_VERDICTS = {
    "holds": "the target holds",
    "fails": "the target fails",
    "too close to call": "it is too close to call",
}


def badge(result: Result) -> tuple[str, str]:
    """Both assurances in a few words, and the tone of the weaker."""
    if result.design is None:
        is_proven = result.status == "infeasible"
        return ("Proven out of reach", "bad") if is_proven else ("No design found", "unsure")
    aim = "best" if details.best(result) else "cheapest"
    if result.status == "optimal":
        text, tone = f"Proven {aim} on this sample", "good"
    elif result.locally_optimal:
        text, tone = f"{capital(aim)} among its neighbours", "plain"
    else:
        text, tone = f"{capital(aim)} found, not proven", "unsure"
    if found := result.confidence:
        where = "on fresh samples" if found.basis == "replications" else f"across {found.basis}"
        check, other = f"{found.verdict} {where}", TONES[found.verdict]
    elif result.targets:
        check, other = "not checked on fresh samples", "plain"
    else:
        return text, tone
    return f"{text} \N{MIDDLE DOT} {check}", max(tone, other, key=_WEAKEST_LAST.index)


def proof(result: Result, words: Words) -> str:
    """What was established on the sample and, short of a proof, how much the cost may be off."""
    if result.status in ("optimal", "infeasible") or details.best(result):
        return result.reason
    text = result.reason
    if result.locally_optimal and result.design is not None:
        text = (
            "No small change saves money: on this sample the target is missed if any one unit is "
            "removed, or moved to a cheaper place. Designs that differ more are not ruled out."
        )
        text += f" The search was stopped by {result.stopped_by}." * bool(result.stopped_by)
    if (bound := useful_bound(result)) is None:
        return text
    text += f" No design that meets the target costs less than {words.cost(bound)}"
    return (
        f"{text}, so at most {percent(result.gap, 1)} could be saved." if result.gap else f"{text}."
    )


def useful_bound(result: Result) -> float | None:
    """The lower bound, if it says more than the decisions' minima do."""
    least = sum(decision.cost * decision.min for decision in result.decisions.values())
    bound = result.lower_bound
    return bound if bound is not None and just_below(bound) > least else None


def check(result: Result, words: Words) -> str:
    """The check beyond the search's own sample, in a sentence or two."""
    if result.design is None:
        return ""
    sentences = []
    if (asked := details.best(result)) and (seen := asked.interval):
        expected = _expected(asked.metric, seen, seen.level, words)
        sentences.append(f"{capital(basis(seen.basis, seen.count))}: {expected}.")
    if found := result.confidence:
        rounds = f" (round {found.rounds} of growing the sample)" if found.rounds > 1 else ""
        where = capital(basis(found.basis, found.count))
        sentences.append(f"{where}{rounds}, {_VERDICTS[found.verdict]}: {worst(found, words)}.")
    if not sentences and "fresh samples" not in proof(result, words):
        return "Nothing was checked on fresh samples."
    return " ".join(sentences)


def basis(kind: str, count: int) -> str:
    if kind == "replications":
        return f"on {count:,} fresh samples"
    return f"across {count:,} {kind} of the same data"


def worst(found: Confidence, words: Words) -> str:
    """Of the intervals with the overall verdict, the one that leans furthest towards a miss."""

    def lean(interval: Interval) -> tuple[bool, float]:
        misses = [
            max(target.sign * (end - target.limit) for end in (interval.low, interval.high))
            / (abs(target.limit) or 1.0)
            for target in words.targets
            if target.metric == interval.metric
        ]
        return interval.verdict == found.verdict, max(misses, default=0.0)

    interval = max(found.intervals, key=lean)
    return _expected(interval.metric, interval, found.level, words)


def _expected(
    metric: str, interval: Interval | details.Estimate, level: float, words: Words
) -> str:
    mean = words.reading(metric, interval.mean)
    span = words.span(metric, interval.low, interval.high)
    return f"{mean} ({100 * level:.6g}% interval: {span})"
