"""How often an interval covers the long-run mean of an M/M/10 queue, or a warning doubts it."""

import numpy as np
from workloads import exponential, seeds

import sbbd

from oracles import erlang_system_time  # isort: skip

SERVERS = 10
# The load, the jobs, and how many of them are left out as a warm-up.
CASES = [
    (0.95, 2_000, 0),
    (0.95, 2_200, 200),
    (0.95, 22_000, 2_000),
    (0.9, 2_000, 0),
    (0.8, 2_000, 0),
    (0.8, 22_000, 2_000),
    (0.5, 2_000, 0),
    (0.5, 50_000, 0),
]


def queue(load, jobs, warmup, seed, is_given):
    """Given times cannot be drawn again, so their interval comes from batches."""
    given = np.random.default_rng(seed).exponential(1, jobs).cumsum()
    study = {
        "model": "sap",
        "jobs": jobs,
        "warmup": warmup,
        "arrivals": given if is_given else exponential(1),
        "target": {"mean_system_time": 1000},
        "stages": [{"name": "desk", "service": exponential(load * SERVERS), "servers": SERVERS}],
    }
    return sbbd.load(study, seed=seed)


chosen = seeds(200)
print("load    jobs  warmup  basis         covers  warned  either")
for load, jobs, warmup in CASES:
    truth = erlang_system_time(SERVERS, load * SERVERS)
    for is_given in (False, True):
        results = [sbbd.solve(queue(load, jobs, warmup, seed, is_given)) for seed in chosen]
        intervals = [result.confidence.intervals[0] for result in results]
        covers = np.array([each.low <= truth <= each.high for each in intervals])
        warned = np.array([any("interval" in text for text in r.warnings) for r in results])
        print(
            f"{load:4.0%} {jobs:7,} {warmup:7,}  {results[0].confidence.basis:<13} "
            f"{covers.mean():6.1%}  {warned.mean():6.1%}  {(covers | warned).mean():6.1%}",
            flush=True,
        )
