"""A result as HTML: a page of its own, or a notebook cell."""

from __future__ import annotations

from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from sbbd.files.storage import check_writable, write_atomically
from sbbd.phrasing import alternatives, assurance, details, summary
from sbbd.phrasing.text import printable
from sbbd.phrasing.words import Words
from sbbd.reporting import assumptions
from sbbd.reporting.tables import capacity, day, design, service
from sbbd.result import Result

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
    words = details.words(result)
    page = render(
        "report.html",
        **_answer(result, words),
        is_roster=bool(details.periods(result)),
        metrics=service.service(result, words),
        days=day.days(result, words),
        load=capacity.load(result, words),
        neighbours=capacity.neighbours(result, words),
        assumptions=_assumptions(result, words),
        rules=details.read(result, "assumptions", list[str]) or [],
        pictures=pictures(result),
        identity=_identity(result, words),
    )
    write_atomically(path, page)


def notebook_html(result: Result) -> str:
    """The answer and its design, styled inline so that nothing leaks into the notebook."""
    return render("notebook.html", **_answer(result, details.words(result)))


def render(template: str, **values: Any) -> str:
    """A template filled in, with users' text kept as text and control characters spelt out."""
    return printable(_environment().get_template(template).render(values))


def _answer(result: Result, words: Words) -> dict[str, Any]:
    status, tone = assurance.badge(result)
    return {
        "name": result.study.get("file"),
        "has_design": result.design is not None,
        "status": status,
        "tone": tone,
        "headline": summary.headline(result, words),
        "service": summary.service(result, words),
        "proof": assurance.proof(result, words),
        "check": assurance.check(result, words),
        "safer": alternatives.safer(result, words),
        "today": alternatives.against_today(result, words),
        "warnings": result.warnings,
        "effort": summary.effort(result),
        "design": design.design(result, words),
    }


def _assumptions(result: Result, words: Words) -> list[tuple[str, str]]:
    found = assumptions.of_the_question(result.targets, words)
    asked, settings = details.best(result), result.study.get("settings")
    budget = settings.get("budget") if isinstance(settings, dict) else None
    if isinstance(budget := asked.budget if asked else budget, int | float):
        found.append(("Budget", words.cost(budget)))
    return found + assumptions.of_the_study(result.study)


def _identity(result: Result, words: Words) -> list[tuple[str, Any]]:
    known = {label: result.study.get(key) for key, label in _IDENTITY.items()}
    if isinstance(digests := result.study.get("file_digests"), dict):
        known |= {f"Digest of {name}": digest for name, digest in digests.items()}
    known |= {"Method": result.method, "Status": result.status, "Stopped by": result.stopped_by}
    if result.reason not in assurance.proof(result, words):
        known["Reason"] = result.reason
    if result.lower_bound is not None:
        known["Lower bound"] = words.cost(result.lower_bound)
    runs = {
        "Simulations": result.simulations,
        "Runs of pieces": result.piece_simulations,
        "Runs for the check": result.confidence and result.confidence.simulations,
        "Runs for this page": details.read(result, "simulations", int),
    }
    known |= {label: f"{count:,}" for label, count in runs.items() if count}
    return [(label, value) for label, value in known.items() if value not in (None, "")]


@cache
def _environment() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.PackageLoader("sbbd.reporting"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
