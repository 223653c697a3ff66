"""The problems that the benchmarks share. Importing this also finds the oracles and Table 1."""

import argparse
import sys
from pathlib import Path

import numpy as np

import sbbd

ROOT = Path(__file__).parents[2]
sys.path += [str(ROOT / "tests"), str(ROOT / "examples" / "paper")]


def exponential(mean):
    return {"distribution": "exponential", "mean": mean}


def seeds(default):
    """The seeds to run, from --seeds COUNT and --first SEED."""
    parser = argparse.ArgumentParser()
    parser.add_argument("--seeds", type=int, default=default)
    parser.add_argument("--first", type=int, default=1000)
    arguments = parser.parse_args()
    return range(arguments.first, arguments.first + arguments.seeds)


def search(problem, *method, **options):
    """A solve without the follow-up runs."""
    return sbbd.solve(problem, *method, replications=0, explain=False, **options)


def long_line(stages, seed):
    """Means 8, 12, 6, 10, 7, 9 in turn; the target allows 2.5 of waiting for each six stages."""
    means = ([8, 12, 6, 10, 7, 9] * stages)[:stages]
    study = {
        "model": "sap",
        "jobs": 20_000,
        "arrivals": exponential(1),
        "target": {"mean_system_time": sum(means) + 2.5 * stages / 6},
        "stages": [
            {"name": f"s{index}", "service": exponential(mean), "servers": {"max": 30}}
            | ({"buffer": 3} if index else {})
            for index, mean in enumerate(means)
        ],
    }
    return sbbd.load(study, seed=seed)


def flow_line(machines, throughput, seed):
    """Balanced exponential machines, with up to 20 places in each buffer."""
    study = {
        "model": "bap",
        "jobs": 100_000,
        "target": {"throughput": throughput},
        "stages": [
            {"name": f"m{index}", "service": exponential(1)}
            | ({"buffer": {"max": 20}} if index else {})
            for index in range(machines)
        ],
    }
    return sbbd.load(study, seed=seed)


def faster_line(machines, throughput, seed, decimals):
    """Exponential machines with buffers of 2, each up to 40% faster at 1 to 3 a percent."""
    costs = np.random.default_rng(seed).uniform(1, 3, machines).round(decimals).tolist()
    study = {
        "model": "bap",
        "jobs": 100_000,
        "target": {"throughput": throughput},
        "stages": [
            {"name": f"m{index}", "service": exponential(1), "faster": {"max": 40, "cost": cost}}
            | ({"buffer": 2} if index else {})
            for index, cost in enumerate(costs)
        ],
    }
    return sbbd.load(study, seed=seed)
