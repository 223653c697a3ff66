"""The metrics beside their targets, on the answer's sample and beyond it."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

from sbbd.phrasing import details
from sbbd.phrasing.assurance import TONES, basis
from sbbd.phrasing.text import capital
from sbbd.phrasing.words import Words, percent
from sbbd.problem import Target
from sbbd.reporting.tables.cells import NOTHING, Cell, Table
from sbbd.result import Interval, Result

_MOST_UNTARGETED, _MOST_MISSES = 4, 12
# Figures by place, and a count that is 0 for any answer.
_IN_OTHER_TABLES = re.compile(r"(^|\.)(utilisation|mean_wait)\.|^deadlocked$")


@dataclass(frozen=True)
class Gauges:
    """Each target's interval as a cell. All share one scale: the distance from the target."""

    heading: str
    cells: dict[Target, Cell]
    legend: str


def gauges(result: Result, words: Words) -> Gauges:
    if result.confidence is None:
        return Gauges("", {}, "")
    pairs, unmatched = {}, list(result.targets)
    for interval in result.confidence.intervals:
        # A metric may have two targets; the intervals follow their order.
        if target := next((t for t in unmatched if t.metric == interval.metric), None):
            unmatched.remove(target)
            pairs[target] = interval
    ends = {target: _from_target(target, interval) for target, interval in pairs.items()}
    finite = [end for pair in ends.values() for end in pair if math.isfinite(end)]
    low, high = min([0.0, *finite]), max([0.0, *finite])

    def place(distance: float) -> float:
        return 5 + 90 * (distance - low) / (high - low) if high > low else 50.0

    cells = {}
    for target, interval in pairs.items():
        text = words.span(target.metric, interval.low, interval.high)
        start, end = ends[target]
        bar = (place(start), place(end)) if math.isfinite(end - start) else None
        cells[target] = Cell(text, interval.verdict, TONES[interval.verdict], bar, place(0.0))
    legend = "The bar is the interval, and the tick is the target."
    if len(cells) > 1:
        legend += (
            f" All bars share one scale, from {percent(-low)} below the target's value to "
            f"{percent(high)} above it, and the intervals hold together at this level."
        )
    return Gauges(f"{100 * result.confidence.level:.6g}% interval", cells, legend)


def _from_target(target: Target, interval: Interval) -> tuple[float, float]:
    size = abs(target.limit) or max(abs(interval.low), abs(interval.high)) or 1.0
    return (interval.low - target.limit) / size, (interval.high - target.limit) / size


def service(result: Result, words: Words) -> Table:
    """The targets first. Those of single periods are in the table of the day instead."""
    if result.design is None:
        return _nearest_misses(result, words)
    drawn, asked = gauges(result, words), details.best(result)
    heading = (
        f"{100 * asked.interval.level:.6g}% interval" if asked and asked.interval else drawn.heading
    )
    has_day = bool(details.periods(result))
    targets = [t for t in result.targets if not (has_day and details.period_of(t.metric))]
    rows = []
    if asked and asked.metric in result.metrics:
        rows.append(_row(result, words, asked.metric, "the best within the budget"))
        if asked.interval:
            span = words.span(asked.metric, asked.interval.low, asked.interval.high)
            rows[-1][heading] = Cell(span)
    for target in targets:
        rows.append(_row(result, words, target.metric, f"target: {words.limit(target)}", target))
        if target in drawn.cells:
            rows[-1][heading] = drawn.cells[target]
    named = {target.metric for target in result.targets} | ({asked.metric} if asked else set())
    others = [
        name
        for name in result.metrics
        if name not in named and not _IN_OTHER_TABLES.search(name) and details.kind_of(name) == name
    ]
    has_intervals = any(heading in row for row in rows)
    for name in others[:_MOST_UNTARGETED]:
        rows.append(_row(result, words, name, "") | ({heading: Cell()} if has_intervals else {}))
    aside = drawn.legend if any(target in drawn.cells for target in targets) else ""
    if has_intervals and (found := result.confidence or (asked and asked.interval)):
        where = basis(found.basis, found.count)
        aside = f"Values are from the search's sample; this design's interval is {where}. {aside}"
    order = ["Measure", "Today", "Safer", "This design", heading]
    return Table.of(rows, order, aside=aside)


def _row(
    result: Result, words: Words, metric: str, note: str, target: Target | None = None
) -> dict[str, Cell]:
    shown = words.value if note else words.roughly
    row = {
        "Measure": Cell(capital(words.label(metric)), note),
        "This design": Cell(shown(metric, result.metrics[metric]), tone="strong" * bool(note)),
    }
    for heading, other in ("Today", details.today(result)), ("Safer", details.safer(result)):
        if other and metric in other.metrics:
            misses = target is not None and target.excess(other.metrics) > 0
            row[heading] = Cell(shown(metric, other.metrics[metric]), tone="bad" * misses)
    return row


def _nearest_misses(result: Result, words: Words) -> Table:
    rows = []
    for target in result.targets:
        runs = [step.metrics for step in result.history if target.metric in step.metrics]
        nearest = Cell(NOTHING)
        if runs:
            best = min(runs, key=target.excess)
            value = words.value(target.metric, best[target.metric])
            nearest = Cell(value, tone="bad" * (target.excess(best) > 0))
        rows.append([Cell(capital(words.label(target.metric))), nearest, Cell(words.limit(target))])
    shown = sorted(rows, key=lambda row: not row[1].tone)[:_MOST_MISSES]
    aside = f"Not listed: {len(rows) - len(shown):,} more targets." * (len(shown) < len(rows))
    return Table(["Measure", "Best simulated", "Target"], shown, aside=aside)
