"""`sbbd solve` as a command, on rosters that are large or tightly constrained."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

CASES = Path(__file__).parents[1] / "cases" / "search"
TIME_LIMITS = [
    ("zero_gap", 60),
    ("tight_hours", 60),
    ("one_large_shift", 60),
    ("three_large_shifts", 2),
    ("three_large_shifts", 60),
    ("quarter_hours", 2),
    ("quarter_hours", 10),
    ("time_limit", 5),
]

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for name, limit in TIME_LIMITS:
            out, began = Path(folder) / f"{name}{limit}.json", time.perf_counter()
            words = ["solve", CASES / f"{name}.toml", "--time-limit", str(limit), "--out", out]
            subprocess.run([sys.executable, "-m", "sbbd", *words], capture_output=True, check=True)
            seconds, result = time.perf_counter() - began, json.loads(out.read_text())
            print(
                f"{name}, limit {limit} s: {seconds:.1f} s, {result['status']} at "
                f"{result['cost']:,.0f}, bound {result['lower_bound']:,.0f}, "
                f"{result['simulations']:,} runs",
                flush=True,
            )
