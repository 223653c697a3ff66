"""Long lines: what each kind of bound proves, and the speed of a run. Name sections to choose."""

import argparse
import statistics
import time
from unittest import mock

import numpy as np
from rivals import greedy
from workloads import ROOT, exponential, faster_line, flow_line, long_line, search

import sbbd
from sbbd.graph.bounds.spans import SpanTest

from oracles import ciw_line  # isort: skip


def timed(work):
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def shown(label, problem, **limits):
    result = search(problem, **limits)
    print(
        f"{label}: {result.status}, cost {result.cost:g}, bound {result.lower_bound:g}, gap "
        f"{result.gap:.3%}, {result.simulations} runs, {result.piece_simulations} of pieces, "
        f"{result.seconds['total']:.1f} s",
        flush=True,
    )
    return result


def faster(seeds):
    search(faster_line(4, 0.75, 0, 0))  # load the kernels before timing
    for decimals, count in ((0, 5), (1, 3), (2, 2)):
        for seed in seeds[:count]:
            problem = faster_line(20, 0.75, seed, decimals)
            shown(f"costs to {decimals} decimals, seed {seed}", problem, time_limit=20)


def seven(seeds):
    """The clock charges a prover's own choices to simulation, so its runs are timed here."""
    search(flow_line(6, 0.7, 0))
    spent = {"misses": 0.0, "work": 0.0}

    def misses(*arguments, run=SpanTest.misses):
        started = time.perf_counter()
        verdict = run(*arguments)
        spent["misses"] += time.perf_counter() - started
        return verdict

    def steps(sources, work, timing=sbbd.search.sources.Sources._timed):
        for_each = timing(sources, work)
        while True:
            started = time.perf_counter()
            evidence = next(for_each, None)
            spent["work"] += time.perf_counter() - started
            if evidence is None:
                return
            yield evidence

    with (
        mock.patch.object(SpanTest, "misses", misses),
        mock.patch("sbbd.search.sources.Sources._timed", steps),
    ):
        for seed in seeds[:5]:
            spent.update(misses=0.0, work=0.0)
            seconds = shown(f"seed {seed}", flow_line(7, 0.75, seed), time_limit=30).seconds
            own, choosing = seconds["steering"], spent["work"] - spent["misses"]
            shares = own / seconds["total"], (own + choosing) / seconds["total"]
            print("  steering {:.0%}; with the prover's own, {:.0%}".format(*shares))


def within_a_minute(problems):
    for seed, problem in problems:
        result = shown(f"seed {seed}", problem, time_limit=60)
        print(f"  greedy: cost {greedy(problem)[0]:g}", flush=True)
        started = time.perf_counter()
        print(f"  verified: {sbbd.verify(problem, result).ok}", end=", ")
        print(f"{time.perf_counter() - started:.1f} s", flush=True)


def fifteen(seeds):
    search(flow_line(6, 0.7, 0))
    within_a_minute((seed, flow_line(15, 0.75, seed)) for seed in seeds[:1])


def twenty(seeds):
    search(long_line(8, 0), gap=0.05)
    within_a_minute((seed, long_line(20, seed)) for seed in seeds[:1])


def servers(seeds):
    search(long_line(2, 0))
    shown("many_servers", sbbd.load(ROOT / "tests/cases/search/many_servers.toml"), time_limit=15)
    for count in (100, 1000, 10_000, 100_000):
        stage = {"name": "s", "service": exponential(0.9 * count), "servers": count}
        study = {"model": "sap", "jobs": 1_000_000, "arrivals": exponential(1), "stages": [stage]}
        problem = sbbd.load(study | {"target": {"mean_system_time": count}}, seed=seeds[0])
        seconds = min(timed(lambda p=problem: sbbd.simulate(p, {})) for _ in range(5))
        print(f"{count:,} servers: {seconds * 1e3:.0f} ns a job")


def ciw(seeds):
    problem = sbbd.load(ROOT / "examples" / "two_stage.toml", seed=seeds[0])
    design, graph = dict.fromkeys(problem.decisions, 37), problem.simulator.graph
    arrivals, services = graph.sources["arrival"], [a.delay for a in graph.arcs if a.overtaking]

    def iteration():
        list(sbbd.PaperCut().generate(problem, problem.simulator.simulate(design)))

    assert problem.targets[0].excess(sbbd.simulate(problem, design).metrics) > 0  # so it cuts
    before = [timed(iteration) for _ in range(30)]
    started = time.perf_counter()
    departures = ciw_line(arrivals, services, design.values(), [None, 5])
    theirs = time.perf_counter() - started
    ours = statistics.median(before + [timed(iteration) for _ in range(30)])
    error = np.abs(departures - problem.simulator.simulate(design).times("second.depart")).max()
    print(
        f"simulate + dual + cut: {graph.jobs / ours:,.0f} jobs/s; Ciw {graph.jobs / theirs:,.0f}; "
        f"ratio {theirs / ours:.0f}; largest difference in a departure {error:.1g}"
    )


SECTIONS = {each.__name__: each for each in (faster, seven, fifteen, twenty, servers, ciw)}
parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("sections", nargs="*", metavar="|".join(SECTIONS), default=SECTIONS)
parser.add_argument("--first", type=int, default=1000, help="the first seed")
options = parser.parse_args()
for name in options.sections:
    print(f"== {name}")
    SECTIONS[name](range(options.first, options.first + 5))
