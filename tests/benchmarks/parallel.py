"""What a second core gains: `optimize` on processes, and a study's extra runs on threads.

Run it on an idle machine. Name `sleeping`, `computing` or `threads` to run only those parts.
"""

import os
import random
import subprocess
import sys
import time
import tomllib
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from statistics import median

from workloads import ROOT, long_line

import sbbd

STAFF = {"nurses": sbbd.Decision(1, 12, cost=30), "doctors": sbbd.Decision(1, 8, cost=90)}
SECONDS_A_CALL = 0.2
SEARCHES = {
    "10 replications": {"replications": 10, "monotone": True},
    "5 replications": {"replications": 5, "monotone": True},
    "4 replications, no promise": {"replications": 4},
    "one call a design, no promise": {},
    "one call a design": {"monotone": True},
}


def timed(work):
    began = time.perf_counter()
    return work(), time.perf_counter() - began


def busy(steps):
    return sum(step * step % 7 for step in range(steps))


def model(work, design, seed=None):
    work()
    noise = 0.0 if seed is None else random.Random(f"{seed} {design}").gauss(0, 0.1)
    return (12 / design["nurses"] + 8 / design["doctors"]) * (1 + noise)


def ceiling(steps):
    """The gain of two processes that share nothing: shared or busy cores give less than 2."""
    loop = f"sum(step * step % 7 for step in range({10 * steps}))"
    run = partial(subprocess.run, [sys.executable, "-c", loop], check=True)
    with ThreadPoolExecutor(2) as threads:
        _, together = timed(lambda: list(threads.map(lambda _: run(), range(2))))
    return timed(lambda: [run(), run()])[1] / together


def sleeping():
    """Needs no core, so it shows how well the workers are kept at work."""
    searches("sleeping", partial(time.sleep, SECONDS_A_CALL))


def computing():
    steps = int(10**6 * SECONDS_A_CALL / median(timed(lambda: busy(10**6))[1] for _ in range(9)))
    print(f"two bare processes: {ceiling(steps):.2f} times as fast as one")
    searches("computing", partial(busy, steps))


def searches(kind, work):
    for name, options in SEARCHES.items():
        search = partial(sbbd.optimize, decisions=STAFF, at_most=5, **options)
        search(partial(model, int))  # neither side pays for this process's imports
        one, slow = timed(partial(search, partial(model, work)))
        two, fast = timed(partial(search, partial(model, work), workers=2))
        assert (one.history, one.confidence) == (two.history, two.confidence)
        calls = one.simulations + (one.confidence.simulations if one.confidence else 0)
        print(f"{kind}, {name}: {calls} calls, {slow:.1f} s and {fast:.1f} s, {slow / fast:.2f}")


def threads():
    two_stages = tomllib.loads((ROOT / "examples/two_stage.toml").read_text())
    problems = {
        "two stages, 200,000 jobs": sbbd.load(two_stages),
        "two stages, 1,000,000 jobs": sbbd.load(two_stages | {"jobs": 10**6}),
        "six stages, 20,000 jobs": long_line(6, 1000),
    }
    for name, problem in problems.items():
        for work, explain in ("replications", False), ("all that follows the search", True):
            print(f"{name}, {work}: {follow_up(problem, explain)}", flush=True)


def follow_up(problem, explain):
    seconds, results = {1: [], 2: []}, {}
    for count in (1, 2) * 8:
        os.environ["SBBD_THREADS"] = str(count)
        results[count] = sbbd.solve(problem, "guided", explain=explain)
        seconds[count].append(results[count].seconds["follow_up"])
    one, two = results.values()
    assert (one.confidence, one.details) == (two.confidence, two.details)
    slow, fast = median(seconds[1][1:]), median(seconds[2][1:])
    runs = one.confidence.simulations + one.details.get("simulations", 0)
    return f"{runs} runs, {slow:.2f} s and {fast:.2f} s, {slow / fast:.2f} times"


for part in (sleeping, computing, threads):
    if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
        part()
