"""Time the log reader on a million rows, beside a bare pandas.read_csv of the same file.

Usage: python tests/benchmarks/logs.py [ROWS]
"""

from __future__ import annotations

import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from sbbd.inputs.logs import read_log


def layouts(rows: int) -> Iterator[tuple[str, dict[str, list[str]]]]:
    random = np.random.default_rng(1)
    seconds = np.cumsum(random.exponential(30, rows))
    service = [f"{value:.4f}" for value in random.exponential(200, rows)]
    stamps = np.datetime64("2024-01-01") + (seconds * 1000).astype("timedelta64[ms]")
    iso = np.datetime_as_string(stamps).tolist()
    clocks = [text[11:19] for text in iso]
    day_first = [f"{text[8:10]}/{text[5:7]}/{text[:4]} {text[11:19]}" for text in iso]
    yield "numbers", {"arrival": [f"{value:.4f}" for value in seconds], "service": service}
    yield "date and clock", {"date": [t[:10] for t in iso], "arrival": clocks, "service": service}
    yield "day-first date-times", {"arrival": day_first, "service": service}
    yield "ISO date-times with ms", {"arrival": iso, "service": service}


def main(rows: int) -> None:
    print(f"{rows:,} rows\n{'arrivals':<24}{'read_log':>10}{'read_csv':>10}{'ratio':>7}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "log.csv")
        for label, columns in layouts(rows):
            lines = map(",".join, [list(columns), *zip(*columns.values(), strict=True)])
            path.write_text("\n".join(lines) + "\n")

            start = time.perf_counter()
            pd.read_csv(path)
            bare = time.perf_counter() - start

            start = time.perf_counter()
            log = read_log(path, list(columns), time_unit="s")
            log.moments("arrival", date="date" if "date" in columns else None)
            log.durations("service")
            ours = time.perf_counter() - start
            print(f"{label:<24}{ours:>8.2f} s{bare:>8.2f} s{ours / bare:>7.1f}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000)
