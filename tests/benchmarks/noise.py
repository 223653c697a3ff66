"""`optimize` on functions with 10% noise, whose true means are known."""

import itertools

import numpy as np
from workloads import seeds

import sbbd

STAFF = {"nurses": sbbd.Decision(1, 12, cost=30), "doctors": sbbd.Decision(1, 8, cost=90)}
POOLS = {name: sbbd.Decision(1, 40, cost) for name, cost in zip("abc", (2, 3, 5), strict=True)}


def clinic(design):
    return 12 / design["nurses"] + 8 / design["doctors"]


def pools(design):
    return 30 / design["a"] + 20 / design["b"] + 40 / design["c"]


# The true mean, the decisions, the target, and whether all designs share a seed's noise.
CASES = {
    "two decisions": (clinic, STAFF, 5.0, False),
    "two decisions, shared noise": (clinic, STAFF, 5.0, True),
    "a cheaper design misses by 0.3%": (clinic, STAFF, 5.05, False),
    "the optimum meets by 0.7%": (clinic, STAFF, 4.7, False),
    "three fine decisions": (pools, POOLS, 6.0, False),
}


def noisy(mean, is_shared):
    def run(design, seed):
        random = np.random.default_rng([seed, *(() if is_shared else design.values())])
        return mean(design) * (1 + 0.1 * random.standard_normal())

    return run


def true_optimum(mean, decisions, target):
    values = itertools.product(*(range(d.min, d.max + 1) for d in decisions.values()))
    designs = (dict(zip(decisions, row, strict=True)) for row in values)
    costs = (sum(decisions[n].cost * d[n] for n in d) for d in designs if mean(d) <= target)
    return min(costs)


for name, (mean, decisions, target, is_shared) in CASES.items():
    chosen = seeds(200 if decisions is STAFF else 50)
    optimum, run = true_optimum(mean, decisions, target), noisy(mean, is_shared)
    print(f"{name} (true optimum {optimum:g})")
    for level in (None, 0.95):
        options = {"at_most": target, "monotone": True, "replications": 10, "confidence": level}
        results = [sbbd.optimize(run, decisions, seed=seed, **options) for seed in chosen]
        met = np.array([mean(r.design) <= target for r in results])
        shown = np.array([r.confidence.verdict == "holds" for r in results])
        calls = [r.simulations + r.confidence.simulations for r in results]
        print(
            f"  confidence={level!s:<5} truly feasible {met.mean():.1%}, "
            f"shown to hold {shown.mean():.1%}, wrongly {(shown & ~met).mean():.1%}, "
            f"cost {np.mean([r.cost for r in results]) / optimum - 1:+.1%}, "
            f"calls {np.mean(calls):.0f} (median {np.median(calls):.0f}, most {max(calls)}), "
            f"{np.mean([r.confidence.rounds for r in results]):.1f} rounds",
            flush=True,
        )
