"""Boxes joined by labelled arrows, from left to right. A long chart continues on further rows."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch
from matplotlib.path import Path

from sbbd.reporting.charts import style
from sbbd.reporting.charts.labels import extent, literal
from sbbd.reporting.charts.layers import LOOP_DEPTH, Layout, Link, Slot, arrange
from sbbd.reporting.figures import NotebookFigure

_LABEL_SIZE = style.FONT_SIZE - 1
_MARGIN = 0.25
_KEY_WIDTH, _LEGEND_ROW_HEIGHT = 0.55, 0.18
_LEAST_WIDTH = 6.5
_ROW_WIDTH = 11.0


@dataclass(frozen=True)
class Box:
    text: str
    colour: str = style.PALE


@dataclass(frozen=True)
class Arrow:
    """`is_flow` arrows run left to right where they can, the earlier ones first."""

    tail: str
    head: str
    label: str
    colour: str = style.MUTED
    line_width: float = 1.2
    is_flow: bool = True


@dataclass(frozen=True)
class _Row:
    """The columns `first` to `last` of a layout, moved by `shift` to their line of the figure."""

    first: int
    last: int
    shift: np.ndarray

    def holds(self, slot: Slot) -> bool:
        return self.first <= slot.column <= self.last


def draw(boxes: Mapping[str, Box], arrows: Sequence[Arrow], legend: Sequence[Artist]) -> Figure:
    """The chart, with labelled artists as its legend."""
    sizes = {name: extent(box.text, style.FONT_SIZE) for name, box in boxes.items()}
    layout = arrange(
        {name: (max(w + 0.2, 0.55), max(h + 0.16, 0.47)) for name, (w, h) in sizes.items()},
        [Link(a.tail, a.head, extent(a.label, _LABEL_SIZE), a.is_flow) for a in arrows],
    )
    for slot in layout.nodes.values():
        slot.width = max(other.width for other in layout.columns[slot.column])
    rows, width, height = _rows(layout)
    entries = [str(artist.get_label()) for artist in legend]
    widest = _KEY_WIDTH + max((extent(entry, _LABEL_SIZE)[0] for entry in entries), default=0.0)
    columns = max(1, int(max(width, _LEAST_WIDTH) / widest))
    figure, axes = _canvas(
        width, height + _LEGEND_ROW_HEIGHT * (1 + np.ceil(len(legend) / columns))
    )
    for row in rows:
        for name, slot in layout.nodes.items():
            if row.holds(slot):
                _box(axes, slot, row, boxes[name], is_repeat=0 < row.first == slot.column)
        for arrow, route, slot in zip(arrows, layout.routes, layout.labels, strict=True):
            if row.holds(slot):
                _arrow(axes, _path(layout, route, row), arrow)
                where = np.array([slot.x, slot.y - 0.04]) + row.shift
                _write(axes, where, arrow.label, _LABEL_SIZE, arrow.colour, "bottom")
    if legend:
        keys = figure.legend(
            legend, entries, loc="lower center", ncols=columns, frameon=False, fontsize=_LABEL_SIZE
        )
        for text in keys.get_texts():
            text.set(**literal(text.get_text()))
    return figure


def _rows(layout: Layout) -> tuple[list[_Row], float, float]:
    """The rows, with the width and height that they fill.

    A row ends only at boxes that no arrow passes by, and the next one starts with them again.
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
    bottom = height + _MARGIN
    figure = NotebookFigure((width + 2 * side, bottom + _MARGIN), facecolor="white")
    figure.set_layout_engine("none")
    axes = figure.add_axes((0, 0, 1, 1), xlim=(-side, width + side), ylim=(bottom, -_MARGIN))
    axes.set_axis_off()
    return figure, axes


def _box(axes: Axes, slot: Slot, row: _Row, box: Box, is_repeat: bool) -> None:
    x, y = centre = np.array([slot.x, slot.y]) + row.shift
    patch = FancyBboxPatch(
        (x - slot.width / 2, y - slot.above),
        slot.width,
        slot.above + slot.below,
        boxstyle="round,pad=0,rounding_size=0.08",
        facecolor="white" if is_repeat else box.colour,
        edgecolor=style.MUTED,
        linestyle="--" if is_repeat else "-",
        linewidth=0.9,
    )
    axes.add_patch(patch)
    ink = style.MUTED if is_repeat else style.INK
    _write(axes, centre, box.text, style.FONT_SIZE, ink, "center")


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
        # Leaving and meeting a box at a slant keeps the arrowhead in line with the rest.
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
    """Where an arrow meets a box: level with it if it can be, and otherwise on the nearer edge."""
    side = 1 if towards.column > node.column else -1
    drop = towards.y - node.y
    if abs(drop) < node.below:
        return node.x + side * node.width / 2, towards.y
    if any(
        other.width and 0 < (other.y - node.y) * np.sign(drop) < abs(drop) + other.below
        for other in layout.columns[node.column]
    ):  # another box is in the way of that edge
        return node.x + side * node.width / 2, node.y + np.sign(drop) * node.below / 2
    alike = [
        other
        for other, _ in node.neighbours
        if other.column == towards.column and (other.y - node.y) * np.sign(drop) >= node.below
    ]
    rank = sorted(alike, key=lambda other: abs(other.y - node.y)).index(towards)
    inset = (rank + 0.5) / (len(alike) + 0.5)
    return node.x + side * (1 - inset) * node.width / 2, node.y + np.sign(drop) * node.below


def _arrow(axes: Axes, path: Path, arrow: Arrow) -> None:
    patch = FancyArrowPatch(
        path=path,
        arrowstyle="-|>",
        mutation_scale=10,
        color=arrow.colour,
        linewidth=arrow.line_width,
    )
    axes.add_patch(patch)
