"""The look that the plots share, set on each artist so that rcParams stay the user's."""

from __future__ import annotations

from collections.abc import Sequence

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from sbbd.phrasing.numbers import money
from sbbd.reporting.figures import NotebookFigure

INK, MUTED, RULE, PALE = "#1c2733", "#5b6775", "#d5dbe2", "#eef1f4"
BLUE, PALE_BLUE = "#1f62a8", "#b9d3ec"
ORANGE, PALE_ORANGE = "#c2560c", "#f8d9b4"
GREEN = "#14774f"

FONT_SIZE = 9
WIDE, NARROW = 7.6, 3.7
"""Widths in inches, for a laptop or paper and for a phone."""


def new_figure(width: float, height: float) -> Figure:
    """An empty figure that lays itself out."""
    return NotebookFigure(figsize=(width, height), layout="constrained", facecolor="white")


def tidy(axes: Axes, across: str = "", up: str = "") -> None:
    """Light axes with horizontal rules, and our own words as their labels."""
    axes.set_facecolor("white")
    axes.spines[["top", "right", "left"]].set_visible(False)
    axes.spines["bottom"].set_color(RULE)
    axes.tick_params(length=0, pad=5, labelsize=FONT_SIZE, labelcolor=MUTED)
    axes.grid(False)
    axes.grid(axis="y", color=PALE, linewidth=1)
    axes.set_axisbelow(True)
    axes.set_xlabel(across, fontsize=FONT_SIZE, color=INK)
    axes.set_ylabel(up, fontsize=FONT_SIZE, color=INK)


def plain_ticks(axis: Axis, most: int, *, whole: bool = False) -> None:
    """Round ticks written in full, with no offset or power of ten in a corner."""
    axis.set_major_locator(MaxNLocator(most, integer=whole, steps=[1, 2, 5, 10], min_n_ticks=1))
    axis.set_major_formatter(FuncFormatter(lambda value, _: money(value)))


def legend_below(figure: Figure, handles: Sequence[Artist], columns: int) -> None:
    """A legend that covers no data."""
    figure.legend(
        handles=handles,
        loc="outside lower center",
        ncols=columns,
        frameon=False,
        fontsize=FONT_SIZE,
        labelcolor=INK,
        handlelength=1.4,
        columnspacing=1.4,
    )
