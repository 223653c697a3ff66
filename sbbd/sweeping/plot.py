"""The plot of a sweep: cost against the swept target, with the other keys as series."""

from __future__ import annotations

import math
import statistics
import textwrap
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from sbbd.files.tables import as_text
from sbbd.sweeping.grid import Cell, Grid
from sbbd.sweeping.job import Answer

_COLOURS = [colormaps["tab10"](index) for index in range(10)]
_LINES: tuple[Any, ...] = ("-", "--", ":")
_NAMED_SERIES = 16
_NAMED_TICKS = 20
_WITHOUT_DESIGN = ("infeasible", "unknown", "failed")

_Series = dict[float, list[Answer]]


def cost_figure(grid: Grid, cells: Sequence[Cell], answers: Sequence[Answer]) -> Figure:
    """Lines join the mean cost over seeds. A strip above them marks the cells without a design."""
    key = _axis_key(grid)
    values = grid.values.get(key, grid.seeds)
    is_numeric = all(type(value) in (int, float) and abs(value) < 1e300 for value in values)
    position = {as_text(v): float(v) if is_numeric else index for index, v in enumerate(values)}
    others = [other for other, taken in grid.values.items() if other != key and len(taken) > 1]
    series: dict[tuple[str, ...], _Series] = defaultdict(lambda: defaultdict(list))
    for cell, answer in zip(cells, answers, strict=True):
        name = tuple(f"{other} = {as_text(cell.values[other])}" for other in others)
        series[name][position[as_text(cell.values.get(key, cell.seed))]].append(answer)

    figure = Figure(figsize=(9, 5), layout="constrained")
    missing = [status for status in _WITHOUT_DESIGN if any(a.status == status for a in answers)]
    heights = [len(missing), 11] if missing else [1]
    panels = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    axes, legend = panels[-1], []
    for index, (name, points) in enumerate(series.items()):
        colour, line = _COLOURS[index % len(_COLOURS)], _LINES[index // len(_COLOURS) % len(_LINES)]
        share = (index + 1) / (len(series) + 1)
        _draw_costs(axes, points, colour, line, 11 - 9 * share)  # equal costs show as rings
        _mark_missing(panels[0], points, missing, colour, share)
        if name and index < _NAMED_SERIES:
            legend.append((Line2D([], [], color=colour, linestyle=line), _short(", ".join(name))))
    if len(series) > _NAMED_SERIES:
        legend.append((Line2D([], [], linestyle=""), f"and {len(series) - _NAMED_SERIES} more"))
    _draw_legend(figure, legend, answers)

    if missing:
        panels[0].set_yticks(range(len(missing)), missing)
        panels[0].set(ylim=(len(missing) - 0.5, -0.5), facecolor="0.95")
        panels[0].tick_params(length=0)
        panels[0].spines[:].set_visible(False)
    if not is_numeric:
        ticks = list(position.items())[:: math.ceil(len(position) / _NAMED_TICKS)]
        labels = [_short(text) for text, _ in ticks]
        axes.set_xticks([x for _, x in ticks], labels, parse_math=False, rotation=20, ha="right")
    elif all(isinstance(value, int) for value in values):
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))
    axes.set_xlabel(key, parse_math=False)
    seeds = len(grid.seeds) if key in grid.values else 1
    axes.set_ylabel(f"cost (mean and range over {seeds} seeds)" if seeds > 1 else "cost")
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    return figure


def _axis_key(grid: Grid) -> str:
    varied = [key for key, values in grid.values.items() if len(values) > 1]
    targets = [key for key in varied if grid.places[key][0] == "target"]
    return next(iter([*targets, *varied, *grid.values]), "seed")


def _draw_costs(axes: Axes, points: _Series, colour: Any, line: str, size: float) -> None:
    xs = sorted(points)
    costs = [[a.cost for a in points[x] if a.cost is not None] or [math.nan] for x in xs]
    means = [statistics.fmean(found) for found in costs]
    axes.plot(xs, means, color=colour, linestyle=line)
    axes.vlines(xs, list(map(min, costs)), list(map(max, costs)), [colour], lw=6, alpha=0.25)
    for status, face in (("optimal", colour), ("feasible", "white")):
        dots = [(x, a.cost) for x in xs for a in points[x] if a.status == status]
        if dots:
            axes.plot(*zip(*dots, strict=True), "o", color=colour, markerfacecolor=face, ms=size)


def _mark_missing(
    strip: Axes, points: _Series, statuses: list[str], colour: Any, height: float
) -> None:
    for row, status in enumerate(statuses):
        xs = [x for x, answers in points.items() if any(a.status == status for a in answers)]
        strip.plot(xs, [row - 0.5 + height] * len(xs), "x", color=colour)


def _draw_legend(
    figure: Figure, entries: list[tuple[Line2D, str]], answers: Sequence[Answer]
) -> None:
    for status, face, meaning in (("optimal", "0.3", "proven"), ("feasible", "white", "unproven")):
        if any(answer.status == status for answer in answers):
            dot = Line2D([], [], linestyle="", marker="o", color="0.3", markerfacecolor=face, ms=5)
            entries = [*entries, (dot, meaning)]
    if not entries:
        return
    # Matplotlib drops labels that start with an underscore, so the texts are set afterwards.
    handles = [handle for handle, _ in entries]
    legend = figure.legend(handles, ["-"] * len(handles), loc="outside right upper", frameon=False)
    for text, (_, label) in zip(legend.get_texts(), entries, strict=True):
        text.set(text=label, parse_math=False, fontsize="small")


def _short(text: str) -> str:
    return textwrap.fill(text, 36, max_lines=3, placeholder="...")
