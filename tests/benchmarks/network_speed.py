"""A network run with its slopes against Ciw, and its time and memory at ten times the jobs."""

import statistics
import time
import tomllib
import tracemalloc
from importlib.resources import files

import ciw
import numpy as np

import sbbd

JOBS = 20_000
MEANS = [4.0, 9.0, 6.0, 3.0]
ROUTES = np.array([[0, 0.7, 0.2, 0], [0, 0, 0.4, 0.5], [0, 0.3, 0, 0.6], [0, 0, 0, 0]])
SERVERS, PLACES = [5, 9, 4, 3], [None, None, None, 6]
RATES = {"routine": 0.75, "urgent": 0.25}
DESIGN = {f"p{node}.servers": count for node, count in enumerate(SERVERS)}


def four_pools(jobs):
    """Two priorities, a loop and blocking: what Ciw can express too."""
    classes = [
        {"name": name, "arrivals": {"distribution": "exponential", "rate": rate}, "priority": rank}
        for rank, (name, rate) in enumerate(RATES.items())
    ]
    pools = [{"name": f"p{n}", "servers": {"max": 20}, "buffer": b} for n, b in enumerate(PLACES)]
    steps = [
        {
            "name": f"s{node}",
            "pool": f"p{node}",
            "service": {"distribution": "exponential", "mean": mean},
            "next": {f"s{onward}": chance for onward, chance in enumerate(ROUTES[node])},
        }
        for node, mean in enumerate(MEANS)
    ]
    study = {"model": "network", "jobs": jobs, "target": {"mean_system_time": 30}}
    return sbbd.load(study | {"classes": classes, "pools": pools, "steps": steps})


def ciw_run():
    """Ciw's seconds to simulate, and the mean system time, on jobs that it draws itself."""
    network = ciw.create_network(
        arrival_distributions={
            name: [ciw.dists.Exponential(rate), None, None, None] for name, rate in RATES.items()
        },
        service_distributions={n: [ciw.dists.Exponential(1 / m) for m in MEANS] for n in RATES},
        routing={name: ROUTES.tolist() for name in RATES},
        priority_classes={"urgent": 0, "routine": 1},
        number_of_servers=SERVERS,
        queue_capacities=[float("inf") if places is None else places for places in PLACES],
    )
    ciw.seed(0)
    simulation = ciw.Simulation(network)
    seconds = timed(lambda: simulation.simulate_until_max_customers(JOBS, method="Finish"))
    records = [job.data_records for job in simulation.nodes[-1].all_individuals]
    return seconds, np.mean([own[-1].exit_date - own[0].arrival_date for own in records])


def timed(work):
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def with_slopes(problem, design):
    run = problem.simulator.simulate(design)
    assert all(any(run.slopes(target.metric).values()) for target in problem.targets)
    return run.metrics["mean_system_time"]


def against_ciw():
    problem, ratios = four_pools(JOBS), []
    mean = with_slopes(problem, DESIGN)
    for _ in range(3):
        before = [timed(lambda: with_slopes(problem, DESIGN)) for _ in range(20)]
        theirs, their_mean = ciw_run()
        after = [timed(lambda: with_slopes(problem, DESIGN)) for _ in range(20)]
        ratios.append((theirs / (ours := statistics.median(before + after)), ours, theirs))
    ratio, ours, theirs = sorted(ratios)[1]
    print(
        f"simulation with slopes: {JOBS / ours:,.0f} jobs/s; Ciw {JOBS / theirs:,.0f}; ratio "
        f"{ratio:.0f}; mean system times {mean:.1f} and {their_mean:.1f}, on different samples"
    )
    drawing = statistics.median(timed(lambda: four_pools(JOBS)) for _ in range(9))
    print(f"loading the study and drawing its jobs, once a search: {drawing / ours:.1f} runs")


def emergency_department(jobs):
    starter = tomllib.loads(files("sbbd_network").joinpath("starter.toml").read_text("utf-8"))
    return sbbd.load(starter | {"jobs": jobs})


def scaling(load, design, jobs):
    problems = [load(jobs), load(10 * jobs)]
    design = dict(zip(problems[0].decisions, design, strict=True))
    rounds = [[timed(lambda p=p: with_slopes(p, design)) for p in problems] for _ in range(9)]
    peaks = []
    for count in (jobs, 10 * jobs):
        tracemalloc.start()
        with_slopes(load(count), design)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    short, long = np.median(rounds, axis=0)
    print(
        f"{load.__name__}, {10 * jobs:,} jobs against {jobs:,}: {long / short:.1f} times the time "
        f"({long:.3f} s), {peaks[1] / peaks[0]:.1f} times the peak memory ({peaks[1] / 1e6:.0f} MB)"
    )


against_ciw()
for size in (20_000, 200_000):
    scaling(four_pools, SERVERS, size)
    scaling(emergency_department, [3, 3, 1, 14], size)
