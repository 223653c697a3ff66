"""The bank's week with its hang-ups, beside its answered calls alone. It needs ../shared."""

import itertools
import sys
import tomllib
from pathlib import Path

from workloads import ROOT, search

import sbbd

CASES = Path(sys.argv[1] if sys.argv[1:] else ROOT.parent / "shared") / "cases"
REAL_CALLS = {"outcome": {"not": "PHANTOM"}}
READINGS = {
    "with hang-ups": {
        "where": REAL_CALLS,
        "abandoned": {"where": {"outcome": "HANG"}, "waited": "q_time"},
    },
    "answered calls alone": {},
    "hang-ups as served in no time": {"where": REAL_CALLS},
}


def cheaper_rosters(problem, cost):
    """How many allowed rosters cost less, and how many of those meet the target."""
    levels = (range(each.min, each.max + 1) for each in problem.decisions.values())
    rows = (row for row in itertools.product(*levels) if sum(row) < cost)
    designs = filter(problem.allows, (dict(zip(problem.decisions, r, strict=True)) for r in rows))
    runs = map(problem.simulator.simulate, designs)
    meets = [problem.targets[0].excess(run.metrics) <= 0 for run in runs]
    return len(meets), sum(meets)


if __name__ == "__main__":
    study = tomllib.loads((CASES / "bank_week.toml").read_text())
    study["log"] = str(CASES / study["log"])
    problems = {name: sbbd.load(study | keys) for name, keys in READINGS.items()}
    real = problems["with hang-ups"]
    for name, problem in problems.items():
        result = search(problem)
        metrics = sbbd.simulate(real, result.design).metrics
        print(
            f"{name}: {len(problem.simulator.calls.arrivals):,} calls, {result.status}, "
            f"{list(result.design.values())}, {result.cost:g} staff, service level "
            f"{result.metrics['service_level']:.3f}; with hang-ups it gives "
            f"{metrics['service_level']:.3f} and loses {metrics['abandoned']:.3f}",
            flush=True,
        )
        if problem is real:
            tried, good = cheaper_rosters(real, result.cost)
            print(f"  after {result.simulations} runs; {good} of {tried:,} cheaper rosters meet it")
