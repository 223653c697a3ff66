"""What follows a search: the check on its answer, a safer design, and the report's runs."""

from __future__ import annotations

import contextlib
import time
from dataclasses import dataclass, replace
from typing import Any

from sbbd.confidence.checks import on_fresh_samples, on_parts
from sbbd.errors import InputError, SimulationError, Stopped
from sbbd.files.storage import plain
from sbbd.problem import Problem, Target
from sbbd.questions import explanation
from sbbd.questions.safer import SaferSearch
from sbbd.questions.series import Series
from sbbd.questions.wording import wording
from sbbd.result import Result, Verdict

_PARTS = ("basis", "batches", "slices")
_WORST_FIRST: tuple[Verdict, ...] = ("fails", "too close to call", "holds")


@dataclass
class FollowUp:
    """Adds to `result` step by step, so that Ctrl-C or the deadline loses only what is left."""

    problem: Problem
    result: Result
    series: Series
    replications: int
    _runs: int = 0

    def __post_init__(self) -> None:
        options, result = self.series.options, self.result
        self.checkpoint, self.deadline = options.checkpoint, options.deadline
        runs = max(result.simulations + result.piece_simulations, 1)
        self._seconds_a_run = result.seconds.get("simulation", 0.0) / runs

    def run(self, explain: bool | None) -> Result:
        """By default studies are explained, and any answer that may not hold gets a safer one."""
        problem, has_design = self.problem, self.result.design is not None
        self._add(wording(problem, self.result.metrics))
        shows_details = has_design and (
            bool(problem.study.get("model")) if explain is None else explain
        )
        with contextlib.suppress(KeyboardInterrupt, Stopped):
            if self.result.stopped_by == "Ctrl-C":
                return self.result
            if shows_details and self._has_time(1):
                self._inspect()
            if has_design and problem.resample and self.replications and self._has_time(2):
                self._check()
            if problem.today is not None and self._has_time(1):
                self._today()
            if shows_details:
                self._neighbours()
            if has_design and explain is not False:
                self._safer()
        self._add({"simulations": self._runs} if self._runs else {})
        return self.result

    def _check(self) -> None:
        streams, scale = range(1, self.replications + 1), self.problem.study.get("scale", 1)
        if self.result.confidence is None and (judged := self._judged()).targets:
            checked, _ = on_fresh_samples(
                judged, self.result, streams, scale, self.checkpoint, self.deadline
            )
            self._take_check(checked)

    def _inspect(self) -> None:
        assert self.result.design is not None
        began = time.perf_counter()
        details = explanation.inspect(self._judged(), self.result.design, self.checkpoint)
        # The search's own average includes compiling, and its cuts' shorter runs.
        self._seconds_a_run = time.perf_counter() - began
        self._runs += 1
        if self.replications and not self.problem.resample:
            self._take_check(on_parts(self._judged(), self.result, details))
        self._add({key: value for key, value in details.items() if key not in _PARTS})

    def _judged(self) -> Problem:
        """The metric to make best needs an interval too, and gets it as a last target."""
        if "best" not in self.result.details or self.problem.best is None:
            return self.problem
        best = Target(self.problem.best, at_most=0.0)
        return replace(self.problem, targets=[*self.problem.targets, best])

    def _take_check(self, checked: Result) -> None:
        self.result, found = checked, checked.confidence
        if found is None or "best" not in checked.details:
            return
        *intervals, last = found.intervals
        interval = {"mean": last.mean, "low": last.low, "high": last.high}
        beyond = plain(
            interval | {"basis": found.basis, "count": found.count, "level": found.level}
        )
        self._add({"best": {**checked.details["best"], "interval": beyond}})
        verdicts = [
            verdict for verdict in _WORST_FIRST if verdict in (i.verdict for i in intervals)
        ]
        own = replace(found, intervals=intervals, verdict=verdicts[0]) if intervals else None
        self._runs += 0 if own else found.simulations
        self.result = replace(self.result, confidence=own)

    def _safer(self) -> None:
        found = self.result.confidence
        if found is None or found.verdict == "holds" or "best" in self.result.details:
            return
        search = SaferSearch(
            self.problem, self.result, self.series, self.replications, self._has_time
        )
        try:
            self._add(search.run())
        except Stopped as stop:
            self._add({"no_safer": f"The search for a safer design was stopped by {stop}."})
        except SimulationError as error:
            self._add({"no_safer": f"The search for a safer design failed. {error}"})
        finally:
            self._runs += search.runs

    def _today(self) -> None:
        known = {tuple(step.design.values()): step.metrics for step in self.result.history}
        try:
            today = explanation.today(self.problem, known, self.checkpoint)
        except (InputError, SimulationError) as error:
            self._warn(f"Today's design could not be simulated. {error}")
        else:
            self._runs += tuple(today["design"].values()) not in known
            self._add({"today": today})

    def _neighbours(self) -> None:
        deadline = self.deadline - self._seconds_a_run
        try:
            found, runs = explanation.neighbours(
                self.problem, self.result, self.checkpoint, deadline
            )
        except SimulationError as error:
            self._warn(f"The report leaves out one unit fewer and one more. {error}")
        else:
            self._runs += runs
            self._add(found)

    def _has_time(self, runs: int) -> bool:
        return time.perf_counter() + runs * self._seconds_a_run < self.deadline

    def _warn(self, warning: str) -> None:
        self.result = replace(self.result, warnings=[*self.result.warnings, warning])

    def _add(self, details: dict[str, Any]) -> None:
        self.result = replace(self.result, details={**self.result.details, **details})
