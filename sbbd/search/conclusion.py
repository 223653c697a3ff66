"""What a search may claim from its state, and why."""

from __future__ import annotations

import contextlib
import time

from sbbd.problem import Design, describe
from sbbd.result import Status
from sbbd.search.methods.relaxation import Relaxation
from sbbd.search.records.dominance import maximal
from sbbd.search.records.state import State, Stopped


def refresh_bound(state: State, seconds: float) -> None:
    """Work out the bound from the valid cuts and the simulated designs alone."""
    deadline, admits = state.deadline, state.admits
    state.deadline = time.perf_counter() + seconds
    with contextlib.suppress(Stopped):
        Relaxation(state, state.trusts).next_design()
    state.deadline, state.admits = deadline, admits


def status(state: State) -> Status:
    if state.best:
        return "optimal" if state.is_proven else "feasible"
    return "infeasible" if state.is_proven else "unknown"


def certificate(state: State) -> list[Design]:
    """The simulated designs on which the lower bound rests."""
    runs = list(state.runs.values())
    if state.problem.prices:
        return [run.design for run in runs]
    with_cuts = [run.design for run in runs if any(map(state.trusts, run.outcome.cuts))]
    missed = [run.design for run in runs if not run.feasible]
    if not (state.dominance.doubt or state.dominance.contradiction):
        missed = maximal(missed)
    return list({tuple(design.values()): design for design in with_cuts + missed}.values())


def reason(state: State, stopped_by: str | None) -> str:
    """The status in plain words."""
    if state.is_proven and state.best:
        return "Proven on this sample: no cheaper design within the bounds meets the target."
    if state.is_proven:
        return _unreachable(state)
    doubt = (
        state.dominance.doubt and f"the model is not shown to be monotone ({state.dominance.doubt})"
    )
    causes = [
        stopped_by and f"the search was stopped by {stopped_by}",
        state.dominance.contradiction or doubt,
    ]
    why = (
        ", and ".join(filter(None, causes)) or "the valid cuts do not rule out every cheaper design"
    )
    return f"Not proven to be the cheapest: {why}." if state.best else f"No design found: {why}."


def _unreachable(state: State) -> str:
    runs = state.runs.values()
    for target in state.problem.targets if runs else ():
        closest = min(reversed(runs), key=lambda run: target.excess(run.outcome.metrics))
        if target.excess(closest.outcome.metrics) > 0:
            return (
                f"No design within the bounds meets the target. The best {target.metric} within "
                f"them is {closest.outcome.metrics[target.metric]:.6g}, at "
                f"{describe(closest.design)}; the target is {target}."
            )
    met = [run for run in runs if run.feasible]
    if not met:
        return "No design within the bounds and side constraints meets all targets at once."
    cheapest = min(met, key=lambda run: run.cost)
    return (
        "No design that the side constraints allow meets the target. "
        f"Without them, {describe(cheapest.design)} would."
    )
