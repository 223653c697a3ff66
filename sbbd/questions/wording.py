"""What a result must carry of its problem, to be put into words without it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from sbbd.errors import InputError
from sbbd.interfaces import Trajectory
from sbbd.phrasing.summary import against_targets
from sbbd.phrasing.terms import SHARE, metric_term
from sbbd.phrasing.text import capital, columns, printable
from sbbd.phrasing.words import Words
from sbbd.problem import Problem, Target


def wording(problem: Problem, metrics: Iterable[str]) -> dict[str, Any]:
    """The model's `words`, with each share marked as one, and the `currency`."""
    words = {}
    for name, term in problem.words.items():
        if not isinstance(term, Mapping) or not all(isinstance(v, str) for v in term.values()):
            raise InputError(f"words: give '{name}' a table of texts, such as a label or a unit.")
        words[name] = dict(term)
    for metric in {*metrics, *(target.metric for target in problem.targets)}:
        if _span(problem, metric) == (0, 1) and metric_term(metric, {})["unit"] != SHARE:
            words[metric] = {"unit": SHARE, **words.get(metric, {})}
    found = {"words": dict(sorted(words.items())), "currency": problem.currency}
    return {key: value for key, value in found.items() if value}


def simulated(problem: Problem, trajectory: Trajectory) -> str:
    """One run in plain words."""
    design, metrics, targets = trajectory.design, trajectory.metrics, problem.targets
    given = wording(problem, metrics).get("words", {})
    words = Words(given, problem.currency, problem.study, targets)
    subject = capital(words.design(design) or "the fixed design")
    lines = [f"{subject}: {words.price(problem.cost(design, metrics))}."]
    if targets:
        meets = all(target.excess(metrics) <= 0 for target in targets)
        lines[0] += f" It {'meets' if meets else 'misses'} the target."
    if metrics.get("deadlocked"):
        return printable(f"{lines[0]}\n{trajectory.details().get('deadlock', 'It deadlocks.')}")
    lines += against_targets(targets, metrics, words)
    # Of many targets the sentence names only one, so the table has them all.
    told = {target.metric for target in targets} if len(lines) > len(targets) else set()
    rows = [
        [capital(words.label(name)), words.value(name, value)]
        for name, value in metrics.items()
        if name not in told
    ]
    return printable("\n".join(lines + columns(rows)))


def sign_of(problem: Problem, metric: str) -> int:
    """1 if lower values of a metric are better, and -1 if higher ones are."""
    if better := problem.words.get(metric, {}).get("better"):
        if better not in ("lower", "higher"):
            raise InputError(f"words: better must be 'lower' or 'higher', not '{better}'.")
        return 1 if better == "lower" else -1
    for target in problem.targets:
        if target.metric == metric:
            return target.sign
    # If more capacity is known to move the metric one way only, that way is the better one.
    sides = [Target(metric, at_most=0.0), Target(metric, at_least=0.0)]
    monotone = [side for side in sides if problem.simulator.why_not_monotone(side) is None]
    if len(monotone) == 1:
        return monotone[0].sign
    return 1 if metric_term(metric, {})["better"] == "lower" else -1


def _span(problem: Problem, metric: str) -> tuple[float, float] | None:
    try:
        return problem.simulator.span(metric)
    except KeyError:  # a simulator need only know the span of a metric that has a target
        return None
