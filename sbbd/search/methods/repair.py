"""Turns a master's proposal into a design that meets the targets, so a stopped search has one."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from sbbd.cuts import total_shortfall
from sbbd.problem import Design
from sbbd.search.records.state import State


def repair(state: State, design: Design) -> Iterator[Design]:
    """Add capacity where the cuts ask for it until a run succeeds, then drop what is spare."""
    while not _meets(state, design):
        raised = _satisfying_cuts(state, design)
        if raised is None or raised == design:
            return
        design = raised
        yield design
    dearest_first = sorted(design, key=lambda name: -state.problem.decisions[name].cost)
    for name in dearest_first:
        while design[name] > state.problem.decisions[name].min:
            lowered = {**design, name: design[name] - 1}
            if not state.problem.allows(lowered) or _shortfalls(state, [lowered])[0] > 0:
                break
            yield lowered
            if not _meets(state, lowered) or _cost(state, lowered) > _cost(state, design):
                break
            design = lowered


def _satisfying_cuts(state: State, design: Design) -> Design | None:
    decisions = state.problem.decisions
    stride = 1
    while (shortfall := _shortfalls(state, [design])[0]) > 0:
        state.seconds_left()
        names = [name for name in design if design[name] < decisions[name].max]
        options = [{**design, n: min(design[n] + stride, decisions[n].max)} for n in names]
        worth = (shortfall - _shortfalls(state, options)) / [
            decisions[n].cost + 1e-9 for n in names
        ]
        worth *= [state.problem.allows(option) for option in options]
        if (worth > 0).any():
            design, stride = options[int(worth.argmax())], 1
        elif all(stride >= decisions[name].max for name in names):
            return None
        else:
            stride *= 2
    return design


def _shortfalls(state: State, designs: list[Design]) -> np.ndarray:
    columns = {name: np.array([d[name] for d in designs]) for name in state.problem.decisions}
    valid = [cut for cut in state.cuts if cut.valid]
    return np.broadcast_to(total_shortfall(valid, state.problem.quantities(columns)), len(designs))


def _meets(state: State, design: Design) -> bool:
    run = state.run_of(design)
    return run is not None and run.feasible


def _cost(state: State, design: Design) -> float:
    run = state.run_of(design)
    return run.cost if run else np.inf
