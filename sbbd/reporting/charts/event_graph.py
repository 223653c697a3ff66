"""A declared event graph: a box for each family, and an arrow for each arc."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch
from matplotlib.path import Path

from sbbd.errors import InputError
from sbbd.graph.declaration import Arc, EventGraph
from sbbd.graph.simulator import GraphSimulator
from sbbd.phrasing.numbers import number
from sbbd.problem import Decision, Problem
from sbbd.reporting.charts import style
from sbbd.reporting.charts.labels import extent, literal, wrapped
from sbbd.reporting.charts.layers import LOOP_DEPTH, Layout, Link, Slot, arrange
from sbbd.reporting.figures import NotebookFigure

_LABEL_SIZE = style.FONT_SIZE - 1
_MARGIN = 0.25
_LEGEND_HEIGHT = 0.35
_LEAST_WIDTH = 6.5
_ROW_WIDTH = 11.0


@dataclass(frozen=True)
class _Look:
    legend: str
    colour: str
    line_width: float = 1.2


_ORDER = _Look("Comes after", style.MUTED)
_SERVICE = _Look("Takes time", style.INK, line_width=2.0)
_DECIDED = _Look("Lag to decide", style.BLUE)
_FIXED = _Look("Fixed lag", style.ORANGE)


@dataclass(frozen=True)
class _Row:
    """The columns `first` to `last` of a layout, moved by `shift` to their line of the figure."""

    first: int
    last: int
    shift: np.ndarray

    def holds(self, slot: Slot) -> bool:
        return self.first <= slot.column <= self.last


def draw(problem: Problem) -> Figure:
    """Families from left to right. A long line continues on further rows."""
    if not isinstance(problem.simulator, GraphSimulator):
        raise InputError("This model is not declared as an event graph, so there is none to draw.")
    graph = problem.simulator.graph
    names = {family: _stacked(family) for family in graph.families}
    labels = [_label(graph, arc) for arc in graph.arcs]
    looks = [_look(graph, arc) for arc in graph.arcs]
    sizes = {family: extent(name, style.FONT_SIZE) for family, name in names.items()}
    layout = arrange(
        {family: (max(w + 0.2, 0.55), max(h + 0.16, 0.47)) for family, (w, h) in sizes.items()},
        [
            Link(arc.tail, arc.head, extent(label, _LABEL_SIZE), is_flow=arc.lag == 0)
            for arc, label in zip(graph.arcs, labels, strict=True)
        ],
    )
    rows, width, height = _rows(layout)
    figure, axes = _canvas(width, height)
    for row in rows:
        for family, slot in layout.nodes.items():
            if row.holds(slot):
                is_repeat = 0 < row.first == slot.column
                _box(axes, slot, row, names[family], family in graph.sources, is_repeat)
        for index, slot in enumerate(layout.labels):
            if row.holds(slot):
                _arrow(axes, _path(layout, layout.routes[index], row), looks[index])
                where = np.array([slot.x, slot.y - 0.04]) + row.shift
                _write(axes, where, labels[index], _LABEL_SIZE, looks[index].colour, "bottom")
    _legend(figure, [look for look in (_ORDER, _SERVICE, _DECIDED, _FIXED) if look in looks])
    return figure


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


def _rows(layout: Layout) -> tuple[list[_Row], float, float]:
    """The rows, with the width and height that they fill.

    A row ends only at families that no arc passes by, and the next one starts with them again.
    """
    columns, nodes = layout.columns, set(layout.nodes.values())
    centres = {index: column[0].x for index, column in enumerate(columns) if column}
    length = max(centres.values())
    share = length / max(1, np.ceil(length / _ROW_WIDTH))
    breaks = [0]
    for index, x in centres.items():
        is_due = x >= share * len(breaks) and length - x > share / 3
        if is_due and nodes.issuperset(columns[index]):
            breaks.append(index)
    rows, width, height = [], 0.0, 0.0
    for first, last in pairwise([*breaks, len(columns) - 1]):
        slots = [slot for column in columns[first : last + 1] for slot in column]
        left, top = min(s.x - s.width / 2 for s in slots), min(s.y - s.above for s in slots)
        rows.append(_Row(first, last, np.array([-left, height - top])))
        width = max(width, max(s.x + s.width / 2 for s in slots) - left)
        height += max(s.y + s.below for s in slots) - top + 2 * _MARGIN
    return rows, width, height - 2 * _MARGIN


def _canvas(width: float, height: float) -> tuple[Figure, Axes]:
    """Axes in inches, so that boxes fit their text."""
    side = max(_MARGIN, (_LEAST_WIDTH - width) / 2)
    bottom = height + _MARGIN + _LEGEND_HEIGHT
    figure = NotebookFigure((width + 2 * side, bottom + _MARGIN), facecolor="white")
    figure.set_layout_engine("none")
    axes = figure.add_axes((0, 0, 1, 1), xlim=(-side, width + side), ylim=(bottom, -_MARGIN))
    axes.set_axis_off()
    return figure, axes


def _box(axes: Axes, slot: Slot, row: _Row, name: str, is_source: bool, is_repeat: bool) -> None:
    x, y = centre = np.array([slot.x, slot.y]) + row.shift
    box = FancyBboxPatch(
        (x - slot.width / 2, y - slot.above),
        slot.width,
        slot.above + slot.below,
        boxstyle="round,pad=0,rounding_size=0.08",
        facecolor="white" if is_repeat else style.PALE_BLUE if is_source else style.PALE,
        edgecolor=style.MUTED,
        linestyle="--" if is_repeat else "-",
        linewidth=0.9,
    )
    axes.add_patch(box)
    _write(axes, centre, name, style.FONT_SIZE, style.MUTED if is_repeat else style.INK, "center")


def _write(axes: Axes, where: np.ndarray, text: str, size: int, colour: str, anchor: str) -> None:
    if text:
        x, y = where
        axes.text(x, y, text, fontsize=size, color=colour, ha="center", va=anchor, **literal(text))


def _path(layout: Layout, route: list[Slot], row: _Row) -> Path:
    """Level across each column, and an S-bend from one column to the next."""
    tail, *passing, head = route
    start, end = _port(layout, tail, passing[0]), _port(layout, head, passing[-1])
    direction = 1 if passing[0].column > tail.column else -1
    stops = [start]
    for slot in passing:
        reach = direction * max(other.width for other in layout.columns[slot.column]) / 2
        stops += [(slot.x - reach, slot.y), (slot.x + reach, slot.y)]
    if tail is head:
        stops += [(x, y + LOOP_DEPTH) for x, y in stops[:0:-1]]
        is_level = end[1] == passing[0].y
        end = (end[0], end[1] + LOOP_DEPTH) if is_level else (end[0] - LOOP_DEPTH, end[1])
    points = [start]
    for (x, y), (next_x, next_y) in pairwise([*stops, end]):
        # Leaving and meeting a box at a slant keeps the arrowhead in line with its arc.
        middle = x + LOOP_DEPTH / 2 if x == next_x and y != next_y else (x + next_x) / 2
        first = (x, y) if (x, y) == start else (middle, y)
        second = (
            ((middle + next_x) / 2, (y + next_y) / 2)
            if (next_x, next_y) == end
            else (middle, next_y)
        )
        points += [first, second, (next_x, next_y)]
    return Path(points + row.shift, [Path.MOVETO, *[Path.CURVE4] * (len(points) - 1)])


def _port(layout: Layout, node: Slot, towards: Slot) -> tuple[float, float]:
    """Where an arc meets a box: level with it if it can be, and otherwise on the nearer edge."""
    side = 1 if towards.column > node.column else -1
    drop = towards.y - node.y
    if abs(drop) < node.below:
        return node.x + side * node.width / 2, towards.y
    alike = [
        other
        for other, _ in node.neighbours
        if other.column == towards.column and (other.y - node.y) * np.sign(drop) >= node.below
    ]
    rank = sorted(alike, key=lambda other: abs(other.y - node.y)).index(towards)
    inset = (rank + 0.5) / (len(alike) + 0.5)
    return node.x + side * (1 - inset) * node.width / 2, node.y + np.sign(drop) * node.below


def _arrow(axes: Axes, path: Path, look: _Look) -> None:
    arrow = FancyArrowPatch(
        path=path,
        arrowstyle="-|>",
        mutation_scale=10,
        color=look.colour,
        linewidth=look.line_width,
    )
    axes.add_patch(arrow)


def _legend(figure: Figure, looks: list[_Look]) -> None:
    handles = [
        Line2D([], [], color=look.colour, linewidth=look.line_width, label=look.legend)
        for look in looks
    ]
    if handles:
        figure.legend(
            handles=handles, loc="lower center", ncols=4, frameon=False, fontsize=_LABEL_SIZE
        )
