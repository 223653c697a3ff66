"""The best service that each cost buys."""

from __future__ import annotations

import math

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from sbbd.curve import Frontier
from sbbd.errors import InputError
from sbbd.phrasing import steps
from sbbd.phrasing.numbers import number
from sbbd.phrasing.text import capital
from sbbd.reporting.charts import style
from sbbd.reporting.charts.labels import literal, wrapped

_RATIO_FOR_LOG_SCALE = 20
_MARKS = {"optimal": ("Proven", style.BLUE), "feasible": ("Best found", "white")}


def draw(curve: Frontier, width: float = style.WIDE) -> Figure:
    """A staircase, since a budget between two points buys the cheaper one."""
    metric, words = curve.metric, steps.words_of(curve)
    points = [point for point in curve if math.isfinite(point.metrics[metric])]
    if not points:
        raise InputError("This frontier has no points to plot.")
    figure = style.new_figure(width, 3.9)
    axes = figure.subplots()
    style.tidy(axes)
    across = f"Cost ({words.currency})" if words.currency else "Cost"
    unit = "" if words.is_share(metric) else words.with_unit(metric, "")
    up = capital(words.label(metric)) + f" ({unit})" * bool(unit)
    axes.set_xlabel(wrapped(across, 40, 2), **literal(across))
    axes.set_ylabel(wrapped(up, 40, 2), **literal(up))

    values = [point.metrics[metric] for point in points]
    axes.step([point.cost for point in points], values, where="post", color=style.PALE_BLUE, lw=2)
    handles: list[Artist] = []
    for status, (label, fill) in _MARKS.items():
        if marked := [(p.cost, p.metrics[metric]) for p in points if p.status == status]:
            size = 5 if len(points) < 60 else 3
            handles += axes.plot(
                *zip(*marked, strict=True), "o", ms=size, mfc=fill, mec=style.BLUE, label=label
            )
    for target in steps.own_targets(curve):
        handles.append(axes.axhline(target.limit, color=style.INK, ls=":", lw=1.2, label="Target"))
    if (today := steps.today(curve)) and math.isfinite(today[1]):
        handles += axes.plot(*today, "D", ms=6, color=style.ORANGE, label="Today")
    style.plain_ticks(axes.xaxis, int(1.1 * width))
    _scale(axes, words.is_share(metric))
    style.legend_below(figure, handles, 4)
    return figure


def _scale(axes: Axes, is_share: bool) -> None:
    """Near full load a wait is huge, and would flatten the part of the curve that matters."""
    style.plain_ticks(axes.yaxis, 6)
    low, high = axes.dataLim.intervaly
    if is_share:
        axes.yaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{number(100 * share)}%"))
    elif 0 < _RATIO_FOR_LOG_SCALE * low < high:
        axes.set_yscale("log")
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 1e3 * low else (1,)))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))
        axes.yaxis.set_minor_formatter(NullFormatter())
        axes.tick_params(which="minor", length=0)
