"""One run's estimate of what a unit more saves, against a run with that unit. Usage: [SEED]."""

import sys

import numpy as np
import workloads  # noqa: F401  (finds the hospital)
from hospital import COSTS, department
from treatment_centre import DECISIONS, centre

import sbbd

DESIGNS = 20


def compare(name, run, names, lowest, highest, random):
    right, ratios, between = [], [], []
    for _ in range(DESIGNS):
        sizes, seed = random.integers(lowest, highest, endpoint=True), int(random.integers(1000))
        design = dict(zip(names, sizes.tolist(), strict=True))
        found = sbbd.bottlenecks(run, design, seed)

        def saved(name, step, design=design, seed=seed, before=found.waiting):
            return (
                before - sbbd.bottlenecks(run, design | {name: design[name] + step}, seed).waiting
            )

        true, worst = {name: saved(name, 1) for name in names}, found.worst
        right.append(true[worst] / max(true.values()))
        ratios.append(found.gains[worst] / true[worst])
        if design[worst] > 1:
            between.append(true[worst] <= -found.slopes[worst] <= -saved(worst, -1))
    low, middle, high = np.quantile(ratios, [0.1, 0.5, 0.9])
    print(
        f"{name}: the best unit in {np.sum(np.equal(right, 1))} of {DESIGNS} designs, and never "
        f"less than {min(right):.0%} of its saving; estimate over truth {middle:.2f} "
        f"({low:.2f} to {high:.2f} in 8 of 10); slope between the differences up and down in "
        f"{sum(between)} of {len(between)}",
        flush=True,
    )


if __name__ == "__main__":
    random = np.random.default_rng(int(sys.argv[1]) if sys.argv[1:] else 1)
    compare("treat-sim", centre, DECISIONS, [1, 1, 3, 2, 1, 1], [3, 3, 6, 5, 3, 3], random)

    def hospital(design, seed):
        return department(design, seed, 600)

    compare("hospital", hospital, COSTS, [1, 3, 14, 4, 2, 3], [2, 4, 26, 7, 4, 5], random)
