"""A frontier in plain words, and its table."""

from __future__ import annotations

import math
from itertools import pairwise

from sbbd.curve import Frontier, Point
from sbbd.phrasing import details
from sbbd.phrasing.numbers import counted, magnitude, runs
from sbbd.phrasing.text import capital, columns, printable, stacked
from sbbd.phrasing.words import LISTED_DECISIONS, Words
from sbbd.problem import Target

_TERMINAL_ROWS, _HEADING_WIDTH = 60, 10


def words_of(curve: Frontier) -> Words:
    given = details.read(curve, "words", dict[str, dict[str, str]]) or {}
    return Words(given, details.read(curve, "currency", str), curve.study, own_targets(curve))


def own_targets(curve: Frontier) -> list[Target]:
    """The study's targets on the metric that the frontier follows."""
    return [
        t for t in details.read(curve, "targets", list[Target]) or () if t.metric == curve.metric
    ]


def today(curve: Frontier) -> tuple[float, float] | None:
    """The cost and the service of today's design."""
    now = details.today(curve)
    return (now.cost, now.metrics[curve.metric]) if now and curve.metric in now.metrics else None


def headline(curve: Frontier, words: Words) -> str:
    if not curve.points:
        if curve.status == "infeasible":
            return "There is no step of service in this range of costs."
        return "No design was found."
    first, last, label = curve[0], curve[-1], capital(words.label(curve.metric))
    metric, places = curve.metric, _places(curve, words)
    ends = [
        f"{words.value(metric, point.metrics[metric], places)} for {words.price(point.cost)}"
        for point in (first, last)
    ]
    if first is last:
        return f"{label}: {ends[0]}, the only step in this range."
    return f"{label}: from {ends[0]} to {ends[1]}, in {counted(len(curve) - 1, 'step')}."


def findings(curve: Frontier, words: Words) -> list[str]:
    """Where the target and today's design lie on the curve, and what is proven."""
    lines = []
    for target in own_targets(curve):
        meeting = [point for point in curve if target.excess(point.metrics) <= 0]
        if meeting and meeting[0] is not curve[0]:
            price = words.price(meeting[0].cost)
            among = "" if curve.status == "optimal" else ", among these points"
            lines.append(f"The target of {words.limit(target)} is first met at {price}{among}.")
        elif curve.points:
            which = "Every" if meeting else "No"
            lines.append(f"{which} point meets the target of {words.limit(target)}.")
    if now := today(curve):
        lines.append(f"Today, for {words.price(now[0])}: {words.reading(curve.metric, now[1])}.")
    if curve.targets and curve.points:
        others = [words.target(target) for target in curve.targets]
        kept = (
            f"these targets: {'; '.join(others)}" if len(others) > 1 else f"a target: {others[0]}"
        )
        kept = kept if len(others) <= 3 else f"the {len(others):,} other targets"
        lines.append(f"Every point also meets {kept}.")
    return [*lines, _proof(curve)]


def _proof(curve: Frontier) -> str:
    stopped = f" The search was stopped by {curve.stopped_by}." if curve.stopped_by else ""
    if curve.status == "infeasible":
        return "No design in it meets the constraints and other targets, and beats a cheaper one."
    if not curve.points:
        return stopped.strip() or "That does not prove that there is none."
    proven = sum(point.status == "optimal" for point in curve)
    text = "Every point is proven on this sample, and no step is missing."
    if curve.status != "optimal":
        share = f"{proven:,} of {len(curve):,}" if proven else "none"
        share += " are proven" if proven > 1 else " is proven"
        text = (
            f"These are the best designs found on this sample; {share}, and steps may be missing."
        )
    caveat = details.read(curve, "caveat", str) if proven else ""
    return " ".join(filter(None, [text + stopped, caveat, "Nothing was checked on fresh samples."]))


def table(curve: Frontier, words: Words, most: int) -> tuple[list[list[str]], str]:
    """Headings, then at most `most` rows spread over the curve; and a remark on those left out."""
    count = min(len(curve), most)
    points = [curve[round(row * (len(curve) - 1) / max(count - 1, 1))] for row in range(count)]
    metric, places = curve.metric, _places(curve, words)
    names = list(points[0].design) if points else []
    is_listed = len(names) <= LISTED_DECISIONS
    rows = [["Cost", capital(words.label(metric)), "Extra cost", "Change"]]
    rows[0] += map(words.decision, names) if is_listed else ["Design"]
    for before, point in pairwise([None, *points]):
        assert point
        value, step = point.metrics[metric], ["", ""]
        if before:
            change = words.difference(metric, value - before.metrics[metric])
            step = [f"+{words.cost(point.cost - before.cost)}", change]
        design = [f"{count:,}" for count in point.design.values()]
        rows.append([words.cost(point.cost), words.value(metric, value, places), *step])
        rows[-1] += design if is_listed else [_in_brief(before, point, words)]
    if curve.status != "optimal" and any(point.status == "optimal" for point in points):
        marks = ["Proven", *("yes" if point.status == "optimal" else "no" for point in points)]
        rows = [[*row, mark] for row, mark in zip(rows, marks, strict=True)]
    remark = f"Of {len(curve):,} points, {count} are listed. The JSON has them all."
    return rows, remark if count < len(curve) else ""


def _places(curve: Frontier, words: Words) -> int | None:
    """One number of places for all points, from the size of the middle value."""
    if words.is_share(curve.metric):
        return 1
    sizes = [point.metrics[curve.metric] for point in curve]
    sizes = [size for size in sizes if size and math.isfinite(size)]
    return max(3 - magnitude(sizes[len(sizes) // 2]), 0) if sizes else None


def _in_brief(before: Point | None, point: Point, words: Words) -> str:
    changes = words.changes(before.design, point.design) if before else []
    if 0 < len(changes) <= 2:
        return ", ".join(changes)
    return words.totals(point.design) or "see the JSON"


def effort(curve: Frontier) -> str:
    made = runs(curve.simulations, curve.piece_simulations)
    return f"The frontier took {made} and {curve.seconds['total']:.2f} s."


def summary(curve: Frontier, *, warnings: bool = True) -> str:
    """The whole answer, for a terminal."""
    words = words_of(curve)
    (headings, *rows), remark = table(curve, words, _TERMINAL_ROWS)
    lines = [
        headline(curve, words),
        *(columns([*stacked(headings, _HEADING_WIDTH), *rows], left=0) if rows else []),
        remark,
        *findings(curve, words),
        *(f"Warning: {warning}" for warning in curve.warnings if warnings),
        effort(curve),
    ]
    return printable("\n".join(filter(None, lines)))
