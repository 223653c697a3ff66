"""A result in plain words, for the terminal and the report alike."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from sbbd.phrasing import alternatives, assurance, details, roster
from sbbd.phrasing.numbers import counted, runs
from sbbd.phrasing.text import capital, columns, printable
from sbbd.phrasing.words import LISTED_DECISIONS, Words, percent
from sbbd.problem import Target
from sbbd.result import Result

_LISTED_TARGETS = 3
_ROWS_WITH_UNUSED = 20


def headline(result: Result, words: Words) -> str:
    """The recommendation. With many decisions, it is the cost, and a table has the rest."""
    if result.design is None:
        if result.status != "infeasible":
            return "No design was found."
        return "The target cannot be met." if result.targets else "No design is within reach."
    if not result.design:
        return "The study has nothing to decide, and meets the target as it stands."
    price = words.price(result.cost or 0.0)
    if len(result.design) <= LISTED_DECISIONS:
        return f"{capital(words.design(result.design))}: {price}."
    totals = words.totals(result.design) or "the design below"
    if roster.weekdays(result):
        totals = f"{counted(sum(result.design.values()), 'shift')} a week"
    return f"{price if words.currency else capital(price)} for {totals}."


def service(result: Result, words: Words) -> list[str]:
    """What the answer achieves on its sample."""
    if result.design is None:
        stuck = sum(step.metrics.get("deadlocked", 0) > 0 for step in result.history)
        return [f"Of {counted(len(result.history), 'design')} tried, {stuck:,} deadlock."][:stuck]
    lines = against_targets(result.targets, result.metrics, words)
    if (asked := details.best(result)) and asked.metric in result.metrics:
        value = words.reading(asked.metric, result.metrics[asked.metric])
        means = "" if asked.budget is None else f" for a budget of {words.cost(asked.budget)}"
        found = "" if result.status == "optimal" else " found"
        lines.insert(0, f"The best service{found}{means}: {value}.")
    elif not lines:
        values = [(metric, result.metrics[metric]) for metric in details.leading_metrics(result)]
        lines = [f"{capital(words.reading(m, value))}." for m, value in values]
    return lines


def against_targets(
    targets: Sequence[Target], metrics: Mapping[str, float], words: Words | None = None
) -> list[str]:
    """Each metric beside its target; of many targets, only the tightest."""
    words = words or Words(targets=targets)

    def beside(target: Target) -> str:
        reading = words.reading(target.metric, metrics[target.metric])
        return f"{reading}, against a target of {words.limit(target)}."

    if len(targets) <= _LISTED_TARGETS:
        return [capital(beside(target)) for target in targets]
    tightest = max(targets, key=lambda t: assurance.shortfall(t, metrics[t.metric], words))
    if missed := sum(target.excess(metrics) > 0 for target in targets):
        return [f"It misses {missed:,} of {len(targets):,} targets. The worst: {beside(tightest)}"]
    return [f"All {len(targets):,} targets are met. The tightest: {beside(tightest)}"]


def beside_the_log(result: Result, words: Words) -> list[str]:
    """The head count that an event log shows, where the design's table does not give it."""
    seen = details.amounts(result, "observed")
    counts = {name: round(seen[name]) for name in result.design or () if name in seen}
    if not counts or len(result.decisions) > LISTED_DECISIONS:
        return []
    return [f"For comparison, the log shows {words.design(counts)}."]


def utilisation(result: Result, words: Words) -> list[str]:
    """How busy each place is; of many, the least and the most."""
    busy = {k: v for k, v in details.amounts(result, "utilisation").items() if not math.isnan(v)}
    parts = {place: f"{percent(share)} ({words.place(place)})" for place, share in busy.items()}
    if len(busy) > LISTED_DECISIONS:
        least, most = min(busy, key=busy.__getitem__), max(busy, key=busy.__getitem__)
        return [f"Utilisation: from {parts[least]} to {parts[most]}."]
    if len(busy) == 1:
        return [f"Utilisation: {percent(max(busy.values()))}."]
    return [f"Utilisation: {', '.join(parts.values())}."] if busy else []


def shown_decisions(result: Result) -> list[str]:
    """The decisions that deserve a row: of very many, those that some design on show uses."""
    if len(result.decisions) <= _ROWS_WITH_UNUSED or result.design is None:
        return list(result.decisions)
    others = [other.design for other in (details.today(result), details.safer(result)) if other]
    return [name for name in result.design if any(d.get(name) for d in [result.design, *others])]


def effort(result: Result) -> str:
    """The runs and the time that the search took."""
    made = runs(result.simulations, result.piece_simulations)
    return f"The search took {made} and {result.seconds['total']:.2f} s (method: {result.method})."


def summary(result: Result, *, warnings: bool = True) -> str:
    """The whole answer, a sentence or two a line."""
    words = details.words(result)
    lines = [
        headline(result, words),
        *_design_table(result, words),
        *service(result, words),
        assurance.proof(result, words),
        assurance.check(result, words),
        *alternatives.safer(result, words),
        *alternatives.against_today(result, words),
        *beside_the_log(result, words),
        *utilisation(result, words),
        *(f"Warning: {warning}" for warning in result.warnings if warnings),
        effort(result),
    ]
    return printable("\n".join(filter(None, lines)))


def _design_table(result: Result, words: Words) -> list[str]:
    if result.design is None or len(result.design) <= LISTED_DECISIONS:
        return []
    if days := roster.weekdays(result):
        return _week_table(result, days)
    labels = {name: words.decision(name) for name in result.design}
    labels |= {s.decision: _shift_label(s) for s in details.shifts(result) if s.decision}
    others = {"today": details.today(result), "safer": details.safer(result)}
    designs = {"answer": result.design} | {key: o.design for key, o in others.items() if o}
    if seen := details.amounts(result, "observed"):
        designs["in the log"] = {name: round(count) for name, count in seen.items()}
    names = shown_decisions(result)
    rows = [
        [labels[name], *(f"{each[name]:,}" if name in each else "" for each in designs.values())]
        for name in names
    ]
    lines = columns([["", *designs]] * (len(designs) > 1) + rows) if rows else []
    unused = len(result.design) - len(names)
    return lines + [f"  The other {unused:,} are at 0."] * bool(unused)


def _week_table(result: Result, days: list[str]) -> list[str]:
    rows = [
        [_shift_label(next(iter(row.values())))]
        + [f"{row[day].staff:,}" if day in row else "" for day in days]
        for row in roster.week(result)
    ]
    return columns([["", *days], *rows])


def _shift_label(shift: details.Shift) -> str:
    return f"{roster.hours(shift)}  {roster.own_name(shift)}".strip()
