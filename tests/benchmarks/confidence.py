"""How often an answer truly meets its target, on queues whose means Erlang C gives exactly."""

import itertools
import time

import numpy as np
from workloads import exponential, search, seeds

import sbbd

from oracles import erlang_system_time  # isort: skip

LEVEL = 0.95


def true_time(means, servers):
    """With unlimited buffers, the stages of an exponential line are independent M/M/c queues."""
    return sum(map(erlang_system_time, servers, means))


def study(means, target):
    return {
        "model": "sap",
        "jobs": 5_500,
        "warmup": 500,
        "arrivals": exponential(1),
        "target": {"mean_system_time": target},
        "stages": [
            {"name": f"s{index}", "service": exponential(mean), "servers": {"max": 30}}
            for index, mean in enumerate(means)
        ],
    }


CASES = {
    "10 servers miss by 0.5%": ([8], true_time([8], [10]) * 0.995),
    "10 servers meet by 0.5%": ([8], true_time([8], [10]) * 1.005),
    "heavy traffic, 9 miss by 3%": ([8], true_time([8], [9]) * 0.97),
    "two stages": ([4, 10], 15.5),
}

chosen = seeds(200)
for name, (means, target) in CASES.items():
    designs = itertools.product(range(1, 31), repeat=len(means))
    optimum = min(sum(servers) for servers in designs if true_time(means, servers) <= target)
    print(f"{name} (true optimum {optimum})")
    for label, solve in (("plain", search), (LEVEL, lambda p: sbbd.solve(p, confidence=LEVEL))):
        started = time.perf_counter()
        results = [solve(sbbd.load(study(means, target), seed=seed)) for seed in chosen]
        met = np.mean([true_time(means, r.design.values()) <= target for r in results])
        extra = np.mean([r.cost for r in results]) / optimum - 1
        shown = np.mean([bool(r.confidence) and r.confidence.verdict == "holds" for r in results])
        rounds = np.mean([r.confidence.rounds if r.confidence else 1 for r in results])
        print(
            f"  {label:<6} truly feasible {met:.1%}, shown to hold {shown:.1%}, cost {extra:+.1%}, "
            f"{rounds:.1f} rounds, {(time.perf_counter() - started) / len(results):.2f} s each",
            flush=True,
        )
