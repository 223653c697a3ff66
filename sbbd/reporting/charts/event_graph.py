"""A model's structure: its declared event graph, or else the diagram that it draws of itself."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import cycle

import networkx as nx
import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from sbbd.errors import InputError
from sbbd.graph.declaration import Arc, EventGraph
from sbbd.graph.simulator import GraphSimulator
from sbbd.phrasing.numbers import number
from sbbd.problem import Decision, Problem
from sbbd.reporting.charts import flowchart, style
from sbbd.reporting.charts.flowchart import Arrow, Box
from sbbd.reporting.charts.labels import wrapped

_GROUP_COLOURS = (
    style.PALE_BLUE, style.PALE_ORANGE, "#bfe3cf", "#dccbee", "#f6eaa8", "#f4c6d2", "#b6e4e8",
    "#d9cdbf",
)  # fmt: skip
_MOST_EDGES = 400


@dataclass(frozen=True)
class _Look:
    legend: str
    colour: str
    line_width: float = 1.2


_ORDER = _Look("Comes after", style.MUTED)
_SERVICE = _Look("Takes time", style.INK, line_width=2.0)
_DECIDED = _Look("Lag to decide", style.BLUE)
_FIXED = _Look("Fixed lag", style.ORANGE)


def draw(problem: Problem) -> Figure:
    if isinstance(problem.simulator, GraphSimulator):
        return _declared(problem.simulator.graph)
    if (diagram := getattr(problem.simulator, "diagram", lambda: None)()) is None:
        raise InputError("This model is not declared as an event graph, so there is none to draw.")
    return _described(diagram)


def _declared(graph: EventGraph) -> Figure:
    """A box for each family, and an arrow for each arc."""
    boxes = {
        family: Box(_stacked(family), style.PALE_BLUE if family in graph.sources else style.PALE)
        for family in graph.families
    }
    looks = [_look(graph, arc) for arc in graph.arcs]
    arrows = [
        Arrow(arc.tail, arc.head, _label(graph, arc), look.colour, look.line_width, arc.lag == 0)
        for arc, look in zip(graph.arcs, looks, strict=True)
    ]
    legend = [
        Line2D([], [], color=look.colour, linewidth=look.line_width, label=look.legend)
        for look in (_ORDER, _SERVICE, _DECIDED, _FIXED)
        if look in looks
    ]
    return flowchart.draw(boxes, arrows, legend)


def _described(diagram: nx.MultiDiGraph) -> Figure:
    """What `Simulator.diagram` returns. A group without a box is in the legend all the same."""
    if (edges := diagram.number_of_edges()) > _MOST_EDGES:
        raise InputError(f"This model has {edges:,} arrows, and at most {_MOST_EDGES} are drawn.")
    about = diagram.graph.get("legend", {})
    groups = dict.fromkeys(group for _, group in diagram.nodes(data="group") if group is not None)
    colours = dict(zip(groups, cycle(_GROUP_COLOURS)))
    boxes = {
        str(node): Box(_lines(data.get("label", node)), colours.get(data.get("group"), "white"))
        for node, data in diagram.nodes(data=True)
    }
    arrows = [
        Arrow(str(tail), str(head), _lines(label))
        for tail, head, label in diagram.edges(data="label", default="")
    ]
    legend = [
        Patch(facecolor=colours.get(group, "none"), label=wrapped(text, 70, most_lines=2))
        for group, text in about.items()
    ]
    return flowchart.draw(boxes, arrows, legend)


def _lines(label: object) -> str:
    return "\n".join(wrapped(line, 20) for line in str(label).split("\n"))


def _stacked(name: str) -> str:
    """'repair.start' on two lines, which keeps the columns narrow."""
    owner, dot, part = name.rpartition(".")
    return (
        f"{wrapped(owner + dot, 16)}\n{wrapped(part, 16)}" if owner and part else wrapped(name, 16)
    )


def _label(graph: EventGraph, arc: Arc) -> str:
    lines = []
    if isinstance(arc.lag, str):
        size = graph.capacities[arc.lag]
        amount = f"{size.min:,} to {size.max:,}" if isinstance(size, Decision) else f"= {size:,}"
        lines += [_stacked(arc.lag), amount]
    elif arc.lag:
        lines.append(f"lag {arc.lag:,}")
    if arc.overtaking:
        lines.append("service,\novertaking")
    elif isinstance(arc.delay, np.ndarray):
        lines.append("delay" if arc.lag else "service")
    elif arc.delay:
        lines.append(f"delay {number(arc.delay)}")
    return "\n".join(lines)


def _look(graph: EventGraph, arc: Arc) -> _Look:
    if arc.lag:
        return _DECIDED if arc.lag in graph.decisions else _FIXED
    return _SERVICE if arc.takes_time else _ORDER
