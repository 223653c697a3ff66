"""A result as HTML: a page of its own, or a notebook cell."""

from __future__ import annotations

from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from sbbd.files.storage import check_writable, write_atomically
from sbbd.phrasing import numbers, summary
from sbbd.reporting import tables
from sbbd.result import Result

_STATUSES = {
    "optimal": ("Proven cheapest", "good"),
    "feasible": ("Not proven cheapest", "unsure"),
    "infeasible": ("Proven infeasible", "bad"),
    "unknown": ("Stopped without a design", "unsure"),
}
_IDENTITY = {
    "file": "Study",
    "function": "Function",
    "model": "Model",
    "seed": "Seed",
    "log_digest": "Log digest",
}


def write_report(result: Result, path: str | Path) -> None:
    """Write the result as one HTML page that needs no network, script or other file."""
    from sbbd.reporting.pictures import pictures  # a notebook cell does without matplotlib

    check_writable(path)
    page = _template("report.html").render(
        _answer(result),
        intervals=tables.intervals(result),
        waits=tables.waits(result),
        gains=tables.gains(result),
        periods=tables.periods(result),
        pictures=pictures(result),
        identity=_identity(result),
    )
    # A file name that is not UTF-8 reaches Python with letters that cannot be encoded.
    write_atomically(path, page.encode(errors="replace"))


def notebook_html(result: Result) -> str:
    """The answer and its design, styled inline so that nothing leaks into the notebook."""
    has_design = result.design is not None
    targets = summary.against_targets(result.targets, result.metrics) if has_design else []
    return _template("notebook.html").render(_answer(result), targets=targets)


def _answer(result: Result) -> dict[str, Any]:
    status, tone = _STATUSES[result.status]
    return {
        "result": result,
        "status": status,
        "tone": tone,
        "headline": summary.headline(result),
        "proof": summary.proof(result),
        "confidence": result.confidence and summary.confidence(result.confidence),
        "effort": summary.effort(result),
        "design": tables.design(result),
        "metrics": tables.metrics(result),
    }


def _identity(result: Result) -> dict[str, Any]:
    known = {label: result.study.get(key) for key, label in _IDENTITY.items()}
    if (scale := result.study.get("scale", 1)) != 1:
        known["Sample"] = f"{scale} times as long as the study's"
    known |= {"Method": result.method, "Stopped by": result.stopped_by}
    return {label: value for label, value in known.items() if value not in (None, "")}


@cache
def _template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("sbbd.reporting"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["money"] = numbers.money
    return environment.get_template(name)
