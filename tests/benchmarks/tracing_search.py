"""How many designs a search tries before it has one within 3% of the best cost, traced or not.

Usage: tracing_search.py centre|hospital SEED...
"""

import contextlib
import sys
from functools import cache

import numpy as np
import rivals
import treatment_centre
import workloads  # noqa: F401  (finds the hospital)
from hospital import BOUNDS, COSTS, department

import sbbd

WITHIN, GOAL, TRIALS = 0.03, 10, 100
HOSPITAL = {name: sbbd.Decision(*BOUNDS[name], cost=cost) for name, cost in COSTS.items()}
HOSPITAL_TARGETS = [
    *(sbbd.Target("stay", at_most=limit) for limit in (90, 100, 120)),
    *(sbbd.Target("within_150", at_least=share) for share in (0.75, 0.9)),
    *(sbbd.Target("worst_wait", at_most=limit) for limit in (4, 12)),
    sbbd.Target("bed_wait", at_most=5),
]


class Logged(sbbd.Simulator):
    """Keeps the different designs that a rival tried, in order."""

    def __init__(self, look_up):
        self.look_up, self.tried = look_up, {}

    def simulate(self, design):
        row = tuple(design.values())
        self.tried[row] = self.look_up(row)
        return sbbd.Trajectory(design, self.tried[row])


def searches(run, look_up, decisions, target, seed):
    """For each search, the cost of each design that it tried; infinite if it missed the target."""
    found = {}
    for name, function, trace in (
        ("traced", run, "simpy"),
        ("untraced", lambda design: look_up(tuple(design.values())), None),
    ):
        result = sbbd.optimize(function, decisions, targets=[target], method="guided", trace=trace)
        found[name] = [step.cost if step.feasible else np.inf for step in result.history]
    for name, rival in (("greedy", rivals.greedy), ("TPE", lambda p: rivals.tpe(p, TRIALS))):
        problem = sbbd.Problem(decisions, [target], Logged(look_up), study={"seed": seed})
        with contextlib.suppress(ValueError):  # greedy allocation has nothing left to add
            rival(problem)
        costs = [decision.cost for decision in decisions.values()]
        found[name] = [
            np.dot(row, costs) if target.excess(metrics) <= 0 else np.inf
            for row, metrics in problem.simulator.tried.items()
        ]
    return found


def centre_cases(seed):
    """The best cost is the enumerated optimum."""

    def run(design):
        return treatment_centre.centre(design, seed)

    look_up = treatment_centre.enumerated(seed).get
    for metric in ("worst_wait", "stay"):
        for target in treatment_centre.targets(seed, metric)[::2]:
            found = searches(run, look_up, treatment_centre.DECISIONS, target, seed)
            yield target, found, treatment_centre.optimum(seed, target)


def hospital_cases(seed):
    """The best cost is the least that any of the searches found."""

    def run(design):
        return department(design, seed, patients=800)

    @cache
    def look_up(row):
        return run(dict(zip(HOSPITAL, row, strict=True)))

    for target in HOSPITAL_TARGETS:
        found = searches(run, look_up, HOSPITAL, target, seed)
        yield target, found, min(map(min, found.values()))


def designs_needed(costs, best):
    near = (count for count, cost in enumerate(costs, 1) if cost <= (1 + WITHIN) * best)
    return next(near, np.inf)


def main(model, *seeds):
    cases, rows = {"centre": centre_cases, "hospital": hospital_cases}[model], {}
    for seed in map(int, seeds):
        for target, found, best in cases(seed):
            needed = {name: designs_needed(costs, best) for name, costs in found.items()}
            print(
                f"seed {seed}, {target.metric} {target}, best cost {best:g}: {needed}", flush=True
            )
            for name, costs in found.items():
                rows.setdefault(name, []).append((needed[name], min(costs) / best - 1, len(costs)))
    print(f"{'':<10}{'median':>8}{'most':>6}{f'by {GOAL}':>7}{'ever':>6}{'dearer':>8}{'in all':>8}")
    for name, outcomes in rows.items():
        needed, dearer, tried = np.array(outcomes).T
        print(
            f"{name:<10}{np.median(needed):>8g}{needed.max():>6g}{np.mean(needed <= GOAL):>7.0%}"
            f"{np.isfinite(needed).mean():>6.0%}{np.median(dearer):>8.1%}{tried.mean():>8.1f}"
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
