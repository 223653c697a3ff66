"""Tries the answer's cheaper neighbours by simulation, whatever the cuts say of them."""

from __future__ import annotations

import random
from itertools import product

from sbbd.phrasing.numbers import counted
from sbbd.problem import Design, Problem, describe
from sbbd.validation.checks import Failure
from sbbd.validation.verifying.replay import Replay

MOST_MOVES = 300

_Change = tuple[str | None, str | None]  # the decision lowered, and the decision raised


def check_neighbours(replay: Replay, design: Design, below: float, is_claimed: bool) -> str:
    """No design one unit away meets the targets for less than `below`.

    Past `MOST_MOVES`, a sample of the moves is tried. If the result `is_claimed` to be locally
    optimal with no proof behind it, so is every move that the valid cuts leave open.
    """
    changes = _cheaper_changes(replay.problem, design, below)
    chosen = [change for change in changes if None in change]
    moves = [change for change in changes if None not in change]
    random.Random(0).shuffle(moves)
    chosen, passed_over = chosen + moves[:MOST_MOVES], moves[MOST_MOVES:]
    neighbours = [_changed(design, change) for change in chosen]
    for first in range(0, len(passed_over) * is_claimed, 1000):
        some = [_changed(design, change) for change in passed_over[first : first + 1000]]
        neighbours += replay.table.leaves_open(some, below)
    neighbours = list(filter(replay.admits, neighbours))
    for neighbour in neighbours:
        if (cost := replay.cost_if_it_meets(neighbour)) < below:
            raise Failure(f"{describe(neighbour)} meets the target for only {cost:.10g}")
    if not neighbours:
        return f"no allowed design one unit away could cost less than {below:.8g}"
    rest = "; the others are left to the cuts" * bool(passed_over)
    tried = counted(len(neighbours), "design")
    return f"{tried} one unit away simulated, and none will do for less than {below:.8g}{rest}"


def _cheaper_changes(problem: Problem, design: Design, below: float) -> list[_Change]:
    """Those after which the capacity alone costs less than `below`."""
    decisions, room = problem.decisions, below - problem.cost(design)
    lowered = [(name, d.cost) for name, d in decisions.items() if design[name] > d.min]
    raised = [(name, d.cost) for name, d in decisions.items() if design[name] < d.max]
    return [
        (fewer, more)
        for (fewer, saved), (more, spent) in product([*lowered, (None, 0)], [*raised, (None, 0)])
        if fewer != more and spent - saved < room
    ]


def _changed(design: Design, change: _Change) -> Design:
    fewer, more = change
    return {name: n - (name == fewer) + (name == more) for name, n in design.items()}
