"""Looks for a design that the cuts leave open, with no solver: by halving boxes of designs."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from sbbd.problem import Design
from sbbd.validation.verifying.cut_table import CutTable

# Multiplications and the like: a few seconds' worth. A count keeps the verdict off the clock.
MOST_WORK = 3e9
_WORK_OF_A_BATCH, _WORK_OF_A_FRACTION = 1e6, 5e3
_LENIENCE = 1e-12


class TooLarge(Exception):
    """The boxes could not be gone through with the work allowed."""


def open_designs(table: CutTable, below: float, most_work: float = MOST_WORK) -> Iterator[Design]:
    """Every allowed design that satisfies the cuts at a cost under `below`."""
    problem = table.problem
    rules, floors = table.rules.toarray(), table.floors
    if below < math.inf:
        rules, floors = np.vstack([rules, -table.costs]), np.append(floors, -below)
    # Halving helps most where a unit uses up the largest share of some limit.
    sizes = abs(rules).max(axis=1, initial=0.0, keepdims=True)
    worth = (abs(rules) / np.where(sizes, sizes, 1.0)).sum(axis=0)[:, None] + 1e-9
    work_of_a_box = table.weights.nnz + 6 * sum(table.weights.shape) + 20 * np.count_nonzero(rules)
    work_of_a_box += 40 * len(problem.decisions)
    corners = [list(problem.smallest.values()), list(problem.largest.values())]
    waiting, work = [np.array(corners, float)[:, :, None]], 0.0
    while waiting:
        boxes = waiting.pop()
        while waiting and boxes.shape[2] < table.boxes_at_once:
            boxes = np.concatenate([boxes, waiting.pop()], axis=2)
        if boxes.shape[2] > table.boxes_at_once:
            boxes, later = np.split(boxes, [table.boxes_at_once], axis=2)
            waiting.append(later)
        work += _WORK_OF_A_BATCH + work_of_a_box * boxes.shape[2]
        if work > most_work:
            raise TooLarge
        boxes = _narrowed(boxes, rules, floors)
        boxes = boxes[:, :, table.least_costs(*boxes) < below]
        is_point = (boxes[0] == boxes[1]).all(axis=0)
        for point in boxes[0].T[is_point].astype(int).tolist():
            work += _WORK_OF_A_FRACTION * table.rules.nnz
            if table.allows(design := dict(zip(problem.decisions, point, strict=True))):
                yield design
        if not is_point.all():
            waiting.append(_halved(boxes[:, :, ~is_point], worth))


def _narrowed(boxes: np.ndarray, rules: np.ndarray, floors: np.ndarray) -> np.ndarray:
    """Without the values that clearly break a rule, and the boxes that have no others."""
    lowest, highest = boxes = boxes.copy()
    is_kept = np.ones(boxes.shape[2], bool)
    for rule, floor in zip(rules, floors, strict=True):
        up, down = np.flatnonzero(rule > 0), np.flatnonzero(rule < 0)
        gain, loss = rule[up] @ highest[up], -rule[down] @ lowest[down]
        room = gain - loss - floor + _LENIENCE * (gain + loss + abs(floor))
        is_kept &= room >= 0
        room = np.maximum(room, 0.0)
        with np.errstate(over="ignore"):
            lowest[up] = np.maximum(lowest[up], highest[up] - np.floor(room / rule[up, None]))
            spare = np.floor(room / -rule[down, None])
        highest[down] = np.minimum(highest[down], lowest[down] + spare)
    return boxes[:, :, is_kept]


def _halved(boxes: np.ndarray, worth: np.ndarray) -> np.ndarray:
    """Both halves of each box, side by side, so that the cheaper ones are taken first."""
    lowest, highest = boxes
    along, each = ((highest - lowest) * worth).argmax(axis=0), np.arange(boxes.shape[2])
    middle = (lowest[along, each] + highest[along, each]) // 2
    halves = np.repeat(boxes, 2, axis=2)
    halves[1, along, 2 * each] = middle
    halves[0, along, 2 * each + 1] = middle + 1
    return halves
