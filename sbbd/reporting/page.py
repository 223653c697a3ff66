"""A result as HTML: a page of its own, or a notebook cell."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from sbbd.curve import Frontier
from sbbd.files.storage import check_writable, write_atomically
from sbbd.phrasing import alternatives, assurance, details, summary
from sbbd.phrasing.words import Words
from sbbd.reporting import assumptions, frontier_page
from sbbd.reporting.rendering import render
from sbbd.reporting.tables import capacity, day, design, service
from sbbd.reporting.tables.cells import Table
from sbbd.result import Result

_IDENTITY = {
    "file": "Study",
    "function": "Function",
    "model": "Model",
    "seed": "Seed",
    "log_digest": "Log digest",
}
_PROOFS = {
    "tangent": "tangents from the dual, which never understate what a speed-up gains",
    "sub-system": "pieces of the line solved alone, since the whole needs at least what they need",
    "envelope": "the earliest departures that any design of each cost can reach, stage by stage",
}


def write_report(result: Result | Frontier, path: str | Path) -> None:
    """Write a result or a frontier as one HTML page that needs no network, script or other file."""
    check_writable(path)
    page = frontier_page.page_html(result) if isinstance(result, Frontier) else _page(result)
    write_atomically(path, page)


def notebook_html(result: Result) -> str:
    """The answer and its design, styled inline so that nothing leaks into the notebook."""
    words = details.words(result)
    answer = _answer(result, words)
    lines = [*answer["service"], answer["proof"], answer["check"], *answer["safer"]]
    if result.design is None:
        answer["design"] = Table()
    lines += [*answer["today"], *answer["log"], *summary.utilisation(result, words)]
    return render("notebook.html", **answer, lines=lines)


def _page(result: Result) -> str:
    from sbbd.reporting.pictures import pictures  # a notebook cell does without matplotlib

    words = details.words(result)
    return render(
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
        "log": summary.beside_the_log(result, words),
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
    known["The bound also rests on"] = "; ".join(_PROOFS.get(kind, kind) for kind in result.proofs)
    if result.lower_bound is not None and not details.best(result):
        known["Lower bound"] = words.cost(result.lower_bound)
    runs = {
        "Simulations": result.simulations,
        "Runs of pieces": result.piece_simulations,
        "Runs for the check": result.confidence and result.confidence.simulations,
        "Runs for this page": details.read(result, "simulations", int),
    }
    known |= {label: f"{count:,}" for label, count in runs.items() if count}
    return [(label, value) for label, value in known.items() if value not in (None, "")]
