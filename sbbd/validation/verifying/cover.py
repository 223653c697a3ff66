"""Checks that the runs and valid cuts leave no design open below the claimed bound."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator

from sbbd.cuts import Cut, exclusion
from sbbd.problem import Design, describe
from sbbd.validation.checks import Check, Failure, NotApplicable, attempt
from sbbd.validation.verifying import boxes
from sbbd.validation.verifying.cut_table import CutTable
from sbbd.validation.verifying.replay import Replay

_FIRST_SECONDS, _LEAST_SECONDS_OF_SECOND_OPINION = 2.0, 20.0
_SOLVER_TOLERANCE = 1e-6


def cover_checks(replay: Replay, below: float, is_whole: bool) -> Iterator[Check]:
    """By plain arithmetic where the size allows; else by the master, with a second opinion.

    The bound `is_whole` if it comes from a finished search, whose master was solved to the end.
    """
    scope = "every design" + (f" that costs less than {below:.8g}" if below < math.inf else "")
    claim = f"its runs and valid cuts rule out {scope}"
    try:
        unsimulated = (d for d in boxes.open_designs(replay.table, below) if _is_new(replay, d))
        design = next(unsimulated, None)
        if design is None:
            yield Check("cover", True, f"{claim}, by plain arithmetic and without a solver")
            return
        if replay.admits(design):
            yield Check("cover", False, _left_open(replay, design))
            return
    except boxes.TooLarge:
        pass
    began = time.perf_counter()
    yield (first := attempt("cover", lambda: _by_master(replay, below, is_whole, claim)))
    seconds = max(3 * (time.perf_counter() - began), _LEAST_SECONDS_OF_SECOND_OPINION)
    if first.ok:
        yield attempt("second opinion", lambda: _by_second_program(replay, below, seconds))


def _is_new(replay: Replay, design: Design) -> bool:
    return replay.state.run_of(design) is None


def _left_open(replay: Replay, design: Design) -> str:
    cost = replay.problem.cost(design)
    return f"the certificate leaves {describe(design)} open, whose capacity costs {cost:.10g}"


def _with_exclusions(replay: Replay, below: float) -> list[Cut]:
    """A simulated design is settled even where no cut removes it."""
    uncut = replay.table.leaves_open([run.design for run in replay.state.runs.values()], below)
    return [*replay.state.valid_cuts, *map(exclusion, uncut)]


def _by_master(replay: Replay, below: float, is_whole: bool, claim: str) -> str:
    master = replay.state.new_master()
    for cut in _with_exclusions(replay, below):
        master.add(cut)
    # The master's optimum may be far harder to reach than the bound of a search that was stopped.
    seconds = None if is_whole else _FIRST_SECONDS
    while True:
        began = time.perf_counter()
        proposal = master.solve(seconds)
        if proposal.bound >= below:
            return f"{claim}, says the master"
        if proposal.design is not None and replay.table.leaves_open([proposal.design], below):
            raise Failure(_left_open(replay, proposal.design))
        if seconds is None or time.perf_counter() - began < seconds / 2:
            raise Failure(f"the master's solver confirms a bound of only {proposal.bound:.10g}")
        seconds *= 3


def _by_second_program(replay: Replay, below: float, seconds: float) -> str:
    from sbbd.validation.verifying import second_program  # small studies do without HiGHS

    if replay.state.master_has_rules:
        raise NotApplicable("only the given master knows its own rules, so the bound rests on it")
    table = CutTable(replay.problem, _with_exclusions(replay, below))
    design, bound = second_program.cheapest(table, below, seconds)
    if design is not None and table.leaves_open([design], below):
        raise Failure(_left_open(replay, design))
    if bound < below * (1 - _SOLVER_TOLERANCE):
        raise NotApplicable(
            "the designs are too many for plain arithmetic, and a second MILP did not settle the "
            "bound, so it rests on the master. Name another solver as the master to compare"
        )
    return "the designs are too many for plain arithmetic, but a separately written MILP agrees"
