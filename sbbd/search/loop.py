"""A search that is stepped from outside: ask for a design, tell it to be simulated."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from sbbd import registry
from sbbd.cuts import total_shortfall
from sbbd.errors import InputError, SimulationError, suggestion
from sbbd.interfaces import CutGenerator
from sbbd.masters.auto import AutoMaster
from sbbd.problem import Design, Problem, checked_design, just_below
from sbbd.result import Result, Step
from sbbd.search import conclusion, evaluation, options
from sbbd.search.methods.by_name import METHODS
from sbbd.search.records.checkpoint import Checkpoint, Outcome
from sbbd.search.records.state import MasterFactory, State, Stopped

_SECONDS_FOR_LAST_BOUND = 2.0


class Search:
    """The ask/tell interface. The arguments are those of `solve`.

    `ask` gives the method's next design. `tell` simulates any design, asked for or not, and keeps
    its cuts, so another search can choose the designs and still end with a proof.
    """

    def __init__(
        self,
        problem: Problem,
        method: str = "exact",
        *,
        master: str | MasterFactory = "auto",
        cuts: Sequence[str | CutGenerator] = (),
        start: Mapping[str, int] | None = None,
        time_limit: float | None = None,
        max_simulations: int | None = None,
        on_step: Callable[[Step], None] | None = None,
    ) -> None:
        self._began = time.perf_counter()
        if not isinstance(problem, Problem):
            raise InputError("A search needs a Problem. To solve a study, call sbbd.load first.")
        if method not in METHODS:
            raise InputError(f"Unknown method '{method}'. {suggestion(str(method), METHODS)}")
        options.check_limits(time_limit=time_limit, max_simulations=max_simulations)
        self.problem = problem
        self._method = method
        self._state = State(
            problem,
            options.master_factory(master),
            options.cut_generators(problem, method, cuts),
            self._began + (time_limit or math.inf),
        )
        self._state.start = checked_design(problem, start) if start else None
        self._max_simulations = max_simulations or math.inf
        self._observers = [registry.observers(problem), *filter(None, [on_step])]
        self._checkpoint, self._label = Checkpoint(None, {}), ""
        self._designs: Iterator[Design] | None = None
        self._pending: Design | None = None
        self._stopped_by: str | None = None
        self._steps: dict[tuple[int, ...], Step] = {}

    def ask(self) -> Design | None:
        """The design to simulate next; None when the search is complete or at a limit."""
        state = self._state
        try:
            designs = self._begin()
            while self._pending is None or state.run_of(self._pending):
                self._pending = next(designs, None)
                if self._pending is None:
                    return None
            state.seconds_left()
        except Stopped as stop:
            self._stopped_by = str(stop)
            return None
        if state.runs and state.simulations >= self._max_simulations:
            self._stopped_by = "the simulation limit"
            return None
        return dict(self._pending)

    def tell(self, design: Mapping[str, int], metrics: Mapping[str, float] | None = None) -> Step:
        """Simulate a design, or take its `metrics` as given. A known design is not run again."""
        self._begin()
        state, design = self._state, checked_design(self.problem, design)
        key = tuple(design.values())
        if key in self._steps:
            return self._steps[key]
        if metrics is None:
            steers = self._method == "exact"
            run = partial(evaluation.evaluate, self.problem, design, state.generators, steers)
            outcome = self._recall(",".join(map(str, key)), run)
        else:
            outcome = Outcome(evaluation.checked_metrics(self.problem, design, metrics))
        if design != self._pending:
            state.bound_is_current = False
        told = state.record(design, outcome)
        best_cost = state.best.cost if state.best else None
        step = Step(
            dict(design),
            outcome.metrics,
            told.feasible,
            told.cost,
            state.simulations,
            state.lower_bound,
            best_cost,
        )
        self._steps[key] = step
        for observer in self._observers:
            observer(step)
        return step

    def rules_out(self, design: Mapping[str, int]) -> bool:
        """Whether a design is known, disallowed, no cheaper than the best, or validly cut."""
        self._begin()
        problem, state = self.problem, self._state
        design = checked_design(problem, design)
        if state.run_of(design) or not problem.allows(design):
            return True
        if problem.cost(design) >= just_below(state.best_cost):
            return True
        valid = list(filter(state.trusts, state.cuts))
        return bool(total_shortfall(valid, problem.quantities(design)) > 0)

    def result(self) -> Result:
        """The best design so far, with the bound that valid cuts support."""
        state, problem, best = self._state, self.problem, self._state.best
        if not state.is_proven and not state.bound_is_current:
            conclusion.refresh_bound(state, _SECONDS_FOR_LAST_BOUND)
            best = state.best
        stopped_by = None if state.is_proven else self._stopped_by
        contradiction = state.dominance.contradiction
        return Result(
            status=conclusion.status(state),
            design=dict(best.design) if best else None,
            cost=best.cost if best else None,
            lower_bound=state.lower_bound if state.lower_bound < math.inf else None,
            metrics=dict(best.outcome.metrics) if best else {},
            simulations=state.simulations,
            reason=conclusion.reason(state, stopped_by),
            method=self._method,
            decisions=dict(problem.decisions),
            targets=list(problem.targets),
            certificate=conclusion.certificate(state),
            history=list(self._steps.values()),
            cuts=[c if state.trusts(c) else replace(c, valid=False) for c in state.cuts],
            study=dict(problem.study),
            warnings=[
                *problem.warnings,
                *state.notes,
                *([f"Not monotone: {contradiction}."] if contradiction else []),
            ],
            stopped_by=stopped_by,
            seconds={"total": time.perf_counter() - self._began, **state.seconds},
        )

    def _begin(self) -> Iterator[Design]:
        if self._designs is None:
            state = self._state
            if state.generators:
                draw = partial(evaluation.initial_cuts, self.problem, state.generators)
                initial = self._recall("initial cuts", draw)
                state.cuts += initial.cuts
                state.simulations += initial.simulations
            if state.new_master is not AutoMaster:
                state.admits = state.new_master(self.problem).admits
            self._designs = self._method_then_largest()
        return self._designs

    def _method_then_largest(self) -> Iterator[Design]:
        yield from METHODS[self._method](self._state)
        if not self._state.best:
            yield self.problem.largest  # an infeasible result states the best value in reach

    def _recall(self, label: str, run: Callable[[], Outcome]) -> Outcome:
        def timed() -> Outcome:
            started = time.perf_counter()
            try:
                return run()
            finally:
                self._state.seconds["simulation"] += time.perf_counter() - started

        return self._checkpoint.recall(self._label + label, timed)


def run_to_end(search: Search, checkpoint: Checkpoint, label: str) -> Result:
    """Ask and tell until done. Ctrl-C ends the search like a limit does."""
    search._checkpoint, search._label = checkpoint, label
    try:
        while (design := search.ask()) is not None:
            search.tell(design)
    except KeyboardInterrupt:
        search._stopped_by = "Ctrl-C"
    except Stopped as stop:
        search._stopped_by = str(stop)
    except SimulationError as error:
        search._stopped_by = "a failed simulation"
        error.result = search.result()
        raise
    return search.result()


def final_bound(search: Search) -> float:
    """The lower bound from everything told so far, however long the master takes."""
    search._begin()
    conclusion.refresh_bound(search._state, math.inf)
    return search._state.lower_bound
