"""What a search is given beside its own runs: guesses, initial cuts, provers and old runs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

from sbbd.cuts import Cut
from sbbd.files.storage import plain, stored_cut
from sbbd.interfaces import CutGenerator, Trajectory
from sbbd.problem import Design, checked_design
from sbbd.provers import Evidence, Prover
from sbbd.search.evaluation import draw_cuts
from sbbd.search.moves import Move, Part, Probe
from sbbd.search.records.checkpoint import Checkpoint, Outcome
from sbbd.search.records.neighbours import is_open
from sbbd.search.records.rows import as_row
from sbbd.search.records.state import State

_MOST_GUESSES = 30


class Sources:
    """Work that is finished goes into the `checkpoint`, under names that begin with `label`."""

    def __init__(self, state: State, generators: Sequence[CutGenerator]) -> None:
        self._state, self.generators = state, generators
        self.checkpoint, self.label = Checkpoint(None, {}), ""
        self._initial = self._draw_initial_cuts()

    @cached_property
    def first_guess(self) -> Design | None:
        return self._guess()

    def guesses(self) -> Part:
        """Follow the model's own estimate of the answer until it has nothing new."""
        design = self.first_guess
        for _ in range(_MOST_GUESSES):
            if design is None or self._state.run_of(design):
                return
            yield Probe(design)
            design = self._guess()

    def _guess(self) -> Design | None:
        problem, runs = self._state.problem, self._state.runs.values()
        tried = [Trajectory(run.design, run.outcome.metrics) for run in runs]
        design = problem.simulator.guess(problem, tried)
        return None if design is None else checked_design(problem, design)

    def initial_cuts(self) -> Iterator[Evidence]:
        """The generators' first cuts, one at a time. All callers share one drawing."""
        return self._initial

    def _draw_initial_cuts(self) -> Iterator[Evidence]:
        label, problem = f"{self.label}initial cuts", self._state.problem
        if label in self.checkpoint:
            stored = self.checkpoint[label]
            yield Evidence(stored.cuts, simulations=stored.simulations)
        elif self.generators:
            cuts: list[Cut] = []
            runs = 0
            clock = self._state.clock
            for drawn in self._timed(
                draw_cuts(
                    problem, self.generators, lambda g: g.initial(problem), lambda: clock.is_up
                )
            ):
                cuts += drawn.cuts
                runs += drawn.simulations
                yield drawn
            if not clock.is_up:  # else some may be missing
                self.checkpoint.keep(label, Outcome(cuts=cuts, simulations=runs))

    @cached_property
    def _provers(self) -> Sequence[Prover]:
        return self._state.problem.simulator.provers(self._state.problem)

    @property
    def has_provers(self) -> bool:
        return bool(self._provers)

    def provers(self, *, first: bool) -> Iterator[Move]:
        """Each prover's evidence in turn, and the designs that it thinks promising."""
        state = self._state
        for prover in (prover for prover in self._provers if prover.goes_first == first):
            for evidence in self._work(prover):
                yield replace(evidence, proof=evidence.proof and {prover.kind: evidence.proof})
                for design in (checked_design(state.problem, d) for d in evidence.designs):
                    if is_open(state, as_row(design)):
                        yield Probe(design, for_proof=True)

    def _work(self, prover: Prover) -> Iterator[Evidence]:
        """A prover cannot be resumed halfway, so its work is stored once it is whole."""
        label, state = f"{self.label}prover {prover.kind}", self._state
        if label in self.checkpoint:
            for piece in self.checkpoint[label].details["evidence"]:
                cuts, bound = [stored_cut(cut) for cut in piece["cuts"]], float(piece["bound"])
                yield Evidence(**piece | {"cuts": cuts, "bound": bound})
            return
        pieces, proof = [], None
        for evidence in self._timed(prover.work(state)):
            if state.dominance.breach or state.refutation:
                return
            pieces.append(replace(evidence, proof=None))
            proof = evidence.proof or proof
            yield evidence
        # The last proof holds all earlier ones. It goes first, since a replay may stop early.
        pieces = [Evidence(proof=proof), *pieces]
        self.checkpoint.keep(label, Outcome(details={"evidence": plain(pieces)}))

    def inherited_runs(self) -> Iterator[Move]:
        """The runs that an earlier release stored. This search may not have chosen them."""
        names = list(self._state.problem.decisions)
        yield from map(Probe, self._state.problem.simulator.inherited_designs)
        for label in self.checkpoint.inherited:
            levels = label.removeprefix(self.label).split(",")
            if label == f"{self.label}initial cuts":
                yield from self.initial_cuts()
            elif label.startswith(self.label) and all(map(str.isdecimal, levels)):
                yield Probe(dict(zip(names, map(int, levels), strict=False)))

    def _timed(self, work: Iterator[Evidence]) -> Iterator[Evidence]:
        while True:
            with self._state.clock.timing("simulation"):
                evidence = next(work, None)
            if evidence is None:
                return
            yield evidence
