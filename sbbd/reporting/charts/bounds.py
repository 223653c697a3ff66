"""The best cost and the lower bound, closing in on each other."""

from __future__ import annotations

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sbbd.errors import InputError
from sbbd.phrasing.numbers import money
from sbbd.reporting.charts import style
from sbbd.result import Result

_MANY_STEPS = 200


def draw(result: Result, width: float = style.WIDE) -> Figure:
    """Both curves by iteration, over the cost of each simulated design."""
    steps = result.history
    if not steps:
        raise InputError("There are no bounds to plot: the search simulated no design.")
    figure = style.new_figure(width, 3.4)
    axes = figure.subplots()
    style.tidy(axes, "Iteration", "Cost")
    # The last master solve follows the last simulation, so the final figures share its place.
    iterations = np.array([*range(1, len(steps) + 1), len(steps)])
    best = _finite([*(step.best_cost for step in steps), result.cost])
    lower = _finite([*(step.lower_bound for step in steps), result.lower_bound])
    # The wider line stays visible under the other where they meet.
    curves = [("Best design", best, style.BLUE, 3.0), ("Lower bound", lower, style.ORANGE, 1.6)]
    for label, curve, colour, weight in curves:
        if not np.isnan(curve).all():
            axes.step(iterations, curve, where="post", color=colour, linewidth=weight, label=label)
            axes.plot(iterations[-1], curve[-1], "o", color=colour, markersize=2.7 * weight)

    costs = _finite([step.cost for step in steps])
    met = np.array([step.feasible for step in steps])
    is_crowded = len(steps) > _MANY_STEPS
    for label, chosen, marker in ("Met the target", met, "o"), ("Missed it", ~met, "x"):
        if chosen.any():
            axes.plot(
                iterations[:-1][chosen],
                costs[chosen],
                marker,
                color=style.MUTED,
                markerfacecolor="none",
                markersize=3 if is_crowded else 5,
                alpha=0.4 if is_crowded else 0.8,
                rasterized=is_crowded,
                zorder=1.5,
                label=label if result.targets else "Simulated",
            )
    margin = max(0.3, len(steps) / 50)
    axes.set_xlim(1 - margin, len(steps) + margin)
    _zoom(axes, result, np.concatenate([best, lower, costs]))
    style.plain_ticks(axes.xaxis, int(width * 1.2), whole=True)
    style.plain_ticks(axes.yaxis, 6)
    style.legend_below(
        figure, axes.get_legend_handles_labels()[0], 4 if width > style.NARROW else 2
    )
    return figure


def _finite(values: list[float | None]) -> np.ndarray:
    return np.array([v if v is not None and math.isfinite(v) else math.nan for v in values])


def _zoom(axes: Axes, result: Result, costs: np.ndarray) -> None:
    """An early try at the largest design would flatten everything else."""
    if result.cost is None or np.isnan(costs).all():
        return
    lowest, highest = np.nanmin(costs), np.nanmax(costs)
    reach = max(result.cost - lowest, result.cost / 10) or 1.0
    if highest > result.cost + 3 * reach:
        axes.set_ylim(lowest - reach / 10, result.cost + 1.5 * reach)
        note = f"Costs up to {money(highest)} lie above"
        axes.set_title(note, loc="right", fontsize=style.FONT_SIZE - 1, color=style.MUTED)
