"""Plots of a result or a model, as matplotlib figures.

None touches pyplot or rcParams. Each shows as the value of a notebook cell, and raises
`InputError` when it does not apply.
"""

from __future__ import annotations

from matplotlib.figure import Figure

from sbbd.curve import Frontier
from sbbd.problem import Problem
from sbbd.reporting.charts import bars as _bars
from sbbd.reporting.charts import bounds as _bounds
from sbbd.reporting.charts import day as _day
from sbbd.reporting.charts import design_map as _design_map
from sbbd.reporting.charts import frontier as _frontier
from sbbd.result import Result

__all__ = ["bounds", "day", "design_map", "event_graph", "frontier", "gains", "waits"]


def bounds(result: Result) -> Figure:
    """The best cost and the lower bound by iteration, with the cost of each simulated design."""
    return _bounds.draw(result)


def design_map(result: Result) -> Figure:
    """For two decisions: the designs that were simulated, and those that cuts ruled out."""
    return _design_map.draw(result)


def waits(result: Result) -> Figure:
    """The mean time that a job is held at each place. For a buffer, that is time blocked."""
    return _bars.draw_waits(result)


def gains(result: Result) -> Figure:
    """How one more unit of each decision changes the leading metrics, and what it costs."""
    return _bars.draw_gains(result)


def frontier(curve: Frontier) -> Figure:
    """The best service that each cost buys, with the target and today's design."""
    return _frontier.draw(curve)


def day(result: Result) -> Figure:
    """For staffing: demand, staff and service level through the day."""
    return _day.draw(result)


def event_graph(problem: Problem) -> Figure:
    """A problem's declared event graph, with each arc's lag and delay; or a network's routes."""
    from sbbd.reporting.charts.event_graph import draw  # the other plots start without Numba

    return draw(problem)
