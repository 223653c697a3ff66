"""An emergency department in SimPy: six pools, priorities, nested holds, parallel tests, reneging.

It knows nothing of sbbd. Each patient's numbers are drawn beforehand, so designs share them.
"""

from collections import defaultdict

import numpy as np
import simpy

COSTS = {"clerks": 2, "nurses": 4, "beds": 1.5, "doctors": 9, "scanners": 6, "analysers": 3}
BOUNDS = {
    "clerks": (1, 6),
    "nurses": (2, 10),
    "beds": (10, 40),
    "doctors": (4, 14),
    "scanners": (1, 8),
    "analysers": (2, 10),
}


def department(design, seed=0, patients=1500):
    """Times are in minutes. `stay` is a mean, and `waiting` the sum over all queues."""
    random = np.random.default_rng(seed)
    gaps = random.exponential(5, patients).tolist()
    minutes = random.gamma(2, np.array([4, 11, 16, 20, 28, 8, 25, 240]) / 2, (patients, 8)).tolist()
    traits = (random.random((patients, 3)) < [0.2, 0.4, 0.5]).tolist()
    env = simpy.Environment()
    clerks, scanners, analysers = (
        simpy.Resource(env, design[name]) for name in ("clerks", "scanners", "analysers")
    )
    nurses, beds, doctors = (
        simpy.PriorityResource(env, design[name]) for name in ("nurses", "beds", "doctors")
    )
    stays, waits = [], defaultdict(list)

    def visit(pool, duration, *priority):
        joined = env.now
        with pool.request(*priority) as turn:
            yield turn
            waits[pool].append(env.now - joined)
            yield env.timeout(duration)

    def patient(
        desk, triage, consult, scan, blood, review, rest, patience, urgent, scanned, tested
    ):
        arrived, priority = env.now, 0 if urgent else 1
        yield from visit(clerks, desk)
        yield from visit(nurses, triage, priority)
        joined = env.now
        with beds.request(priority) as bed:
            yield bed if urgent else bed | env.timeout(patience)
            waits[beds].append(env.now - joined)
            if not bed.triggered:
                return
            yield from visit(doctors, consult, priority)
            wanted = [(scanners, scan)] * scanned + [(analysers, blood)] * tested
            if wanted:
                yield env.all_of([env.process(visit(*test)) for test in wanted])
                yield from visit(doctors, review, priority)
            yield env.timeout(rest)
        stays.append(env.now - arrived)

    def door():
        for gap, own_minutes, own_traits in zip(gaps, minutes, traits, strict=True):
            yield env.timeout(gap)
            env.process(patient(*own_minutes, *own_traits))

    env.process(door())
    env.run()
    return {
        "stay": np.mean(stays),
        "within_150": np.sum(np.array(stays) <= 150) / patients,
        "worst_wait": max(map(np.mean, waits.values())),
        "bed_wait": np.mean(waits[beds]),
        "waiting": sum(map(sum, waits.values())),
    }
