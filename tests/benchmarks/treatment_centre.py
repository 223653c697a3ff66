"""treat-sim's urgent care centre, as published, behind a function of the design.

Its waits are not monotone: a second triage bay sends patients on sooner, into longer queues.

Usage: treatment_centre.py [SEED...]. For ten targets on the worst of the six mean waits, it sets
`method="guided"` without tracing against the enumerated optimum.
"""

import itertools
import json
import sys
import tempfile
from functools import cache
from importlib.metadata import version
from pathlib import Path

import numpy as np
from treat_sim.model import Scenario, single_run

import sbbd

DECISIONS = {
    "n_triage": sbbd.Decision(1, 3, cost=4),
    "n_reg": sbbd.Decision(1, 3, cost=2),
    "n_exam": sbbd.Decision(2, 6, cost=6),
    "n_trauma": sbbd.Decision(1, 5, cost=9),
    "n_cubicles_1": sbbd.Decision(1, 4, cost=5),
    "n_cubicles_2": sbbd.Decision(1, 3, cost=7),
}
SHARES_MET = (0.02, 0.03, 0.05, 0.075, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5)


def centre(design, seed):
    """One day. `worst_wait` is the largest of the six mean waits, `stay` that of minor cases."""
    day = single_run(Scenario(**design), random_no_set=seed).iloc[0].to_dict()
    worst = np.nanmax([minutes for name, minutes in day.items() if "_wait" in name])
    return {"worst_wait": float(worst), "stay": day["05_total_time(non-trauma)"]}


@cache
def enumerated(seed):
    """The metrics of all 2,700 designs, by their values. They are kept in the temporary folder."""
    rows = list(itertools.product(*(range(d.min, d.max + 1) for d in DECISIONS.values())))
    path = Path(tempfile.gettempdir(), f"treat-sim-{version('treat-sim')}-{len(rows)}-{seed}.json")
    if not path.exists():
        days = [centre(dict(zip(DECISIONS, row, strict=True)), seed) for row in rows]
        path.write_text(json.dumps(days))
    return dict(zip(rows, json.loads(path.read_text()), strict=True))


def targets(seed, metric):
    """Ten limits in whole minutes, from one that 2% of the designs meet to one that half do."""
    values = [metrics[metric] for metrics in enumerated(seed).values()]
    return [
        sbbd.Target(metric, at_most=limit) for limit in np.ceil(np.quantile(values, SHARES_MET))
    ]


def optimum(seed, target):
    """The least cost that meets the target."""
    costs = [decision.cost for decision in DECISIONS.values()]
    met = [row for row, metrics in enumerated(seed).items() if target.excess(metrics) <= 0]
    return min(float(np.dot(row, costs)) for row in met)


def share_of_wrong_steps(seed):
    """How often one more unit makes the worst wait longer."""
    table = enumerated(seed)
    changes = [
        table[more]["worst_wait"] - table[row]["worst_wait"]
        for row in table
        for more in map(tuple, (row + np.eye(len(row), dtype=int)).tolist())
        if more in table
    ]
    return np.mean(np.array(changes) > 1e-9)


def against_enumeration(seed):
    def worst_wait(design):
        return enumerated(seed)[tuple(design.values())]["worst_wait"]

    hits, runs = [], []
    for target in targets(seed, "worst_wait"):
        result = sbbd.optimize(worst_wait, DECISIONS, at_most=target.limit, method="guided")
        hits.append(result.cost == optimum(seed, target))
        runs.append(result.simulations)
    print(
        f"seed {seed}: the optimum for {sum(hits)} of {len(hits)} targets, in "
        f"{np.mean(runs):.1f} runs on average and {max(runs)} at most; "
        f"{share_of_wrong_steps(seed):.0%} of one-unit steps go the wrong way",
        flush=True,
    )


if __name__ == "__main__":
    for argument in sys.argv[1:] or range(1, 5):
        against_enumeration(int(argument))
