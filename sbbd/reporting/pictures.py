"""The plots of the report, ready to embed, each with its text alternative."""

from __future__ import annotations

import base64
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from matplotlib.figure import Figure

from sbbd.phrasing import details
from sbbd.phrasing.numbers import counted, money, number
from sbbd.reporting.charts import bounds, day, design_map, style
from sbbd.reporting.figures import rendered
from sbbd.result import Result

Shown = TypeVar("Shown")


@dataclass(frozen=True)
class Picture:
    """Data addresses of one plot, drawn twice: shrinking the wide one would shrink its text."""

    wide: str
    narrow: str
    alt: str


def pictures(result: Result) -> dict[str, Picture]:
    """The plots that have something to show, by name."""
    found = {}
    if details.periods(result):
        found["day"] = picture(day.draw, result, _day_alt(result))
    if details.best(result):
        return found  # its history is that of many searches, each with its own bounds and cuts
    if len(result.history) > 1:
        found["bounds"] = picture(bounds.draw, result, _bounds_alt(result))
    if result.history and len(result.decisions) == 2:
        found["map"] = picture(design_map.draw, result, _map_alt(result))
    return found


def picture(draw: Callable[[Shown, float], Figure], shown: Shown, alt: str) -> Picture:
    """A plot at both widths."""
    wide, narrow = (
        "data:image/svg+xml;base64,"
        + base64.b64encode(rendered(draw(shown, width), "svg")).decode()
        for width in (style.WIDE, style.NARROW)
    )
    return Picture(wide, narrow, alt)


def _day_alt(result: Result) -> str:
    periods = details.periods(result)
    peak = max(periods, key=lambda period: period.calls_per_hour)
    staff = [period.staff for period in periods]
    return (
        f"Calls, staff and service from {periods[0].start} to {periods[-1].end}. Demand peaks at "
        f"{number(peak.calls_per_hour, 3)} calls an hour from {peak.start} to {peak.end}. "
        f"Between {min(staff)} and {max(staff)} staff are on duty."
    )


def _bounds_alt(result: Result) -> str:
    text = f"Cost over {counted(len(result.history), 'iteration')}. "
    text += (
        "No design was found."
        if result.cost is None
        else f"The best cost ends at {money(result.cost)}."
    )
    if result.lower_bound is not None and math.isfinite(result.lower_bound):
        text += f" The lower bound ends at {money(result.lower_bound)}."
    return text


def _map_alt(result: Result) -> str:
    first, second = result.decisions
    text = (
        f"Map of the designs, with {first} across and {second} up: "
        f"{len(result.history):,} simulated, and those that cuts ruled out."
    )
    if not result.design:
        return text
    return f"{text} The answer is {details.words(result).design(result.design)}."
