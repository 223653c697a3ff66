"""What a search may claim from its state, and why."""

from __future__ import annotations

from sbbd.phrasing.limits import limit_warnings
from sbbd.problem import Design, describe
from sbbd.result import Status
from sbbd.search.records.dominance import maximal
from sbbd.search.records.state import State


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
    if state.dominance.is_complete:
        missed = maximal(missed)
    return list({tuple(design.values()): design for design in with_cuts + missed}.values())


def warnings(state: State) -> list[str]:
    found = [*state.problem.warnings, *state.problem.simulator.modelling_warnings(), *state.notes]
    if state.dominance.breach and not state.dominance.is_noise:
        found.append(f"Not monotone: {state.dominance.breach}.")
    if state.refutation:
        found.append(f"No proof: {state.refutation}.")
    return found + (limit_warnings(state.problem, state.best.design) if state.best else [])


def reason(state: State, method: str, stopped_by: str | None, is_local_optimum: bool) -> str:
    """The status in plain words."""
    if state.is_proven:
        proof = "Proven on this sample: no cheaper design within the bounds meets the target."
        sentences = [proof if state.best else _unreachable(state)]
        return " ".join(filter(None, [*sentences, state.problem.simulator.proof_caveat]))
    why = _why_unproven(state, method, stopped_by)
    if not state.best:
        advice = "" if stopped_by else " The method 'enumerate' tries every design."
        return f"No design found: {why}.{_closest(state, 'found')}{advice}"
    if is_local_optimum:
        return (
            "No cheaper neighbour will do: on this sample, removing one unit or moving one to a "
            f"cheaper place misses the target. Designs further off are not ruled out: {why}."
        )
    return f"Not proven to be the cheapest: {why}."


def _why_unproven(state: State, method: str, stopped_by: str | None) -> str:
    doubt = state.dominance.doubt
    causes = [
        stopped_by and f"the search was stopped by {stopped_by}",
        state.dominance.breach or (doubt and f"the model is not shown to be monotone ({doubt})"),
        state.refutation or state.solver_doubt,
    ]
    otherwise = "the valid cuts do not rule out every cheaper design"
    if method == "guided":
        otherwise = "the guided method does not look for a proof"
    return ", and ".join(filter(None, causes)) or otherwise


def _closest(state: State, scope: str) -> str:
    """The first target that no run met, with the best value that it reached."""
    runs = state.runs.values()
    for target in state.problem.targets if runs else ():
        closest = min(reversed(runs), key=lambda run: target.excess(run.outcome.metrics))
        if target.excess(closest.outcome.metrics) > 0:
            return (
                f" The best {target.metric} {scope} is "
                f"{closest.outcome.metrics[target.metric]:.6g}, at {describe(closest.design)}; "
                f"the target is {target}."
            )
    return ""


def _unreachable(state: State) -> str:
    if closest := _closest(state, "within them"):
        return f"No design within the bounds meets the target.{closest}"
    met = [run for run in state.runs.values() if run.feasible]
    if not met:
        return "No design within the bounds and side constraints meets all targets at once."
    cheapest = min(met, key=lambda run: run.cost)
    return (
        "No design that the side constraints allow meets the target. "
        f"Without them, {describe(cheapest.design)} would."
    )
