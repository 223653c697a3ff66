"""A week in quarter hours, round the clock, with 300 agents at the peak, breaks and hang-ups.

`sbbd solve` is timed as a command. Beside it stands pyworkforce's Erlang C with shift cover,
which needs the `benchmarks` extra. Both rosters are simulated on ten samples that neither saw.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import sbbd

SERVICE, WITHIN, LEVEL, ABANDONED = 300, 20, 0.8, 0.05
DAYS = {"Mon": 1.0, "Tue": 0.92, "Wed": 0.88, "Thu": 0.86, "Fri": 0.9, "Sat": 0.55, "Sun": 0.35}
BY_HOUR = [2, 1, 1, 1, 1, 2, 4, 8, 14, 19, 21, 20, 16, 17, 19, 18, 15, 12, 10, 8, 7, 5, 4, 3]
SHAPE = np.interp(np.arange(96) / 4, np.arange(24), BY_HOUR, period=24) / max(BY_HOUR)

STUDY = f"""
model = "staffing"
time_unit = "s"
demand = {{ file = "forecast.csv", start = "interval", calls = "calls" }}
service = {{ distribution = "lognormal", mean = {SERVICE}, sd = 240 }}
patience = {{ distribution = "exponential", mean = 180 }}
period_minutes = 15

[target]
service_level = {LEVEL}
within = {WITHIN}
abandoned = {ABANDONED}
every_period = EVERY_PERIOD

[[shifts]]
pattern = "8 hours, starting every 30 minutes"
breaks = [{{ after_hours = 2, minutes = 15 }}, {{ after_hours = 4, minutes = 30 }}]
cost_per_hour = 20

[[shifts]]
pattern = "4 hours, starting every hour from 07:00 to 18:00"
breaks = [{{ after_hours = 2, minutes = 15 }}]
cost_per_hour = 24
"""

# OR-Tools and highspy each bring their own HiGHS, so they cannot share a process.
PYWORKFORCE = """
import json, sys
from pyworkforce.queuing import ErlangC
from pyworkforce.scheduling import MinRequiredResources

calls, service, within, level, coverage, costs = json.load(sys.stdin)
needs = [
    ErlangC(count, service / 60, within / 60, 15).required_positions(level)["positions"]
    for count in calls
]
# The week is one long day, since its days cannot pass a night shift on to each other.
found = MinRequiredResources(
    1, len(needs), coverage, [needs], 10_000, 1000, costs, max_search_time=20.0
).solve()
json.dump({row["shift"]: row["resources"] for row in found["resources_shifts"]}, sys.stdout)
"""


def forecast(peak_load):
    """Calls by weekday and quarter hour."""
    return np.outer(list(DAYS.values()), SHAPE * peak_load * 900 / SERVICE).round(1)


def write_study(folder, calls, days, every_period):
    rows = [
        f"{day},{quarter // 4:02}:{15 * (quarter % 4):02},{count}"
        for day, counts in zip(DAYS, calls, strict=True)
        for quarter, count in enumerate(counts)
    ]
    (folder / "forecast.csv").write_text("\n".join(["weekday,interval,calls", *rows]))
    study = STUDY.replace("EVERY_PERIOD", json.dumps(every_period))
    (folder / "week.toml").write_text(f"days = {days}{study}")
    return folder / "week.toml"


def by_sbbd(study, seconds):
    out = study.with_suffix(".json")
    command = ["-m", "sbbd", "solve", study, "--time-limit", str(seconds), "--out", out]
    subprocess.run([sys.executable, *command], capture_output=True, check=True)
    return json.loads(out.read_text())["design"]


def by_pyworkforce(problem, calls):
    coverage = {
        name: [int(name in on_duty) for on_duty in problem.totals.values()]
        for name in problem.decisions
    }
    costs = {name: round(decision.cost) for name, decision in problem.decisions.items()}
    given = json.dumps([calls.ravel().tolist(), SERVICE, WITHIN, LEVEL, coverage, costs])
    done = subprocess.run(
        [sys.executable, "-c", PYWORKFORCE], input=given, stdout=subprocess.PIPE, text=True
    )
    done.check_returncode()
    return json.loads(done.stdout)


def report(name, problem, find):
    began = time.perf_counter()
    design = find()
    seconds = time.perf_counter() - began
    own = sbbd.simulate(problem, design)
    runs = [sbbd.simulate(problem.resample(100 + i, 1), design).metrics for i in range(10)]
    fresh = {metric: np.mean([run[metric] for run in runs]) for metric in own.metrics}
    missed = [
        sum(target.excess(metrics) > 0 for target in problem.targets)
        for metrics in (own.metrics, fresh)
    ]
    worst = min(fresh[t.metric] for t in problem.targets if t.metric.startswith("service_level"))
    print(
        f"  {name}: {seconds:.1f} s, cost {problem.cost(design):,.0f}, "
        f"{max(period['staff'] for period in own.details()['profile'])} agents at the peak; "
        f"on fresh samples, service level {fresh['service_level']:.3f} (worst {worst:.3f}), "
        f"abandoned {fresh['abandoned']:.3f}; of {len(problem.targets)} targets it misses "
        f"{missed[0]} on the study's sample and {missed[1]} on the fresh ones",
        flush=True,
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--every-period", action="store_true", help="in place of each weekday")
    parser.add_argument("--load", type=float, default=300, help="agents' worth of work at the peak")
    parser.add_argument("--days", type=int, default=70)
    parser.add_argument("--time-limit", type=float, default=20)
    arguments = parser.parse_args()
    calls = forecast(arguments.load)
    with tempfile.TemporaryDirectory() as folder:
        study = write_study(Path(folder), calls, arguments.days, arguments.every_period)
        problem = sbbd.load(study)
        sbbd.simulate(problem, problem.largest)  # compiles the kernel, if it is not cached
        print(f"{len(problem.decisions)} decisions, {calls.sum():,.0f} calls a week")
        report("sbbd", problem, lambda: by_sbbd(study, arguments.time_limit))
        report("pyworkforce", problem, lambda: by_pyworkforce(problem, calls))
