"""Other ways to search, on the same simulator and sample path. Each gives (cost, simulations)."""

import math
import time

import numpy as np
import optuna
from workloads import search

optuna.logging.set_verbosity(optuna.logging.WARNING)


def excess(problem, design):
    return problem.targets[0].excess(problem.simulator.simulate(design).metrics)


def greedy(problem):
    """Marginal allocation: from the smallest design, add the unit that gains most for its cost."""
    design, runs = problem.smallest, 1
    missing = excess(problem, design)
    while missing > 0:
        names = [name for name in design if design[name] < problem.decisions[name].max]
        after = {name: excess(problem, design | {name: design[name] + 1}) for name in names}
        best = max(names, key=lambda name: (missing - after[name]) / problem.decisions[name].cost)
        design, missing, runs = design | {best: design[best] + 1}, after[best], runs + len(names)
    return problem.cost(design), runs


def tpe(problem, trials):
    """Optuna's TPE with the target as a constraint. A repeated design is not simulated again."""
    known = {}

    def objective(trial):
        design = {n: trial.suggest_int(n, d.min, d.max) for n, d in problem.decisions.items()}
        key = tuple(design.values())
        if key not in known:
            known[key] = (excess(problem, design), problem.cost(design))
        trial.set_constraint("target", known[key][0])
        return known[key][1]

    sampler = optuna.samplers.TPESampler(seed=problem.study["seed"])
    optuna.create_study(sampler=sampler).optimize(objective, n_trials=trials)
    return min((cost for over, cost in known.values() if over <= 0), default=math.inf), len(known)


def method(name):
    def run(problem):
        result = search(problem, name)
        assert name == "paper" or result.status == "optimal"
        return result.cost, result.simulations

    return run


def compare(problems, rivals):
    """Print a line for each rival. The first is the reference for the share optimal and time."""
    outcomes = {name: [] for name in rivals}
    for problem in problems:
        for name, rival in rivals.items():
            started = time.perf_counter()
            outcomes[name].append((*rival(problem), time.perf_counter() - started))
    reference = np.array(next(iter(outcomes.values())))
    print(f"{'':<12}{'simulations':>12}{'most':>7}{'seconds':>9}{'ratio':>7}{'optimal':>9}")
    for name, rows in outcomes.items():
        costs, runs, seconds = np.array(rows).T
        print(
            f"{name:<12}{runs.mean():>12.2f}{runs.max():>7.0f}{seconds.mean():>9.2f}"
            f"{seconds.sum() / reference[:, 2].sum():>7.2f}"
            f"{np.mean(costs == reference[:, 0]):>9.1%}"
        )
