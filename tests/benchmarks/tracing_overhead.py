"""How much longer a call takes when it is traced, with its slopes."""

import time

import numpy as np
import simpy
import workloads  # noqa: F401  (finds the hospital)
from hospital import COSTS, department
from treatment_centre import DECISIONS, centre

from sbbd.tracing.call import traced

REPEATS = 11


def bare_line(design, jobs):
    """Queues in a row and nothing else, so that SimPy's events are all of the model's time."""
    random = np.random.default_rng(0)
    gaps = random.exponential(1, jobs).tolist()
    works = random.exponential(4.5, (jobs, len(design))).tolist()
    env = simpy.Environment()
    pools = [simpy.Resource(env, size) for size in design.values()]

    def job(work):
        for servers, duration in zip(pools, work, strict=True):
            with servers.request() as turn:
                yield turn
                yield env.timeout(duration)

    def door():
        for gap, work in zip(gaps, works, strict=True):
            yield env.timeout(gap)
            env.process(job(work))

    env.process(door())
    env.run()


def seconds(function, *args):
    started = time.process_time()
    function(*args)
    return time.process_time() - started


def main():
    staff = dict(zip(COSTS, (2, 3, 17, 6, 3, 4), strict=True))
    short_staff = dict(zip(COSTS, (1, 3, 14, 4, 2, 3), strict=True))
    cases = {
        "treat-sim": (centre, dict(zip(DECISIONS, (2, 2, 4, 3, 2, 1), strict=True)), 1),
        "hospital, 1,500 patients": (department, staff, 0, 1500),
        "hospital, short of staff": (department, short_staff, 0, 1500),
        "hospital, 15,000 patients": (department, staff, 0, 15_000),
        "one queue at 90% load": (bare_line, {"servers": 5}, 20_000),
        "30 such queues in a row": (bare_line, {f"s{n}": 5 for n in range(30)}, 1000),
    }
    for name, case in cases.items():
        pairs = np.array([(seconds(*case), seconds(traced, *case)) for _ in range(REPEATS)])
        ratio = np.median(pairs[:, 1] / pairs[:, 0])
        print(f"{name:<28}{np.median(pairs[:, 0]):>8.3f} s untraced{ratio:>7.2f} times", flush=True)


if __name__ == "__main__":
    main()
