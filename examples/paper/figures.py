"""Draws Figures 3, 4(a) and 4(b) from the experiments' numbers."""

from pathlib import Path

import numpy as np
from experiments import FIXED_DS, LENGTHS, MAP_SIDE
from matplotlib.figure import Figure

SMALLEST = 31


def figure_3(entries: np.ndarray, path: Path) -> None:
    """`entries[path, D]` holds the iterations and whether the optimum was found."""
    figure = Figure(figsize=(8, 3), layout="constrained")
    errors = entries.std(axis=0) / np.sqrt(len(entries))
    for column, (axes, label) in enumerate(
        zip(figure.subplots(1, 2), ("iterations", "share optimal"), strict=True)
    ):
        axes.errorbar(
            FIXED_DS, entries.mean(axis=0)[:, column], errors[:, column], marker="o", capsize=3
        )
        axes.set(xscale="log", xlabel="D", ylabel=label)
        axes.set_xticks([0.2, 0.4, 1, 2, 4, 10], ["0.2", "0.4", "1", "2", "4", "10"])
        axes.set_ylim(bottom=0)
        axes.grid(alpha=0.3)
    figure.suptitle("Figure 3: the effect of a fixed D (bars: one standard error)")
    figure.savefig(path, dpi=110)


def figure_4a(removed: np.ndarray, path: Path) -> None:
    """`removed[m1, m2]` is the mean number of designs that the cut from there removes."""
    figure = Figure(figsize=(6, 5.4), layout="constrained")
    axes, servers = figure.subplots(), np.arange(SMALLEST, SMALLEST + MAP_SIDE)
    shades = np.log1p(removed)
    axes.pcolormesh(servers, servers, shades.T, cmap="Blues")
    for (first, second), count in np.ndenumerate(removed):
        colour = "white" if shades[first, second] > 0.6 * shades.max() else "black"
        axes.text(
            servers[first],
            servers[second],
            f"{count:.0f}",
            ha="center",
            va="center",
            color=colour,
            size=8,
        )
    axes.set(
        xlabel="servers at stage 1", ylabel="servers at stage 2", xticks=servers, yticks=servers
    )
    axes.set_title("Figure 4(a): designs removed by the cut from each design")
    figure.savefig(path, dpi=110)


def figure_4b(points: np.ndarray, path: Path) -> None:
    """`points[length]` holds e1, e2 and the designs removed."""
    figure = Figure(figsize=(8, 3), layout="constrained")
    left, right = figure.subplots(1, 2)
    left.plot(LENGTHS, points[:, :2], marker="o", label=["$e_1$", "$e_2$"])
    left.legend()
    right.plot(LENGTHS, points[:, 2], marker="o", color="black")
    right.yaxis.get_major_locator().set_params(integer=True)
    for axes, label in ((left, "coefficient over excess"), (right, "designs removed")):
        axes.set(xscale="log", xlabel="jobs", ylabel=label)
        axes.set_ylim(bottom=0)
        axes.grid(alpha=0.3)
    figure.suptitle("Figure 4(b): the cut at (31, 31) as one sample path grows")
    figure.savefig(path, dpi=110)
