"""The answer beside two other designs: a safer one, and today's."""

from __future__ import annotations

import math
from dataclasses import replace

from sbbd.phrasing import assurance, details
from sbbd.phrasing.numbers import counted
from sbbd.phrasing.text import capital, listed
from sbbd.phrasing.words import LISTED_DECISIONS, Words, percent
from sbbd.problem import Design
from sbbd.result import Result


def safer(result: Result, words: Words) -> list[str]:
    """The design to take if the answer may not hold, and how it was checked."""
    found, other = result.confidence, details.safer(result)
    if result.design is None or result.cost is None or not found or found.verdict == "holds":
        return []
    if other is None or other.confidence is None:
        why = details.read(result, "no_safer", str)
        advice = "Solving with confidence 0.95 grows the sample until the target holds."
        advice += " Or pass explain=True, to look for a safer design." * _was_not_sought(result)
        can_grow = found.basis == "replications" and not found.rounds and not details.best(result)
        return [" ".join(filter(None, [why, advice * can_grow]))] if why or can_grow else []
    check = other.confidence
    reaches = {each.metric: (each.high - each.low) / 2 for each in check.intervals}
    where = assurance.basis(check.basis, check.count)
    seen = assurance.worst(check, replace(words, reaches=reaches))
    if check.basis == "replications":
        how = f"It holds {where} that played no part in choosing it: {seen}."
    else:
        how = f"It holds {where}: {seen}. There is no other sample to confirm that on."
    extra = other.cost - result.cost
    price = words.price(other.cost)
    price += f", which is {words.cost(extra)} more" if extra > 0 else ", which is no more"
    if len(other.design) <= LISTED_DECISIONS:
        return [f"The safer choice is {words.design(other.design)}: {price}.", how]
    return [f"The safer choice has {_changes(result.design, other.design, words)}: {price}.", how]


def _was_not_sought(result: Result) -> bool:
    """A function may be slow, so it is called for a safer design only on request."""
    return "function" in result.study and "no_safer" not in result.details


def against_today(result: Result, words: Words) -> list[str]:
    """What changes, what that saves, and what happens to service."""
    if (now := details.today(result)) is None:
        return []
    misses = any(t.metric in now.metrics and t.excess(now.metrics) > 0 for t in result.targets)
    verdict = f"Today's design {'misses' if misses else 'meets'} the target."
    if result.design is None or result.cost is None:
        worst = sorted(
            (target for target in result.targets if target.metric in now.metrics),
            key=lambda target: -assurance.shortfall(target, now.metrics[target.metric], words),
        )
        readings = [words.reading(t.metric, now.metrics[t.metric]) for t in worst[:2]]
        return [f"{verdict} For {words.price(now.cost)}: {listed(readings)}."] * bool(readings)
    if now.design == result.design:
        return ["This is today's design: nothing needs to change."]
    money = f"costs {words.cost(result.cost - now.cost)} more than today's {words.cost(now.cost)}"
    if math.isclose(now.cost, result.cost, rel_tol=1e-11):
        money = "costs the same"
    elif now.cost > result.cost:
        saving = now.cost - result.cost
        money = (
            f"saves {words.cost(saving)} of {words.cost(now.cost)} ({percent(saving / now.cost)})"
        )
    moves = [
        f"{capital(words.label(metric))}: from {words.value(metric, now.metrics[metric])} today "
        f"to {words.value(metric, result.metrics[metric])}."
        for metric in details.leading_metrics(result)
        if metric in now.metrics
    ]
    return [
        f"Against today, it has {_changes(now.design, result.design, words)}, and {money}.",
        " ".join([*moves, *[verdict] * bool(result.targets)]),
    ]


def _changes(before: Design, after: Design, words: Words) -> str:
    parts = words.changes(before, after)
    if len(parts) <= LISTED_DECISIONS:
        return listed(parts)
    steps = [count - before.get(name, count) for name, count in after.items()]
    more, fewer = sum(step > 0 for step in steps), sum(step < 0 for step in steps)
    return listed(
        [
            f"{word} in {counted(n, 'place')}"
            for word, n in (("more capacity", more), ("less capacity", fewer))
            if n
        ]
    )
