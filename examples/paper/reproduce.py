"""Regenerates Table 1 and Figures 3 and 4 of Zhang, Matta, Alfieri and Pedrielli (2018)."""

import argparse
import os
import time
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import partial
from pathlib import Path

# Each core runs a process of its own; this must be set before NumPy loads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import experiments
import figures
import numpy as np
import pandas as pd
import table1
from rich.progress import track

FIGURE_3_ROW = 11
HEADINGS = [
    *("B", "T*", "means", "service"),
    *("P_opt, paper", "P_opt", "max gap", "I, paper", "I", "I_enum, paper", "I_enum", "exact"),
]


def with_error(values: pd.Series, digits: int) -> str:
    return f"{values.mean():.{digits}f} ± {values.sem():.{digits}f}"


def table_line(label: list[str], published: pd.Series, runs: pd.DataFrame) -> list[str]:
    return [
        *label,
        f"{published['p_opt']:.2f}",
        with_error(runs["optimal"], 2),
        f"{runs['gap'].max():.0f}",
        f"{published['iterations']:.2f}",
        with_error(runs["iterations"], 2),
        f"{published['iterations_enum']:.1f}",
        with_error(runs["enumeration"], 1),
        with_error(runs["exact_simulations"], 2),
    ]


def markdown(lines: list[list[str]]) -> str:
    rule = ["---"] * len(lines[0])
    return "".join(f"| {' | '.join(line)} |\n" for line in [lines[0], rule, *lines[1:]])


def table(pool: Executor, jobs: int, replications: int, earlier_gap: bool) -> str:
    rows = table1.published(jobs)
    published = pd.DataFrame(rows)[["p_opt", "iterations", "iterations_enum"]].astype(float)
    # Every row and size has seeds of its own, so that their errors are independent.
    cells = [
        (row, jobs * 1000 + 21 * k + i) for i, row in enumerate(rows) for k in range(replications)
    ]
    entry = partial(experiments.table_entry, with_earlier_gap=earlier_gap)
    done = pool.map(entry, *zip(*cells, strict=True), chunksize=5)
    runs = pd.DataFrame(track(done, f"Table 1, {jobs:,} jobs", len(cells))).astype(float)
    lines = [HEADINGS]
    for index, row in enumerate(rows):
        label = [row["buffer"], row["target"], "{mean_1}, {mean_2}".format(**row)]
        label.append("{service_1}, {service_2}".format(**row))
        own = runs[index * replications : (index + 1) * replications]
        lines.append(table_line(label, published.loc[index], own))
    lines.append(table_line(["all", "", "", ""], published.mean(), runs))
    text = f"### {jobs:,} jobs\n\n{markdown(lines)}\n"
    text += f"The exact method proved {runs['exact_proven'].sum():,.0f} of {len(runs):,} optima"
    if left_out := runs["gap"].isna().sum():
        text += f"; on {left_out} paths no design will do, and these are left out"
    text += f". P_opt over all rows is {with_error(runs['optimal'], 3)}.\n"
    if earlier_gap:
        text += f"With the earlier gap, P_opt is {with_error(runs['earlier_optimal'], 3)} "
        text += f"and I is {with_error(runs['earlier_iterations'], 2)}.\n"
    return text


def draw_figures(pool: Executor, replications: int, out: Path) -> str:
    rows, seeds = table1.published(20_000), range(replications)
    by_path = pool.map(partial(experiments.fixed_d_entry, rows[FIGURE_3_ROW]), seeds)
    entries = np.array([entry for entry in by_path if entry])
    figures.figure_3(entries, out / "paper_figure3.png")
    maps = list(pool.map(partial(experiments.removal_map, rows[0]), seeds))
    figures.figure_4a(np.mean(maps, axis=0), out / "paper_figure4a.png")
    path = experiments.convergence(table1.published(200_000)[0], seed=0)
    figures.figure_4b(path, out / "paper_figure4b.png")
    lines = [["D", *(f"{d:g}" for d in experiments.FIXED_DS)]]
    for column, (name, digits) in enumerate((("I", 1), ("P_opt", 2))):
        lines.append([name, *(with_error(pd.Series(v), digits) for v in entries[:, :, column].T)])
    return f"### Figure 3\n\n{markdown(lines)}"


def parts(pool: Executor, arguments: argparse.Namespace) -> Iterator[str]:
    """The quickest first, so that an interrupted run leaves what it has finished."""
    yield draw_figures(pool, arguments.replications, arguments.out)
    for jobs in (20_000, 200_000):
        yield table(pool, jobs, arguments.replications, arguments.earlier_gap)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("reproduction"))
    parser.add_argument("--replications", type=int, default=100)
    parser.add_argument("--earlier-gap", action="store_true", help="also try the variant of d")
    arguments = parser.parse_args()
    if arguments.replications < 1:
        parser.error("--replications must be at least 1")
    arguments.out.mkdir(parents=True, exist_ok=True)
    started = time.perf_counter()
    path = arguments.out / "results.md"
    with ProcessPoolExecutor() as pool, path.open("w", encoding="utf-8") as results:
        for part in parts(pool, arguments):
            print(part, file=results, flush=True)
            print(part, flush=True)
    print(f"Wrote {arguments.out}/ in {(time.perf_counter() - started) / 60:.1f} minutes.")


if __name__ == "__main__":
    main()
