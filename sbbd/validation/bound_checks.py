"""The checks of the bounds that a declared graph gives, against the LP and enumeration."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from sbbd.graph import measures
from sbbd.graph.bounds import offer, tangents
from sbbd.graph.simulator import GraphSimulator
from sbbd.phrasing.numbers import counted
from sbbd.problem import Design, Target, describe, requirements
from sbbd.provers import Prover
from sbbd.validation.case import Case
from sbbd.validation.checks import Check, Failure, attempt, naming
from sbbd.validation.subproblem import Subproblem

_MOST_EVIDENCE = 5000


@dataclass(frozen=True)
class _NothingKnown:
    best_design: Design | None = None
    best_cost: float = math.inf
    lower_bound: float = 0.0


def bound_checks(case: Case, rows: Sequence[int]) -> Iterator[Check]:
    """Only those that apply to the model."""
    problem, simulator = case.problem, case.problem.simulator
    provers = simulator.provers(problem)
    if isinstance(simulator, GraphSimulator) and simulator._runs_the_graph:
        provers = offer.supported(simulator, problem)
        convex = [
            (row, target)
            for row in rows
            for target in requirements(problem)
            if tangents.is_convex(simulator, target, case.design(row))
        ]
        if convex:
            yield attempt("cuts on delays", partial(_check_tangents, case, simulator, convex))
    for prover in provers:
        yield attempt(f"{prover.kind} bound", partial(_audit, case, prover))


def _check_tangents(
    case: Case, simulator: GraphSimulator, convex: Sequence[tuple[int, Target]]
) -> str:
    graph, compared = simulator.graph, 0
    names = tangents.on_delays(graph)
    for row, target in convex:
        run, metric = simulator.simulate(design := case.design(row)), target.metric
        subproblem, measure = Subproblem(graph, design, run), graph.measures[metric]
        gains = tangents.savings(run, metric)
        values = np.array([measures.objective(measure, value) for value in case.metrics[metric]])
        tangent = values[row] - sum(gains[n] * (case.columns[n] - design[n]) for n in names)
        applies = np.ones(case.size, bool)
        for name in design.keys() - names:
            applies &= case.columns[name] <= design[name]
        with naming(run):
            for other in np.flatnonzero(applies & (tangent > values + subproblem.tolerance))[:1]:
                raise Failure(f"the cut overstates '{metric}' for {describe(case.design(other))}")
            if not subproblem.has_ties:  # with ties, the LP solver may rightly choose another dual
                theirs, compared = run._savings(subproblem.solve(metric)[1]), compared + 1
                for name in names:
                    if not math.isclose(gains[name], theirs[name], rel_tol=1e-6, abs_tol=1e-12):
                        raise Failure(
                            f"a unit of '{name}' saves {gains[name]:.8g} by the compiled dual, "
                            f"but {theirs[name]:.8g} by the LP solver's"
                        )
    found = f"of {counted(len(convex), 'cut')} from the dual, none overstates a simulated metric"
    if compared == len(convex):
        return f"{found}, and each equals the LP solver's"
    return (
        f"{found}, and {compared} equal the LP solver's; the rest come from runs with several "
        "optimal duals, which rightly give different cuts"
    )


def _audit(case: Case, prover: Prover) -> str:
    optimum = math.inf if case.optimum is None else case.optimum
    quantities, feasible = case.problem.quantities(case.columns), case.feasible
    bound, cuts, proof = case.problem.cost(case.problem.smallest), 0, None
    for _, evidence in zip(range(_MOST_EVIDENCE), prover.work(_NothingKnown()), strict=False):
        bound, proof = max(bound, evidence.bound), evidence.proof or proof
        for cut in (cut for cut in evidence.cuts if not cut.estimates):
            cuts += 1
            for row in np.flatnonzero(feasible & (cut.shortfall(quantities) > 0))[:1]:
                raise Failure(
                    f"a cut removes {describe(case.design(row))}, which meets the targets"
                )
    bound = max(bound, prover.check(proof).bound if proof else 0.0)
    if bound > optimum * (1 + 1e-12):
        raise Failure(f"it claims a cost of at least {bound:.10g}, but {optimum:.10g} is enough")
    truth = "no design meets the targets" if optimum == math.inf else f"the optimum is {optimum:g}"
    claim = "it rules out every design" if bound == math.inf else f"it bounds the cost at {bound:g}"
    removed = f"; none of its {counted(cuts, 'cut')} removes a design that meets the targets"
    return f"{claim}, and {truth}{removed if cuts else ''}"
