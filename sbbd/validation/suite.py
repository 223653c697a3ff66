"""`validate`: every check, on a problem cut down to a small size."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from sbbd.errors import InputError
from sbbd.graph.simulator import GraphSimulator
from sbbd.interfaces import CutGenerator
from sbbd.problem import Design, Problem
from sbbd.recording.trajectory import RecordedTrajectory
from sbbd.search.evaluation import simulate
from sbbd.search.prediction.curves import first_probe
from sbbd.validation import audit, findings
from sbbd.validation.bound_checks import bound_checks
from sbbd.validation.case import Case, box_around, cut_down
from sbbd.validation.checks import Check, Validation, attempt
from sbbd.validation.deo import check_whole_model
from sbbd.validation.graph_checks import GraphChecks
from sbbd.validation.recorded_checks import RecordedChecks

MAX_JOBS = 20_000
_DESIGNS = 400


def validate(
    problem: Problem, *, jobs: int = 1000, cuts: Sequence[str | CutGenerator] = ()
) -> Validation:
    """Check a model against an exact LP, a MILP and enumeration, on its first `jobs` jobs.

    The audit covers the model's own cut generators and `cuts`; by default, the paper's cut.
    """
    if not 1 <= jobs <= MAX_JOBS:
        raise InputError(f"jobs must be from 1 to {MAX_JOBS:,} for validation, not {jobs}.")
    centre = dict(zip(problem.decisions, first_probe(problem).tolist(), strict=True))
    case = cut_down(problem, jobs, box_around(problem, centre, _DESIGNS))
    checks = check_case(case, cuts)
    checks.append(attempt("whole DEO MILP", partial(check_whole_model, problem)))
    simulator = case.problem.simulator
    if isinstance(simulator, GraphSimulator):
        length = f"the first {simulator.graph.jobs:,} jobs"
    else:
        length = "the whole run" if simulator is problem.simulator else "a shortened run"
    summary = f"Checked on {length} and {case.size} designs, which were all simulated."
    if case.moved_targets:
        summary += " All or none of them met the target, so it was moved until some do."
    has_graph = any(check.name == "constraints" and not check.skipped for check in checks)
    return Validation(checks, summary, findings.TERMS if has_graph else [])


def check_case(case: Case, cuts: Sequence[str | CutGenerator]) -> list[Check]:
    """The checks that share one enumerated case."""
    rows = sorted({0, case.size // 10, case.size // 3, case.size - 1})
    graph = _graph_checks(case.problem, [case.design(row) for row in rows])
    checks = [
        attempt("determinism", partial(audit.check_determinism, case, rows)),
        constraints := attempt("constraints", graph.constraints),
        attempt("LP objective", graph.lp_objective),
        attempt("duals", graph.duals),
        attempt("cuts from duals", graph.cuts),
        attempt("monotonicity", partial(audit.check_monotonicity, case)),
    ]
    if isinstance(graph, RecordedChecks) and not constraints.ok:
        reason = "it searches on the recorded graph, so 'constraints' must pass first"
        skipped = [Check(name, True, reason, True) for name in ("cut audit", "exact method")]
        return checks + skipped
    return [
        *checks,
        audit.audit_cuts(case, rows, cuts),
        *bound_checks(case, rows),
        attempt("exact method", partial(audit.check_exact, case, cuts)),
    ]


def _graph_checks(problem: Problem, designs: Sequence[Design]) -> GraphChecks | RecordedChecks:
    if not isinstance(problem.simulator, GraphSimulator):
        runs = (simulate(problem, design) for design in designs)
        if recorded := [run for run in runs if isinstance(run, RecordedTrajectory)]:
            return RecordedChecks(problem, recorded)
    return GraphChecks(problem, designs)
