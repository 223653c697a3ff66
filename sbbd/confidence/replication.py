"""Runs a design on samples that the search has not seen."""

from __future__ import annotations

import contextlib
import math
import threading
import time
from abc import abstractmethod
from collections.abc import Callable, Generator, Mapping, Sequence
from functools import partial

from sbbd.files.storage import plain
from sbbd.interfaces import Simulator
from sbbd.parallel.threads import thread_map
from sbbd.problem import Design, Problem, Target
from sbbd.search.evaluation import checked_metrics, simulate
from sbbd.search.records.checkpoint import Checkpoint, Outcome


class AveragingSimulator(Simulator):
    """Its sample is the mean of several runs, and grows by more runs and not by longer ones."""

    @abstractmethod
    def fresh_runs(
        self, design: Design, streams: range, scale: int
    ) -> Generator[Outcome, None, None]:
        """`scale` single runs from each stream."""

    @abstractmethod
    def aiming_at(self, targets: Sequence[Target]) -> AveragingSimulator:
        """The same sample, spending its runs where these targets are a close call."""


def replicate(
    problem: Problem,
    design: Design,
    streams: range,
    scale: int,
    checkpoint: Checkpoint,
    deadline: float = math.inf,
) -> list[Outcome]:
    """A run on each stream, with its `batches`. Past the deadline, two runs have to do."""
    if isinstance(problem.simulator, AveragingSimulator):
        outcomes = problem.simulator.fresh_runs(design, streams, scale)
    else:
        # A study draws from generators of its own; a hand-written `resample` may use a global one.
        turn = contextlib.nullcontext() if problem.study.get("model") else threading.Lock()
        key = ",".join(map(str, design.values()))
        runs = {
            f"replication {stream} x{scale}: {key}": partial(
                _run, problem, design, stream, scale, turn
            )
            for stream in streams
        }
        outcomes = recall_all(runs, checkpoint, problem.simulator.thread_safe)
    done: list[Outcome] = []
    with contextlib.closing(outcomes):
        for outcome in outcomes:
            done.append(outcome)
            if len(done) >= 2 and time.perf_counter() > deadline:
                break
    return done


def recall_all(
    runs: Mapping[str, Callable[[], Outcome]], checkpoint: Checkpoint, thread_safe: bool
) -> Generator[Outcome, None, None]:
    """Each label's outcome in turn. Those that the checkpoint lacks run on threads, if safe."""
    missing = [run for label, run in runs.items() if label not in checkpoint]
    with contextlib.closing(thread_map(lambda run: run(), missing, thread_safe)) as fresh:
        for label in runs:
            yield checkpoint.recall(label, fresh.__next__)


def _run(
    problem: Problem,
    design: Design,
    stream: int,
    scale: int,
    turn: contextlib.AbstractContextManager[object],
) -> Outcome:
    assert problem.resample
    with turn:
        sample = problem.resample(stream, scale)
    trajectory = simulate(sample, design)
    parts = {target.metric: trajectory.batches(target.metric) for target in problem.targets}
    # Days differ by design, and only batches of consecutive jobs show a run settling down.
    batches = {metric: part[1] for metric, part in parts.items() if part and part[0] == "batches"}
    return Outcome(
        checked_metrics(sample, design, trajectory.metrics), details={"batches": plain(batches)}
    )
