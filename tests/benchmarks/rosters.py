"""24 periods, 30 shifts, 50 days of 2,000 calls, and a service level in every period."""

import math
from dataclasses import replace

import numpy as np
from workloads import exponential, search, seeds

import sbbd

from oracles import erlang_c  # isort: skip

SERVICE, WITHIN, LEVEL = 300, 20, 0.8
SHAPE = [2, 1, 1, 1, 1, 2, 4, 8, 14, 19, 21, 20, 16, 17, 19, 18, 15, 12, 10, 8, 7, 5, 4, 3]
RATES = 2000 * np.array(SHAPE) / sum(SHAPE)
# (first hour, hours, cost): long shifts are cheaper by the hour.
SHIFTS = [(start, 8, 8.0) for start in range(17)]
SHIFTS += [(start, 4, 4.6) for start in (0, 6, 8, 10, 12, 14, 16, 18, 20)]
SHIFTS += [(start, 6, 6.4) for start in (7, 9, 13, 18)]


def study(**changes):
    def span(start, hours):
        return {"start": f"{start:02}:00", "end": f"{start + hours:02}:00"}

    return {
        "model": "staffing",
        "time_unit": "s",
        "days": 50,
        "service": exponential(SERVICE),
        "demand": [span(hour, 1) | {"per_hour": rate} for hour, rate in enumerate(RATES)],
        "shifts": [
            span(start, hours) | {"name": f"{start}+{hours}", "staff": {"max": 25, "cost": cost}}
            for start, hours, cost in SHIFTS
        ],
        "target": {"service_level": LEVEL, "within": WITHIN, "every_period": True},
    } | changes


def erlang_roster(problem):
    """The usual way: Erlang C for each period, then the cheapest shifts that cover it."""
    needs = []
    for period, load in zip(problem.totals, RATES * SERVICE / 3600, strict=True):
        staff = math.floor(load) + 1
        while erlang_c(staff, load) * math.exp((load - staff) * WITHIN / SERVICE) > 1 - LEVEL:
            staff += 1
        needs.append(sbbd.Constraint({period: 1}, at_least=staff))
    return sbbd.PyomoMaster(replace(problem, constraints=needs)).solve().design


def line(name, problem, design):
    metrics = sbbd.simulate(problem, design).metrics
    levels = [metrics[target.metric] for target in problem.targets]
    return (
        f"  {name}: cost {problem.cost(design):.1f}, service level {metrics['service_level']:.3f}, "
        f"worst period {min(levels):.3f}, {sum(level < LEVEL for level in levels)} periods missed"
    )


def outcome(result):
    return (
        f"{result.status}, gap {result.gap:.2%}, {result.seconds['total']:.1f} s, "
        f"{len(result.history)} rosters, {result.simulations} runs with windows"
    )


if __name__ == "__main__":
    chosen = seeds(3)
    for seed in chosen:
        problem = sbbd.load(study(), seed=seed)
        result = search(problem, time_limit=20)
        print(f"seed {seed}: {outcome(result)}")
        print(line("sbbd", problem, result.design))
        print(line("Erlang C", problem, erlang_roster(problem)), flush=True)
    overall = {"target": {"service_level": LEVEL, "within": WITHIN}}
    for name, changes in (("one overall target", overall), ("priced", {"wait_cost": 0.001})):
        result = search(sbbd.load(study(**changes), seed=chosen[0]), time_limit=20)
        print(f"{name}: cost {result.cost:.1f}, {outcome(result)}", flush=True)
