"""The two assurances of an answer: that it is best on its sample, and that it holds on others."""

from __future__ import annotations

import math
import re

from sbbd.phrasing import details
from sbbd.phrasing.text import capital
from sbbd.phrasing.words import LISTED_DECISIONS, Words, percent
from sbbd.problem import Target, describe, just_below
from sbbd.result import Confidence, Interval, Result

TONES = {"holds": "good", "too close to call": "unsure", "fails": "bad"}
_WIDEST_USEFUL_GAP = 0.5
_WEAKEST_LAST = ("good", "plain", "unsure", "bad")
_VERDICTS = {
    "holds": "the target holds",
    "fails": "the target fails",
    "too close to call": "it is too close to call",
}
_VERDICTS_ON_SEVERAL = {
    "holds": "every target holds. The closest",
    "fails": "a target fails",
    "too close to call": "a target is too close to call",
}
# The sentence of a search's reason that names the nearest miss, in the model's own names.
_NEAREST_MISS = re.compile(
    r"The best (.+?) (within them|found) is .+?; the target is at \w+ \S+\.(?= |$)"
)


def badge(result: Result) -> tuple[str, str]:
    """Both assurances in a few words, and the tone of the weaker."""
    if result.design is None:
        is_proven = result.status == "infeasible"
        return ("Proven out of reach", "bad") if is_proven else ("No design found", "unsure")
    aim = "best" if details.best(result) else "cheapest"
    if result.status == "optimal":
        text, tone = f"Proven {aim} on this sample", "good"
    elif result.locally_optimal:
        text, tone = f"No small change is {'better' if aim == 'best' else 'cheaper'}", "plain"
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
    text = result.reason if result.design is not None else _in_plain_words(result, words)
    if result.status in ("optimal", "infeasible") or details.best(result):
        return text
    if result.locally_optimal and result.design is not None:
        text = (
            "No small change saves money: on this sample the target is missed if any one unit is "
            "removed, or moved to a cheaper place. Designs that differ more are not ruled out."
        )
        text += f" The search was stopped by {result.stopped_by}." * bool(result.stopped_by)
        if "contradict monotonicity" in result.reason:
            text += " There is no proof, since more capacity was seen to make service worse."
    # A bound so far off says nothing of the answer, and would only cast doubt on it.
    is_far = (result.gap or 0) > _WIDEST_USEFUL_GAP
    if (bound := useful_bound(result)) is None or (is_far and result.locally_optimal):
        return text
    caveat = details.read(result, "caveat", str) or ""
    text = text.replace(f" {caveat}", "") if caveat else text
    text += f" No design that meets the target costs less than {words.cost(bound)}"
    if result.gap and not is_far:
        most = math.ceil(round(1000 * result.gap, 6)) / 1000
        text += f", so at most {percent(most, 1)} could be saved"
    return f"{text}. {caveat}".strip()


def _in_plain_words(result: Result, words: Words) -> str:
    """Why there is no design, with the designs and the metric worded as elsewhere."""

    def nearest(match: re.Match[str]) -> str:
        for target in (target for target in result.targets if target.metric == match[1]):
            runs = [step for step in reversed(result.history) if target.metric in step.metrics]
            best = min(runs, key=lambda step: target.excess(step.metrics), default=None)
            if best and target.excess(best.metrics) > 0:
                reading = words.reading(target.metric, best.metrics[target.metric])
                is_short = 0 < len(best.design) <= LISTED_DECISIONS
                design = f", with {words.design(best.design)}" if is_short else ""
                lead = "In the closest run" if match[2] == "found" else "At best"
                return f"{lead}, {reading}{design}; the target is {words.limit(target)}."
        return match[0]

    text = _NEAREST_MISS.sub(nearest, result.reason)
    for design in (step.design for step in result.history if step.feasible and step.design):
        text = text.replace(f" {describe(design)} would", f" {words.design(design)} would")
    return text


def useful_bound(result: Result) -> float | None:
    """The lower bound, if it says more than the decisions' minima and the side constraints do."""
    has_cuts = any(cut.valid and cut.kind != "constraint" for cut in result.cuts)
    if not (has_cuts or result.proofs or result.method == "enumerate"):
        return None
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
        where = "There" if sentences else capital(basis(found.basis, found.count))
        verdict = _VERDICTS[found.verdict]
        if len(found.intervals) > 1:
            verdict = _VERDICTS_ON_SEVERAL[found.verdict]
        evidence = worst(found, words)
        if "deadlocked" in result.metrics and any(math.isinf(i.mean) for i in found.intervals):
            evidence = "the design deadlocks on at least one"
        sentences.append(f"{where}{rounds}, {verdict}: {evidence}.")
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
            shortfall(target, end, words)
            for target in words.targets
            if target.metric == interval.metric
            for end in (interval.low, interval.high)
        ]
        return interval.verdict == found.verdict, max(misses, default=0.0)

    interval = max(found.intervals, key=lean)
    return _expected(interval.metric, interval, found.level, words)


def shortfall(target: Target, value: float, words: Words) -> float:
    """The miss, as a share of what the target allows: 95% on time allows 5% to be late."""
    is_rest = target.sign < 0 and words.is_share(target.metric)
    allowed = 1 - target.limit if is_rest else abs(target.limit)
    return target.sign * (value - target.limit) / (allowed or 1.0)


def _expected(
    metric: str, interval: Interval | details.Estimate, level: float, words: Words
) -> str:
    mean = words.reading(metric, interval.mean)
    span = words.span(metric, interval.low, interval.high)
    return f"{mean} ({100 * level:.6g}% interval: {span})"
