"""Time `sbbd.load` on a log of a million rows, beside a bare pandas.read_csv of the same file.

Usage: python tests/benchmarks/logs.py [ROWS [LAYOUTS]], to time only the first LAYOUTS layouts.
"""

from __future__ import annotations

import sys
import tempfile
import timeit
from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

import sbbd

REPEATS = 7


def layouts(rows: int) -> Iterator[tuple[str, dict[str, list[str]]]]:
    random = np.random.default_rng(1)
    seconds, times = np.cumsum(random.exponential(30, rows)), random.exponential(200, rows)

    def written(form: str, values: np.ndarray) -> list[str]:
        return [form % value for value in values.tolist()]

    for label, form in ("numbers", "%.4f"), ("numbers, 17 digits", "%r"), ("whole numbers", "%d"):
        yield label, {"arrival": written(form, seconds), "service": written(form, times)}
    service = written("%.4f", times)
    stamps = np.datetime64("2024-01-01") + (seconds * 1000).astype("timedelta64[ms]")
    iso = np.datetime_as_string(stamps).tolist()
    clocks = [text[11:19] for text in iso]
    day_first = [f"{text[8:10]}/{text[5:7]}/{text[:4]} {text[11:19]}" for text in iso]
    yield "date and clock", {"date": [t[:10] for t in iso], "arrival": clocks, "service": service}
    yield "day-first date-times", {"arrival": day_first, "service": service}
    yield "ISO date-times with ms", {"arrival": iso, "service": service}


def main(rows: int = 1_000_000, count: int | None = None) -> None:
    print(f"{rows:,} rows\n{'arrivals':<24}{'sbbd.load':>10}{'read_csv':>10}{'ratio':>7}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "log.csv")
        for label, columns in islice(layouts(rows), count):
            lines = map(",".join, [list(columns), *zip(*columns.values(), strict=True)])
            path.write_text("\n".join(lines) + "\n")
            study = {
                "model": "sap",
                "log": str(path),
                "time_unit": "s",
                "arrivals": {"column": "arrival", "date": "date" if "date" in columns else None},
                "stages": [{"name": "desk", "service": {"column": "service"}, "servers": 9}],
                "target": {"mean_system_time": 300},
            }
            reads = partial(sbbd.load, study), partial(pd.read_csv, path)
            rounds = [
                [timeit.timeit(read, "gc.enable()", number=1) for read in reads]
                for _ in range(REPEATS)
            ]
            ours, bare = np.min(rounds, axis=0)
            print(f"{label:<24}{ours:>8.3f} s{bare:>8.3f} s{ours / bare:>7.1f}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
