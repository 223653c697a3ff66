"""What the checks of event graphs found, in the same words for declared and recorded ones."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from sbbd.validation.checks import Failure

TERMS = [
    "DEO (discrete event optimisation) writes a run as constraints between the times of events, "
    "such as 'a job starts after a server is free'.",
    "The LP (linear program) finds the earliest times that those constraints allow, in the order "
    "of the run. The MILP (mixed-integer LP) also chooses the order and the design.",
    "The dual says how much each constraint holds the metric back. sbbd reads it off the run in "
    "two ways, compiled and with NetworkX, and draws slopes and the paper's cut (21) from it.",
]


def constraints(rows: int, designs: int) -> str:
    return (
        f"the simulated times keep all {rows:,} DEO constraints at {designs} designs, and no "
        "event is later than they force it to be"
    )


def lp_objective(difference: float) -> str:
    return f"the LP, solved without the simulator, gives the same value to within {difference:.1g}"


def duals(has_ties: bool) -> str:
    if not has_ties:
        return "the compiled and NetworkX duals are optimal, and equal to the LP solver's"
    return (
        "the compiled and NetworkX duals are equal, and optimal for the LP; the LP solver's may "
        "differ, because an event with two causes at the same instant can be charged to either"
    )


def cuts(compared: int, cases: int) -> str:
    """`compared` of the cases had a dual from the LP solver that must give the same cut."""
    found = "the compiled and NetworkX duals give the same cut (21)"
    if compared == cases:
        return f"{found} as the LP solver's"
    reason = "the LP solver chose another, equally optimal dual, which rightly gives another cut"
    if not compared:
        return f"{found}. That is all that could be compared: {reason}"
    return f"{found}, as does the LP solver's in {compared} of {cases} cases; in the rest, {reason}"


def check_same_cut(gains: Mapping[str, Sequence[float]], tolerance: float) -> None:
    """Each dual's coefficients, by the dual's name, are those of the NetworkX dual."""
    for name, found in gains.items():
        if not np.allclose(found, gains["NetworkX"], atol=tolerance):
            raise Failure(f"the {name} dual gives {found}, NetworkX {gains['NetworkX']}")
