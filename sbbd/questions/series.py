"""Several searches on one sample, which share their runs and their limits."""

from __future__ import annotations

import contextlib
import hashlib
import math
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

from sbbd.errors import Stopped
from sbbd.phrasing.limits import limit_warnings
from sbbd.problem import Design, Problem
from sbbd.questions.options import Options
from sbbd.result import Result, Step
from sbbd.search.evaluation import evaluate
from sbbd.search.loop import Search, run_to_end
from sbbd.search.records.state import Run

_LIMITS = ("the time limit", "the simulation limit")


class _Enough(Exception):
    """A probe has seen what it was looking for."""


class Series:
    """No design is simulated twice. `steps` holds each one, in order, by its values.

    `contradiction` says how the runs broke a promise or a cut, on which an earlier search's proof
    may have rested.
    """

    def __init__(self, options: Options, label: str) -> None:
        self.options = options
        self.steps: dict[tuple[int, ...], Step] = {}
        self.simulations = self.piece_simulations = 0
        self.seconds: dict[str, float] = {}
        self.warnings: dict[str, None] = {}
        self.contradiction: str | None = None
        self._label = label
        self._runs: list[Run] = []
        self._ended_by: str | None = None

    def search(
        self,
        problem: Problem,
        method: str | None = None,
        *,
        start: Mapping[str, int] | None = None,
        until: Callable[[Step], bool] | None = None,
    ) -> Result | None:
        """Solve `problem`, which differs from the others only in its targets and constraints.

        The result is None if `until` ended the search.
        """
        options, began, before = self.options, time.perf_counter(), self.simulations
        method, known = method or options.method, len(self.steps)
        # Past a limit, a search gets no time, and so only sums up what is known.
        ended_by = self.stopped_by() if self.steps else self._ended_by
        seconds = 0.0 if ended_by else options.deadline - began
        runs = options.max_simulations - options.spent

        def observe(step: Step) -> None:
            self._record(replace(step, simulations=before + step.simulations))
            if until and until(step):
                raise _Enough
            a_run = search._state.clock.seconds["simulation"] / (len(self.steps) - known or 1)
            if step.best_cost is not None and options.must_make_room(a_run):
                raise Stopped("the time limit")

        search = Search(
            problem,
            method,
            master=options.master,
            cuts=options.cuts,
            start=start,
            time_limit=max(seconds, 1e-9) if seconds < math.inf else None,
            max_simulations=int(max(runs, 1)) if runs < math.inf else None,
            gap=options.gap,
            on_step=observe,
            known=self._runs,
        )
        result = None
        try:
            with contextlib.suppress(_Enough):
                result = run_to_end(search, options.checkpoint, self._label_for(problem, method))
        finally:
            self._runs, state = search.runs, search._state
            self.contradiction = self.contradiction or state.dominance.breach or state.refutation
            self._add_seconds(result.seconds if result else {}, began)
        if result and ended_by and result.stopped_by:
            reason = result.reason.replace(result.stopped_by, ended_by)
            result = replace(result, stopped_by=ended_by, reason=reason)
        if result:
            self._take(problem, result, before)
        return result

    def shortly(self, problem: Problem, designs: int, start: Design | None = None) -> Step | None:
        """The cheapest design found by a search that proves nothing and tries few new designs."""
        if self.options.master_has_rules:
            result = None if self.stopped_by() else self.search(problem, start=start)
            return self.steps[tuple(result.design.values())] if result and result.design else None
        if not self.stopped_by():
            enough = len(self.steps) + designs
            self.search(problem, "guided", start=start, until=lambda _: len(self.steps) >= enough)
        meeting = [
            step
            for step in self.steps.values()
            if all(target.excess(step.metrics) <= 0 for target in problem.targets)
            and problem.allows(step.design)
        ]
        return min(
            meeting, key=lambda s: (s.cost, problem.targets[0].excess(s.metrics)), default=None
        )

    def simulate(self, problem: Problem, design: Design) -> Step:
        """One design, which later searches will know. Raises `Stopped` past a limit."""
        key = tuple(design.values())
        if key not in self.steps:
            if reason := self.stopped_by():
                raise Stopped(reason)
            began, label = time.perf_counter(), f"{self._label}alone {','.join(map(str, key))}"
            run = partial(evaluate, problem, design, slopes=True)
            outcome = self.options.checkpoint.recall(label, run)
            self._add_seconds({"simulation": time.perf_counter() - began}, began)
            cost = problem.cost(design, outcome.metrics)
            meets = all(target.excess(outcome.metrics) <= 0 for target in problem.targets)
            self._runs.append(Run(design, outcome, cost, meets, 0.0))
            count = self.simulations + outcome.simulations
            self._record(Step(design, outcome.metrics, meets, cost, count, 0.0, None))
        return self.steps[key]

    def end(self, reason: str) -> None:
        """From here on, a search only sums up what is known."""
        self._ended_by = self._ended_by or reason

    def stopped_by(self) -> str | None:
        """Why no further search should begin."""
        return self._ended_by or self.options.limit_reached()

    def _label_for(self, problem: Problem, method: str) -> str:
        """A stored run holds cuts, so it serves only a search with the same targets."""
        if not self.seconds and problem.best is None:
            return self._label
        question = repr((problem.targets, problem.constraints, method))
        return f"{self._label}{hashlib.sha256(question.encode()).hexdigest()[:16]} "

    def _record(self, step: Step) -> None:
        self._count_to(step.simulations)
        self.steps.setdefault(tuple(step.design.values()), step)
        if self.options.on_step:
            self.options.on_step(step)

    def _take(self, problem: Problem, result: Result, before: int) -> None:
        self._count_to(before + result.simulations)
        self.piece_simulations += result.piece_simulations
        of_its_design = limit_warnings(problem, result.design) if result.design else []
        self.warnings |= dict.fromkeys(w for w in result.warnings if w not in of_its_design)
        # A function's own count of calls may reach a limit before the searches' count does.
        is_at_limit = result.stopped_by in _LIMITS and not self.stopped_by()
        if result.stopped_by and (is_at_limit or result.stopped_by == "Ctrl-C"):
            self.end(result.stopped_by)

    def _count_to(self, simulations: int) -> None:
        self.options.spent += simulations - self.simulations
        self.simulations = simulations

    def _add_seconds(self, parts: Mapping[str, float], began: float) -> None:
        for name, spent in {**parts, "total": time.perf_counter() - began}.items():
            self.seconds[name] = self.seconds.get(name, 0.0) + spent
