"""Table 1's first row: the search's overhead, start-up, and scaling."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from workloads import ROOT, search

import sbbd

STUDY = ROOT / "examples" / "two_stage.toml"


def timed(work):
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def command(*arguments):
    """The output, seconds and peak megabytes of one `sbbd` process."""
    started = time.perf_counter()
    # A small launcher keeps this process's own peak out of the child's count.
    launcher = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)"
    )
    words = [sys.executable, "-S", "-c", launcher, sys.executable, "-m", "sbbd", *arguments]
    done = subprocess.run(words, capture_output=True, text=True, check=True)
    peak = int(done.stderr.split()[-1]) * (1 if sys.platform == "darwin" else 1024)
    return done.stdout, time.perf_counter() - started, peak / 1e6


def overhead():
    for method in ("exact", "paper"):
        ratios = []
        for seed in range(11):
            problem = sbbd.load(STUDY, seed=seed)
            started = time.perf_counter()
            result = search(problem, method)
            ratios.append((time.perf_counter() - started) / result.seconds["simulation"])
        print(
            f"{method}: whole solve over its simulation time, median "
            f"{statistics.median(ratios[1:]):.2f}, worst {max(ratios[1:]):.2f}"
        )


def start_up():
    imports = [sys.executable, "-c", "import numba"]
    floor = statistics.median(timed(lambda: subprocess.run(imports, check=True)) for _ in range(5))
    for arguments in (["solve", STUDY], ["solve", STUDY, "--replications", "0"], ["--help"]):
        seconds = statistics.median(command(*arguments)[1] for _ in range(5))
        words = " ".join(map(os.path.basename, arguments))
        print(f"sbbd {words}: {seconds:.2f} s, {seconds / floor:.1f} times `import numba`")


def scaling():
    with tempfile.TemporaryDirectory() as folder:
        large = Path(folder, "large.toml")
        large.write_text(STUDY.read_text().replace("200_000", "2_000_000"))
        (_, short, _), (output, long, peak) = (
            command("solve", s, "--json") for s in (STUDY, large)
        )
        assert json.loads(output)["status"] == "optimal"
        each = []
        for study in (STUDY, large):
            results = [search(sbbd.load(study, seed=seed)) for seed in range(4)][1:]
            each.append(
                sum(r.seconds["total"] for r in results) / sum(r.simulations for r in results)
            )
    print(
        f"2,000,000 jobs against 200,000: the command takes {long / short:.1f} times as long, a "
        f"simulation of the search {each[1] / each[0]:.1f} times; peak memory {peak:.0f} MB"
    )


for measure in (overhead, start_up, scaling):
    measure()
