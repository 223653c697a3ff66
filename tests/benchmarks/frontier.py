"""The runs of one frontier, against a separate solve for each of its points."""

import time
from dataclasses import replace
from importlib.resources import as_file, files
from pathlib import Path

from workloads import flow_line, search, seeds

import sbbd

import table1  # isort: skip


def separate_runs(problem, curve):
    """Each solve asks for a point's own service, and must find that point's cost."""
    runs = 0
    for point in curve.points:
        side = "at_most" if curve.better == "lower" else "at_least"
        target = sbbd.Target(curve.metric, **{side: point.metrics[curve.metric]})
        result = search(replace(problem, targets=[target, *curve.targets]))
        assert (result.status, result.cost) == ("optimal", point.cost)
        runs += result.simulations
    return runs


def shop(seed):
    return sbbd.load(Path(__file__).parents[2] / "examples/repair_shop.toml", seed=seed)


def roster(seed):
    with as_file(files("sbbd_staffing") / "starter.toml") as study:
        return sbbd.load(study, seed=seed)


first_row = table1.published(20_000)[0]
WORK = {
    "two stages, all": (lambda seed: table1.problem(first_row, seed), None, None),
    "two stages, 70 to 85": (lambda seed: table1.problem(first_row, seed), 70, 85),
    "repair shop, 50 to 80": (shop, None, 80),
    "4 machines, 0 to 20": (lambda seed: flow_line(4, 0.7, seed), None, 20),
    "roster, 1,600 to 2,400": (roster, 1600, 2400),
}

print(
    f"{'':24}{'points':>8}{'proven':>8}{'frontier':>10}{'separate':>10}{'ratio':>7}{'seconds':>9}"
)
for name, (make, low, high) in WORK.items():
    rows = []
    for seed in seeds(3):
        began = time.perf_counter()
        curve = sbbd.frontier(make(seed), from_cost=low, to_cost=high)
        seconds = time.perf_counter() - began
        proven = sum(point.status == "optimal" for point in curve.points)
        separate = separate_runs(make(seed), curve)
        rows.append((len(curve.points), proven, curve.simulations, separate, seconds))
    points, proven, runs, separate, seconds = (sum(c) / len(rows) for c in zip(*rows, strict=True))
    print(
        f"{name:24}{points:8.1f}{proven:8.1f}{runs:10.1f}{separate:10.1f}{runs / separate:7.2f}"
        f"{seconds:9.1f}",
        flush=True,
    )
