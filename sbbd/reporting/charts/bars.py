"""Bar charts with a row for each place: where jobs wait, and what one more unit gains."""

from __future__ import annotations

import math
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sbbd.errors import InputError
from sbbd.phrasing import details, numbers
from sbbd.reporting.charts import style
from sbbd.reporting.charts.labels import literal, wrapped
from sbbd.result import Result

_NAME_COLUMNS = 30
_NEEDS_EXPLAINING = "a design found with explain=True, which is the default for studies"


def draw_waits(result: Result) -> Figure:
    """A bar for each place, in the model's order."""
    waits = details.amounts(result, "waits")
    if not waits:
        raise InputError(
            f"This result has no waits to plot. They need an event graph and {_NEEDS_EXPLAINING}."
        )
    figure, (axes,) = _panels([wrapped(place, _NAME_COLUMNS) for place in waits], 1)
    times = list(waits.values())
    texts = [numbers.number(time, 3) for time in times]
    _bars(axes, range(len(times)), times, texts, [style.BLUE] * len(times))
    axes.set_xlabel("Mean time a job is held")
    return figure


def draw_gains(result: Result) -> Figure:
    """A panel for each leading metric, and a bar for each decision."""
    by_metric = details.gains(result)
    if not by_metric:
        raise InputError(
            f"This result has no gains to plot. They need {_NEEDS_EXPLAINING}, "
            "and a decision below its max."
        )
    costs = {gain.decision: gain.cost for gains in by_metric.values() for gain in gains}
    names = [
        f"{wrapped(name, _NAME_COLUMNS)} (cost {numbers.money(cost)})"
        for name, cost in costs.items()
    ]
    figure, panels = _panels(names, len(by_metric))
    for axes, (metric, gains) in zip(panels, by_metric.items(), strict=True):
        _bars(
            axes,
            [list(costs).index(gain.decision) for gain in gains],
            [gain.change for gain in gains],
            [numbers.change(gain.change) for gain in gains],
            [style.ORANGE if gain.is_worse else style.GREEN for gain in gains],
        )
        label = wrapped(metric, 54 // len(panels), 3)
        axes.set_xlabel(f"{label}\nchange with one more unit", **literal(metric))
    return figure


def _panels(names: list[str], count: int) -> tuple[Figure, list[Axes]]:
    row_height = 0.16 * (2 + max(name.count("\n") for name in names))
    figure = style.new_figure(style.WIDE + 1.5 * (count - 1), 1.0 + row_height * len(names))
    panels = list(figure.subplots(1, count, squeeze=False)[0])
    for axes in panels:
        style.tidy(axes)
        axes.grid(False)
        axes.set(ylim=(len(names) - 0.4, -0.6), xticks=[], yticks=[])
    panels[0].set_yticks(range(len(names)), names, color=style.INK, **literal(*names))
    return figure, panels


def _bars(
    axes: Axes, rows: Sequence[int], values: list[float], texts: list[str], colours: list[str]
) -> None:
    longest = max((abs(value) for value in values if math.isfinite(value)), default=0.0) or 1.0
    lengths = [0.0 if math.isnan(v) else max(-longest, min(v, longest)) for v in values]
    bars = axes.barh(rows, lengths, height=0.62, color=colours)
    axes.bar_label(bars, texts, padding=4, fontsize=style.FONT_SIZE, color=style.INK)
    axes.axvline(0, color=style.MUTED, linewidth=0.8)
    low, high = min(0.0, *lengths), max(0.0, *lengths)
    room = 0.35 * ((high - low) or 1.0)
    axes.set_xlim(low - room * (low < 0), high + room * (max(lengths) >= 0))
