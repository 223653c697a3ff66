"""The paper's experiments, one sample path at a time."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import table1

import sbbd
from sbbd.search.methods.enumeration import in_cost_order

METRIC = "mean_system_time"
FIXED_DS = (0.2, 0.4, 0.6, 0.8, 1, 2, 4, 10)
MAP_SIDE = 12
LENGTHS = (1000, 2000, 5000, 10_000, 20_000, 30_000, 50_000, 75_000, 100_000, 150_000, 200_000)


class EarlierGapCut(sbbd.CutGenerator):
    """Cut (21) with d one departure earlier: `depart[i - M] - depart[i - M - 1]`."""

    def generate(self, problem: sbbd.Problem, run: sbbd.GraphTrajectory) -> Iterator[sbbd.Cut]:
        excess = problem.targets[0].excess(run.metrics)
        if excess <= 0:
            return
        gains = {}
        for index, arc in enumerate(run.graph.arcs):
            if arc.lag in run.design:
                flows = run.dual(METRIC)(index)[run.design[arc.lag] + 1 :]
                gaps = np.diff(run.times(arc.tail))[: len(flows)]
                gains[arc.lag] = float(np.einsum("i,i", flows, gaps.clip(max=1.0, out=gaps)))
        steps = {(name, size): -gains[name] * size for name, size in run.design.items()}
        yield sbbd.Cut(excess, gains, steps)


def search(problem: sbbd.Problem, method: str, *cuts: sbbd.CutGenerator) -> sbbd.Result:
    return sbbd.solve(problem, method, cuts=cuts, replications=0, explain=False)


def is_optimal(paper: sbbd.Result, optimum: float) -> bool:
    # A result with a warning came from the exact method, after the cuts had left no design.
    return paper.cost == optimum and not paper.warnings


def table_entry(row: dict[str, str], seed: int, with_earlier_gap: bool) -> dict[str, float]:
    """The paper's method and the exact one on one sample path; empty if no design will do."""
    problem = table1.problem(row, seed)
    exact = search(problem, "exact")
    if exact.status == "infeasible":
        return {}  # this path's service times alone average more than the target
    paper = search(problem, "paper")
    entry = {
        "optimal": is_optimal(paper, exact.cost),
        "gap": paper.cost - exact.cost,
        "iterations": paper.simulations,
        "enumeration": enumeration_count(problem, exact, paper),
        "exact_proven": exact.status == "optimal",
        "exact_simulations": exact.simulations,
    }
    if with_earlier_gap:
        earlier = search(problem, "paper", EarlierGapCut())
        entry["earlier_optimal"] = is_optimal(earlier, exact.cost)
        entry["earlier_iterations"] = earlier.simulations
    return entry


def enumeration_count(problem: sbbd.Problem, exact: sbbd.Result, paper: sbbd.Result) -> int:
    """The runs that enumeration would make; designs that known runs settle are not simulated."""
    steps = exact.history + paper.history
    for count, (_, design) in enumerate(in_cost_order(problem), start=1):
        if any(not s.feasible and all(design[n] <= s.design[n] for n in design) for s in steps):
            continue
        known = any(step.design == design for step in steps)
        if known or problem.targets[0].excess(sbbd.simulate(problem, design).metrics) <= 0:
            return count
    raise AssertionError("no design meets the target")


def fixed_d_entry(row: dict[str, str], seed: int) -> list[tuple[int, bool]]:
    """Figure 3: for each D, the iterations until the paper's method stops, and if it is optimal."""
    problem = table1.problem(row, seed)
    optimum = search(problem, "exact").cost
    if optimum is None:
        return []
    results = [search(problem, "paper", sbbd.PaperCut(d)) for d in FIXED_DS]
    return [(r.simulations, is_optimal(r, optimum)) for r in results]


def _cut_at(problem: sbbd.Problem, design: dict[str, int]) -> tuple[sbbd.Cut | None, int]:
    """The cut from one design, and how many designs within the bounds break it."""
    cut = next(sbbd.PaperCut().generate(problem, sbbd.simulate(problem, design)), None)
    axes = np.meshgrid(*(np.arange(d.min, d.max + 1) for d in problem.decisions.values()))
    box = dict(zip(problem.decisions, axes, strict=True))
    return cut, int((cut.shortfall(box) > 0).sum()) if cut else 0


def removal_map(row: dict[str, str], seed: int) -> np.ndarray:
    """Figure 4(a): the designs removed by the cut from each design near the smallest."""
    problem = table1.problem(row, seed)
    sides = [range(lowest, lowest + MAP_SIDE) for lowest in problem.smallest.values()]
    designs = (
        dict(zip(problem.decisions, pair, strict=True)) for pair in itertools.product(*sides)
    )
    return np.reshape([_cut_at(problem, design)[1] for design in designs], (MAP_SIDE, MAP_SIDE))


def convergence(row: dict[str, str], seed: int) -> np.ndarray:
    """Figure 4(b): e1, e2 and the designs removed at the smallest design, as one path grows."""
    whole, points = table1.problem(row, seed), []
    for jobs in LENGTHS:
        problem = replace(whole, simulator=whole.simulator.shortened(jobs))
        cut, removed = _cut_at(problem, problem.smallest)
        points.append(
            [*(gain / cut.at_least for gain in cut.linear.values()), removed]
            if cut
            else [np.nan] * 3
        )
    return np.array(points)
