"""Student intervals for the targets' metrics, and their verdict."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from numbers import Integral

import numpy as np

from sbbd.errors import InputError
from sbbd.problem import Problem, Target
from sbbd.result import Confidence, Interval, Verdict

LEVEL = 0.95
MAX_REPLICATIONS = 10_000


def check_replications(count: int) -> None:
    if not isinstance(count, Integral) or count == 1 or not 0 <= count <= MAX_REPLICATIONS:
        raise InputError(f"replications must be 0 (off), or from 2 to {MAX_REPLICATIONS:,}.")


def judge(
    problem: Problem,
    values: Mapping[str, Sequence[float]],
    basis: str,
    level: float = LEVEL,
    also: Mapping[str, np.ndarray] | None = None,
) -> Confidence | None:
    """Intervals that hold together at `level`; None without two values a target.

    A metric's interval is widened to take in the one that its values in `also` give.
    """
    targets = problem.targets
    count = min((len(values.get(target.metric, ())) for target in targets), default=0)
    if count < 2:
        return None
    risk = (1 - level) / len(targets)
    intervals = []
    for target in targets:
        own = np.array(values[target.metric])
        intervals.append(
            _interval(problem, target, own, (also or {}).get(target.metric, own), risk)
        )
    verdicts = {interval.verdict for interval in intervals}
    order: tuple[Verdict, ...] = ("fails", "too close to call", "holds")
    verdict = next(verdict for verdict in order if verdict in verdicts)
    return Confidence(basis, count, level, intervals, verdict, count * (basis == "replications"))


def _interval(
    problem: Problem, target: Target, values: np.ndarray, others: np.ndarray, risk: float
) -> Interval:
    ends = [*_ends(values, risk), *_ends(others, risk)]
    lowest, highest = problem.simulator.span(target.metric)
    low, high = max(min(ends), lowest), min(max(ends), highest)
    excesses = [target.excess({target.metric: end}) for end in (low, high)]
    verdict: Verdict = "too close to call"
    if max(excesses) <= 0:
        verdict = "holds"
    elif min(excesses) > 0:
        verdict = "fails"
    return Interval(target.metric, _mean(values), low, high, verdict)


def _ends(values: np.ndarray, risk: float) -> tuple[float, float]:
    from scipy.special import stdtrit  # slow to import, and a plain search does not need it

    mean, reach = _mean(values), 0.0
    if math.isfinite(mean) and np.ptp(values):
        error = values.std(ddof=1) / math.sqrt(len(values))
        reach = float(stdtrit(len(values) - 1, 1 - risk / 2) * error)
    return mean - reach, mean + reach


def _mean(values: np.ndarray) -> float:
    """Rounding must not move a constant metric off its target."""
    return float(values.mean().clip(values.min(), values.max()))
