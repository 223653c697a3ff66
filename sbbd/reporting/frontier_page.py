"""A frontier as HTML: a page of its own, or a notebook cell."""

from __future__ import annotations

import math
from typing import Any

from sbbd.curve import Frontier
from sbbd.phrasing import steps
from sbbd.reporting import assumptions
from sbbd.reporting.rendering import render
from sbbd.reporting.tables.cells import Cell, Table

_PAGE_ROWS = 300
_BADGES = {
    "optimal": ("Proven on this sample \N{MIDDLE DOT} not checked on fresh samples", "plain"),
    "feasible": ("Best found \N{MIDDLE DOT} not checked on fresh samples", "unsure"),
    "infeasible": ("Proven out of reach", "bad"),
    "unknown": ("No design found", "unsure"),
}


def page_html(curve: Frontier) -> str:
    """The plot, the table and the assumptions."""
    from sbbd.reporting.charts.frontier import draw  # a notebook cell does without matplotlib
    from sbbd.reporting.pictures import picture

    words, answer = steps.words_of(curve), _answer(curve)
    can_be_drawn = any(math.isfinite(point.metrics[curve.metric]) for point in curve)
    return render(
        "frontier.html",
        **answer,
        plot=picture(draw, curve, answer["headline"]) if can_be_drawn else None,
        assumptions=[
            *assumptions.of_the_question(curve.targets, words),
            *assumptions.of_the_study(curve.study),
        ],
    )


def notebook_html(curve: Frontier) -> str:
    return render("notebook.html", **_answer(curve))


def _answer(curve: Frontier) -> dict[str, Any]:
    words = steps.words_of(curve)
    (headings, *rows), remark = steps.table(curve, words, _PAGE_ROWS)
    tones = ["prose" if heading == "Design" else "" for heading in headings]
    tones[1] = "strong"
    cells = [[Cell(text, tone=t) for text, t in zip(row, tones, strict=True)] for row in rows]
    status, tone = _BADGES[curve.status]
    return {
        "name": curve.study.get("file"),
        "status": status,
        "tone": tone,
        "headline": steps.headline(curve, words),
        "lines": steps.findings(curve, words),
        "warnings": curve.warnings,
        "effort": steps.effort(curve),
        "design": Table(headings, cells, minor={"Extra cost", "Change"}, aside=remark),
    }
