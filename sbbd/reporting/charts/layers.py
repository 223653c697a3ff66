"""A layered layout: nodes in even columns, and the labels of their links in the odd ones between.

A link has a slot of its own in every column that it crosses, so it runs over no node or label.
Lengths are in inches, and y grows downwards.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import networkx as nx
from scipy.optimize import linprog
from scipy.sparse import lil_array

Size = tuple[float, float]

LOOP_DEPTH = 0.12
"""The room under its label in which a link from a node to itself turns back."""

_COLUMN_GAP = 0.22
_ROW_GAP = 0.16
_SWEEPS = 4
_CHAIN_WEIGHT, _BRANCH_WEIGHT = 1000.0, 50.0
# A link bends at its ends rather than on the way.
_MIDDLE_FACTOR = 4.0


@dataclass(frozen=True)
class Link:
    """`is_flow` links run left to right where they can. The label sits on top of the line."""

    tail: str
    head: str
    label_size: Size
    is_flow: bool


@dataclass(eq=False)
class Slot:
    """The room of a node or a passing link. `(x, y)` is a node's centre, or a point on the line."""

    column: int
    width: float = 0.0
    above: float = 0.0
    below: float = 0.0
    x: float = 0.0
    y: float = 0.0
    span: int = 0
    neighbours: list[tuple[Slot, float]] = field(default_factory=list, repr=False)


@dataclass(frozen=True)
class Layout:
    """For each link, `routes` holds its slots from tail to head and `labels` the labelled one."""

    columns: list[list[Slot]]
    nodes: dict[str, Slot]
    routes: list[list[Slot]]
    labels: list[Slot]


def arrange(sizes: Mapping[str, Size], links: Sequence[Link]) -> Layout:
    """Place nodes of the given sizes, and route the links between them."""
    depths = _depths(list(sizes), links)
    nodes = {name: Slot(2 * depths[name], w, h / 2, h / 2) for name, (w, h) in sizes.items()}
    routes = [
        _route(nodes[link.tail], nodes[link.head], weight, link.is_flow)
        for link, weight in zip(links, _weights(links), strict=True)
    ]
    labels = [route[1:-1:2][(len(route) - 2) // 4] for route in routes]
    for slot, link in zip(labels, links, strict=True):
        slot.width, slot.above = link.label_size
        slot.below = LOOP_DEPTH if link.tail == link.head else 0.0

    slots = [*nodes.values(), *(slot for route in routes for slot in route[1:-1])]
    columns: list[list[Slot]] = [[] for _ in range(1 + max(slot.column for slot in slots))]
    for slot in slots:
        columns[slot.column].append(slot)
    _order(columns)
    _place_across(columns)
    _place_down(columns)
    return Layout(columns, nodes, routes, labels)


def _depths(names: list[str], links: Sequence[Link]) -> dict[str, int]:
    """Longest paths, leaving out each link that would close a cycle."""
    forward = nx.DiGraph()
    forward.add_nodes_from(names)
    for link in sorted(links, key=lambda link: not link.is_flow):
        if not nx.has_path(forward, link.head, link.tail):
            forward.add_edge(link.tail, link.head)
    order = list(nx.topological_sort(forward))
    depths: dict[str, int] = {}
    for name in order:
        depths[name] = max((depths[tail] + 1 for tail in forward.pred[name]), default=0)
    # A short branch starts late, next to where it joins.
    for name in reversed(order):
        if 0 < forward.out_degree(name) >= forward.in_degree(name):
            depths[name] = min(depths[head] for head in forward.succ[name]) - 1
    return depths


def _weights(links: Sequence[Link]) -> list[float]:
    """How much each link resists bending: a chain most, then forks and joins, then the rest."""
    leaving = Counter(link.tail for link in links if link.is_flow)
    entering = Counter(link.head for link in links if link.is_flow)
    return [
        (_CHAIN_WEIGHT if leaving[link.tail] == entering[link.head] == 1 else _BRANCH_WEIGHT)
        if link.is_flow
        else 1.0
        for link in links
    ]


def _route(tail: Slot, head: Slot, weight: float, is_flow: bool) -> list[Slot]:
    direction = 1 if head.column > tail.column else -1
    crossed = range(tail.column + direction, head.column, direction) or [tail.column + 1]
    span = 0 if is_flow else len(crossed)
    route = [tail, *(Slot(column, span=span) for column in crossed), head]
    for one, other in pairwise(route):
        pull = weight if one is tail or other is head else _MIDDLE_FACTOR * weight
        one.neighbours.append((other, pull))
        other.neighbours.append((one, pull))
    return route


def _place_across(columns: list[list[Slot]]) -> None:
    left = 0.0
    for column in columns:
        width = max((slot.width for slot in column), default=0.0)
        for slot in column:
            slot.x = left + width / 2
        left += width + _COLUMN_GAP


def _order(columns: list[list[Slot]]) -> None:
    """Against crossings, sweep to and fro and sort each column by its neighbours' ranks."""
    for direction in [1, -1] * _SWEEPS + [1]:
        for column in columns[::direction]:
            column.sort(key=lambda slot: (_mean_rank(slot, slot.column - direction), slot.span))
            for rank, slot in enumerate(column):
                slot.y = rank


def _mean_rank(slot: Slot, column: int) -> float:
    pulls = [(other.y, weight) for other, weight in slot.neighbours if other.column == column]
    if not pulls:
        return slot.y
    return round(sum(y * weight for y, weight in pulls) / sum(weight for _, weight in pulls), 1)


def _place_down(columns: list[list[Slot]]) -> None:
    """The heights that bend the links least and keep each column's order: a linear program."""
    slots = [slot for column in columns for slot in column]
    index = {slot: place for place, slot in enumerate(slots)}
    bends = [(slot, other, weight) for slot in slots for other, weight in slot.neighbours]
    stacked = [pair for column in columns for pair in pairwise(column)]
    matrix = lil_array((len(bends) + len(stacked), len(slots) + len(bends)))
    for row, (slot, other, _) in enumerate(bends):
        matrix[row, [index[slot], index[other], len(slots) + row]] = 1, -1, -1
    for row, (upper, lower) in enumerate(stacked, len(bends)):
        matrix[row, [index[upper], index[lower]]] = 1, -1
    limits = [0.0] * len(bends) + [-(up.below + _ROW_GAP + low.above) for up, low in stacked]
    costs = [0.0] * len(slots) + [weight for *_, weight in bends]
    for slot, y in zip(slots, linprog(costs, matrix, limits).x, strict=False):
        slot.y = float(y)
