"""The loop of a search. It alone simulates, and it alone changes the state."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from numbers import Integral
from typing import overload

from sbbd import registry
from sbbd.errors import InputError, SimulationError, Stopped, suggestion
from sbbd.interfaces import CutGenerator
from sbbd.problem import Design, Problem, checked_design
from sbbd.provers import Evidence
from sbbd.result import Result, Step
from sbbd.search import conclusion, evaluation, options
from sbbd.search.methods.by_name import METHODS, with_largest
from sbbd.search.moves import Move, Probe
from sbbd.search.records import refutations
from sbbd.search.records.checkpoint import Checkpoint, Outcome
from sbbd.search.records.clock import Clock
from sbbd.search.records.neighbours import companions, is_locally_optimal, is_open
from sbbd.search.records.relaxation import Relaxation
from sbbd.search.records.rows import as_row
from sbbd.search.records.state import MasterFactory, Run, State
from sbbd.search.sources import Sources

_SECONDS_TO_CONCLUDE = 0.75


class Search:
    """The ask/tell interface. The arguments are those of `solve`.

    `ask` gives the method's next design. `tell` simulates any design, asked for or not, and keeps
    its cuts, so another search can choose the designs and still end with a proof.

    `known` and `runs`, which are not public, carry runs between searches on one sample.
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
        gap: float | None = None,
        on_step: Callable[[Step], None] | None = None,
        known: Iterable[Run] = (),
    ) -> None:
        if not isinstance(problem, Problem):
            raise InputError("A search needs a Problem. To solve a study, call sbbd.load first.")
        if method not in METHODS:
            raise InputError(f"Unknown method '{method}'. {suggestion(str(method), METHODS)}")
        options.check_limits(time_limit=time_limit, max_simulations=max_simulations)
        options.check_gap(gap)
        self.problem, self._method = problem, method
        clock = Clock(time_limit)
        self._state = state = State(problem, options.master_factory(master), clock)
        self._sources = Sources(state, options.cut_generators(problem, method, cuts))
        first = checked_design(problem, start) if start else None
        self._moves = with_largest(state, METHODS[method](state, self._sources, first))
        self._max_simulations, self._gap = max_simulations or math.inf, gap
        self._observers = [registry.observers(problem), *filter(None, [on_step])]
        self._pending: Probe | None = None
        self._stopped_by: str | None = None
        self._steps: dict[tuple[int, ...], Step] = {}
        for run in known:
            state.record(run.design, replace(run.outcome, cuts=[], simulations=0))

    @property
    def runs(self) -> list[Run]:
        return list(self._state.runs.values())

    @overload
    def ask(self) -> Design | None: ...

    @overload
    def ask(self, n: int) -> list[Design]: ...

    def ask(self, n: int | None = None) -> Design | list[Design] | None:
        """The design to simulate next; None when the search is complete or at a limit.

        With `n`, a list of up to `n` designs worth simulating at once, the most useful first.
        """
        if n is not None and not (isinstance(n, Integral) and n > 0):
            raise InputError(f"ask needs a whole number of designs from 1, not {n!r}.")
        try:
            probe = self._next_probe()
        except Stopped as stop:
            self._stopped_by, probe = str(stop), None
        if n is None:
            return dict(probe.design) if probe else None
        room = self._max_simulations - self._state.simulations
        return companions(self._state, probe, int(max(min(n, room), 1))) if probe else []

    def tell(self, design: Mapping[str, int], metrics: Mapping[str, float] | None = None) -> Step:
        """Simulate a design, or take its `metrics` as given. A known design is not run again."""
        state, design = self._state, checked_design(self.problem, design)
        key = tuple(design.values())
        if key in self._steps:
            return self._steps[key]
        bound, run = state.lower_bound, state.run_of(design)
        if run is None and metrics is None:
            run = state.record(design, self._simulate(design))
        elif run is None and metrics is not None:
            given = evaluation.checked_metrics(self.problem, design, metrics)
            run = state.record(design, Outcome(given))
        assert run
        best_cost = state.best.cost if state.best else None
        step = self._steps[key] = Step(
            dict(design),
            run.outcome.metrics,
            run.feasible,
            run.cost,
            state.simulations,
            min(bound, state.lower_bound),
            best_cost,
        )
        for observer in self._observers:
            observer(step)
        return step

    def rules_out(self, design: Mapping[str, int]) -> bool:
        """Whether a design is known, disallowed, no cheaper than the best, or validly cut."""
        design = checked_design(self.problem, design)
        with self._state.clock.allowing(math.inf):
            self._apply(self._sources.initial_cuts())
            return not is_open(self._state, as_row(design))

    def result(self) -> Result:
        """The best design so far, with the bound that valid cuts support."""
        state, problem, is_local_optimum = self._state, self.problem, False
        self._test_cuts()
        if not state.is_proven and not state.bound_is_current:
            self._refresh_bound()
        with contextlib.suppress(Stopped), state.clock.allowing(_SECONDS_TO_CONCLUDE):
            is_local_optimum = is_locally_optimal(state)
        best, stopped_by = state.best, None if state.is_proven else self._stopped_by
        return Result(
            status=conclusion.status(state),
            design=dict(best.design) if best else None,
            cost=best.cost if best else None,
            lower_bound=state.lower_bound if state.lower_bound < math.inf else None,
            metrics=dict(best.outcome.metrics) if best else {},
            simulations=state.simulations,
            reason=conclusion.reason(state, self._method, stopped_by, is_local_optimum),
            method=self._method,
            decisions=dict(problem.decisions),
            targets=list(problem.targets),
            certificate=conclusion.certificate(state),
            history=list(self._steps.values()),
            cuts=state.reported_cuts(),
            study=dict(problem.study),
            warnings=conclusion.warnings(state),
            stopped_by=stopped_by,
            locally_optimal=is_local_optimum,
            piece_simulations=state.piece_simulations,
            proofs=dict(state.proofs),
            seconds=state.clock.seconds,
        )

    def _next_probe(self) -> Probe | None:
        """Carry out the method's moves, up to its next design that has not been simulated."""
        state = self._state
        while self._pending is None or state.run_of(self._pending.design):
            if state.is_proven:
                self._test_cuts()
            self._stop_at_gap()
            state.clock.seconds_left()
            with state.clock.timing("steering"):
                move = next(self._moves, None)
            if move is None:
                return None
            if isinstance(move, Probe):
                self._pending = move
                continue
            state.apply(move)
            if isinstance(move, Evidence) and move.simulations and state.best:
                self._stop_at_simulation_limit()
        state.clock.seconds_left()
        self._stop_at_simulation_limit()
        return self._last_resort() or self._pending

    def _test_cuts(self) -> None:
        state = self._state
        if state.best and (
            wrong := refutations.of_cuts(self.problem, state.best.design, state.valid_cuts)
        ):
            state.apply(wrong)

    def _stop_at_gap(self) -> None:
        state = self._state
        is_close = state.best and state.lower_bound >= state.best_cost * (1 - (self._gap or 0))
        if is_close and not state.is_proven:
            raise Stopped("the gap limit")

    def _stop_at_simulation_limit(self) -> None:
        if self._state.runs and self._state.simulations >= self._max_simulations:
            raise Stopped("the simulation limit")

    def _last_resort(self) -> Probe | None:
        """With one run left and no design in hand, the largest is the likeliest to give one."""
        state, largest = self._state, self.problem.largest
        is_last = state.simulations + 1 >= self._max_simulations and bool(state.runs)
        if is_last and self._method in ("exact", "guided") and not state.best:
            return None if self.rules_out(largest) else Probe(largest)
        return None

    def _simulate(self, design: Design) -> Outcome:
        state, sources, simulator = self._state, self._sources, self.problem.simulator
        probe = self._pending if self._pending and self._pending.design == design else None
        steers = self._method in ("exact", "guided") or simulator.find_before_enumerating
        skips_cuts = probe and not probe.for_proof and steers and sources.first_guess is not None
        label = sources.label + ",".join(map(str, design.values()))
        if probe and simulator.designs_at_once > 1 and label not in sources.checkpoint:
            simulator.prefetch(companions(state, probe, simulator.designs_at_once))
        generators = () if skips_cuts else sources.generators
        run = partial(
            evaluation.evaluate, self.problem, design, generators, steers, lambda: state.clock.is_up
        )
        with state.clock.timing("simulation"):
            return sources.checkpoint.recall(label, run)

    def _refresh_bound(self) -> None:
        """Work out the bound from the valid cuts and the simulated designs alone."""
        state = self._state
        with contextlib.suppress(Stopped):
            if self._pending is None and not self._stopped_by:
                self._apply(self._sources.initial_cuts())
            with state.clock.allowing(_SECONDS_TO_CONCLUDE):
                self._apply(Relaxation(state).cheapest())

    def _apply(self, moves: Iterator[Move]) -> None:
        for move in moves:
            assert not isinstance(move, Probe)
            self._state.apply(move)
            self._state.clock.seconds_left()


def run_to_end(search: Search, checkpoint: Checkpoint, label: str) -> Result:
    """Ask and tell until done. Ctrl-C ends the search like a limit does."""
    search._sources.checkpoint, search._sources.label = checkpoint, label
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
