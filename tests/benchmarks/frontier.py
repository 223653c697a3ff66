"""The runs of one frontier, against a separate solve for each of its points."""

from dataclasses import replace
from importlib.resources import as_file, files

from workloads import ROOT, flow_line, search, seeds

import sbbd

import table1  # isort: skip


def separately(problem, curve):
    """The runs of a solve for each point's own service, and how many found a cheaper design."""
    runs = cheaper = 0
    for point in curve.points:
        side = "at_most" if curve.better == "lower" else "at_least"
        target = sbbd.Target(curve.metric, **{side: point.metrics[curve.metric]})
        result = search(replace(problem, targets=[target, *curve.targets]))
        assert point.status != "optimal" or result.cost >= point.cost
        runs += result.simulations
        cheaper += result.cost is not None and result.cost < point.cost
    return runs, cheaper


def starter(plugin):
    def load(seed):
        with as_file(files(plugin) / "starter.toml") as study:
            return sbbd.load(study, seed=seed)

    return load


def two_stages(seed):
    return table1.problem(table1.published(20_000)[0], seed)


WORK = {
    "two stages, to 90": (two_stages, None, 90),
    "two stages, 74 to 78": (two_stages, 74, 78),
    "repair shop, to 70": (lambda s: sbbd.load(ROOT / "examples/repair_shop.toml", seed=s), 0, 70),
    "4 machines, to 15": (lambda seed: flow_line(4, 0.7, seed), None, 15),
    "roster, 1,600 to 2,400": (starter("sbbd_staffing"), 1600, 2400),
    "network, to 75": (starter("sbbd_network"), None, 75),
}
COLUMNS = ("points", "proven", "frontier", "separate", "beaten")

print(f"{'':24}" + "".join(f"{name:>10}" for name in (*COLUMNS, "ratio")))
for name, (make, low, high) in WORK.items():
    rows = []
    for seed in seeds(3):
        curve = sbbd.frontier(make(seed), from_cost=low, to_cost=high)
        proven = sum(point.status == "optimal" for point in curve.points)
        rows.append((len(curve), proven, curve.simulations, *separately(make(seed), curve)))
    means = [sum(column) / len(rows) for column in zip(*rows, strict=True)]
    figures = "".join(f"{mean:10.1f}" for mean in means)
    print(f"{name:24}{figures}{means[2] / means[3]:10.2f}", flush=True)
