"""The plane of two decisions: what was simulated, and what the cuts ruled out."""

from __future__ import annotations

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from sbbd.phrasing.numbers import counted
from sbbd.reporting.charts import style
from sbbd.reporting.charts.labels import literal, wrapped
from sbbd.reporting.regions import DesignGrid, Region, design_grid
from sbbd.result import Result

_MOST_RULED_CELLS = 50
_MANY_DESIGNS = 200
_LOOKS = {
    Region.VALID_CUT: ("Ruled out by a valid cut", style.PALE_BLUE),
    Region.APPROXIMATE_CUT: ("Removed by an approximate cut", style.PALE_ORANGE),
    Region.NO_CHEAPER: ("No cheaper than the answer", "#e6e9ed"),
    Region.OPEN: ("Not ruled out by these cuts", "white"),
}


def draw(result: Result, width: float = style.WIDE) -> Figure:
    """The first decision across and the second up."""
    grid = design_grid(result)
    figure = style.new_figure(width, 5.0)
    axes = figure.subplots()
    style.tidy(axes)
    axes.grid(False)
    axes.spines[:].set(visible=True, color=style.RULE)
    handles = _paint_regions(axes, result, grid) + _mark_designs(axes, result, grid)
    for axis, name in zip((axes.xaxis, axes.yaxis), result.decisions, strict=True):
        axis.set_label_text(wrapped(name, 36, 3), **literal(name))
    style.plain_ticks(axes.xaxis, int(width * (1.6 if grid.across[-1] < 1000 else 0.9)), whole=True)
    style.plain_ticks(axes.yaxis, 9, whole=True)
    style.legend_below(figure, handles, 2 if width > style.NARROW else 1)
    return figure


def _paint_regions(axes: Axes, result: Result, grid: DesignGrid) -> list[Artist]:
    left, right = grid.across[0] - 0.5, grid.across[-1] + 0.5
    bottom, top = grid.up[0] - 0.5, grid.up[-1] + 0.5
    colours = np.array([to_rgb(_LOOKS[region][1]) for region in Region])
    axes.imshow(
        colours[grid.regions],
        extent=(left, right, bottom, top),
        origin="lower",
        aspect="auto",
        interpolation="nearest",
    )
    if max(grid.regions.shape) <= _MOST_RULED_CELLS:
        axes.vlines(grid.across[1:] - 0.5, bottom, top, color="white", linewidth=0.8)
        axes.hlines(grid.up[1:] - 0.5, left, right, color="white", linewidth=0.8)
    axes.set(xlim=(left, right), ylim=(bottom, top))
    looks = dict(_LOOKS)
    if result.status in ("optimal", "infeasible"):
        looks[Region.OPEN] = ("Ruled out in ways not drawn", "white")
    return [
        Patch(facecolor=colour, edgecolor=style.RULE, label=label)
        for region, (label, colour) in looks.items()
        if (grid.regions == region).any()
    ]


def _mark_designs(axes: Axes, result: Result, grid: DesignGrid) -> list[Artist]:
    first, second = result.decisions
    shown = [
        step
        for step in result.history
        if grid.across[0] <= step.design[first] <= grid.across[-1]
        and grid.up[0] <= step.design[second] <= grid.up[-1]
    ]
    if hidden := len(result.history) - len(shown):
        note = f"{counted(hidden, 'simulated design')} beyond this view"
        axes.set_title(note, loc="right", fontsize=style.FONT_SIZE - 1, color=style.MUTED)
    met = [step.design for step in shown if step.feasible and step.design != result.design]
    missed = [step.design for step in shown if not step.feasible]
    size = 2.5 if len(shown) > _MANY_DESIGNS else 6
    marks = [
        ("Simulated: missed the target", missed, "x", style.INK, size),
        (
            "Simulated: met the target" if result.targets else "Simulated",
            met,
            "o",
            style.BLUE,
            size,
        ),
        ("The answer", [result.design] if result.design else [], "*", style.GREEN, 15),
    ]
    return [
        axes.plot(
            [design[first] for design in designs],
            [design[second] for design in designs],
            marker,
            color=colour,
            markersize=points,
            markeredgewidth=min(1.4, points / 4),
            rasterized=len(designs) > _MANY_DESIGNS,
            clip_on=False,
            zorder=3,
            label=label,
        )[0]
        for label, designs, marker, colour, points in marks
        if designs
    ]
