"""Demand, staff and service through a staffed day."""

from __future__ import annotations

import math
from collections.abc import Sequence

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MultipleLocator, PercentFormatter

from sbbd.errors import InputError
from sbbd.phrasing import details
from sbbd.reporting.charts import style
from sbbd.reporting.charts.labels import literal, wrapped
from sbbd.result import Result

Span = tuple[float, float]

_TICK_HOURS = (0.25, 0.5, 1, 2, 3, 4, 6, 12, 24)


def draw(result: Result, width: float = style.WIDE) -> Figure:
    """Three panels on one clock. The mean wait stands in where there is no service level."""
    periods = details.periods(result)
    if not periods:
        raise InputError("This result has no day to plot; a staffing study with a design has one.")
    days = list(dict.fromkeys(period.day for period in periods))
    spans = [_span(days, period.day, period.start, period.end) for period in periods]
    thickness = 2 if len(days) == 1 else 1
    figure = style.new_figure(width, 4.4 if width > style.NARROW else 5.4)
    demand, staff, service = figure.subplots(3, sharex=True)

    style.tidy(demand, up="Calls an hour")
    _columns(demand, spans, [period.calls_per_hour for period in periods], style.RULE)

    style.tidy(staff, up="Staff")
    on_duty = _steps(spans, [period.staff for period in periods])
    handles = [
        *staff.plot(*on_duty, color=style.BLUE, linewidth=thickness, label="On duty"),
        _columns(staff, spans, [p.load for p in periods], style.PALE_BLUE, "Busy if nobody waited"),
        *_service(service, result, periods, spans, thickness),
    ]
    for axes in demand, staff:
        axes.set_ylim(0, 1.08 * axes.get_ylim()[1])
        style.plain_ticks(axes.yaxis, 4, whole=axes is staff)
    if len(days) == 1:
        _clock(service, spans, width)
    else:
        _week([demand, staff, service], [wrapped(day or "", 10, 2) for day in days])
    figure.align_ylabels()
    style.legend_below(figure, handles, 5 if width > style.NARROW else 2)
    return figure


def _service(
    axes: Axes, result: Result, periods: list[details.Period], spans: list[Span], thickness: int
) -> list[Artist]:
    has_level = any(period.service_level is not None for period in periods)
    metric, label = ("service_level", "Service level") if has_level else ("mean_wait", "Mean wait")
    style.tidy(axes, up=label)
    achieved = _steps(spans, [getattr(period, metric) for period in periods])
    handles: list[Artist] = [*axes.plot(*achieved, color=style.GREEN, lw=thickness, label=label)]

    days = list(dict.fromkeys(period.day for period in periods))
    by_period: dict[Span, float] = {}
    by_day: dict[Span, float] = {}
    for target in result.targets:
        if target.metric == metric:
            handles.append(
                axes.axhline(target.limit, color=style.INK, ls=":", lw=1.2, label="Overall target")
            )
        elif (of := details.period_of(target.metric)) and of[0] == metric and of[1] in days:
            by_period[_span(days, *of[1:])] = target.limit
        elif (on := details.day_of(target.metric)) and on[0] == metric and on[1] in days:
            by_day[_span(days, on[1], "00:00", "24:00")] = target.limit
    if by_day:
        limits = _steps(list(by_day), list(by_day.values()))
        handles += axes.plot(*limits, color=style.INK, ls=":", lw=1.2, label="Day's target")
    if by_period:
        limits = _steps(list(by_period), list(by_period.values()))
        handles += axes.plot(*limits, color=style.ORANGE, ls="--", lw=1.2, label="Period's target")

    style.plain_ticks(axes.yaxis, 4)
    if has_level:
        lowest = max(0.0, min(axes.dataLim.ymin - 0.05, 0.8))
        axes.set_ylim(lowest - 0.01, 1.01)
        axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    else:
        axes.set_ylim(0, 1.1 * axes.get_ylim()[1])
    return handles


def _span(days: list[str | None], day: str | None, start: str, end: str) -> Span:
    """Hours from the start of the first day."""
    midnight = 24 * days.index(day)
    return midnight + _hours(start), midnight + (_hours(end) or 24)


def _hours(clock: str) -> float:
    return sum(int(part) / 60**place for place, part in enumerate(clock.split(":")))


def _columns(
    axes: Axes, spans: list[Span], heights: list[float], colour: str, label: str = ""
) -> Artist:
    times, values = _steps(spans, heights)
    return axes.fill_between(times, values, color=colour, linewidth=0, label=label)


def _steps(spans: list[Span], values: Sequence[float | None]) -> tuple[list[float], list[float]]:
    """A line that is level through each period, and breaks where there is no period or value."""
    times: list[float] = []
    levels: list[float] = []
    for (start, end), value in zip(spans, values, strict=True):
        if times and times[-1] != start:
            times.append(start)
            levels.append(math.nan)
        times += [start, end]
        levels += [math.nan if value is None else value] * 2
    return times, levels


def _week(panels: list[Axes], names: list[str]) -> None:
    panels[-1].set_xlim(0, 24 * len(names))
    panels[-1].set_xticks(range(12, 24 * len(names), 24), names, **literal(*names))
    for axes in panels:
        for midnight in range(24, 24 * len(names), 24):
            axes.axvline(midnight, color=style.RULE, linewidth=0.8)


def _clock(axes: Axes, spans: list[Span], width: float) -> None:
    opening, closing = min(start for start, _ in spans), max(end for _, end in spans)
    least = (closing - opening) / (1.3 * width)
    axes.set_xlim(opening, closing)
    axes.xaxis.set_major_locator(
        MultipleLocator(next((h for h in _TICK_HOURS if h >= least), least))
    )
    axes.xaxis.set_major_formatter(
        FuncFormatter(lambda hours, _: "{:02d}:{:02d}".format(*divmod(round(60 * hours), 60)))
    )
