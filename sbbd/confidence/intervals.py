"""Whether an answer found on one sample holds on others."""

from __future__ import annotations

import math
import time
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from sbbd.problem import Design, Problem, Target
from sbbd.result import Confidence, Interval, Verdict
from sbbd.search.evaluation import evaluate
from sbbd.search.records.checkpoint import Checkpoint, Outcome

LEVEL = 0.95


def replicate(
    problem: Problem,
    design: Design,
    streams: range,
    scale: int,
    checkpoint: Checkpoint,
    deadline: float = math.inf,
) -> dict[str, list[float]]:
    """Each metric on fresh samples. Past the deadline, two replications have to do."""

    def run(stream: int) -> Outcome:
        assert problem.resample
        return evaluate(problem.resample(stream, scale), design)

    values: dict[str, list[float]] = {}
    for done, stream in enumerate(streams):
        if done >= 2 and time.perf_counter() > deadline:
            break
        label = f"replication {stream} x{scale}: {','.join(map(str, design.values()))}"
        for metric, value in checkpoint.recall(label, partial(run, stream)).metrics.items():
            values.setdefault(metric, []).append(value)
    return values


def judge(
    problem: Problem,
    values: Mapping[str, Sequence[float]],
    basis: str,
    level: float = LEVEL,
) -> Confidence | None:
    """Student intervals that hold together at `level`; None without two values a target."""
    targets = problem.targets
    count = min((len(values.get(target.metric, ())) for target in targets), default=0)
    if count < 2:
        return None
    risk = (1 - level) / len(targets)
    intervals = [
        _interval(problem, target, np.array(values[target.metric]), risk) for target in targets
    ]
    verdicts = {interval.verdict for interval in intervals}
    order: tuple[Verdict, ...] = ("fails", "too close to call", "holds")
    verdict = next(verdict for verdict in order if verdict in verdicts)
    return Confidence(basis, count, level, intervals, verdict, count * (basis == "replications"))


def _interval(problem: Problem, target: Target, values: np.ndarray, risk: float) -> Interval:
    from scipy.special import stdtrit  # slow to import, and a plain search does not need it

    mean, reach = float(values.mean()), 0.0
    if math.isfinite(mean):
        error = values.std(ddof=1) / math.sqrt(len(values))
        reach = float(stdtrit(len(values) - 1, 1 - risk / 2) * error)
    lowest, highest = problem.simulator.span(target.metric)
    low, high = max(mean - reach, lowest), min(mean + reach, highest)
    excesses = [target.excess({target.metric: end}) for end in (low, high)]
    verdict: Verdict = "too close to call"
    if max(excesses) <= 0:
        verdict = "holds"
    elif min(excesses) > 0:
        verdict = "fails"
    return Interval(target.metric, mean, low, high, verdict)
