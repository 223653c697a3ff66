"""Where each class goes next, as a table of chances."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sbbd_network.tables import ROUNDING, JobClass, Step


def chances(job_class: JobClass, steps: Sequence[Step]) -> np.ndarray:
    """The chance of going from a row's step to a column's. The last of each is the outside."""
    index = {step.name: number for number, step in enumerate(steps)}
    rows = [job_class.next.get(step.name, step.next) for step in steps]
    table = np.zeros((len(steps) + 1, len(steps) + 1))
    for row, onward in zip(table, [*rows, job_class.first or {steps[0].name: 1.0}], strict=True):
        row[[index[name] for name in onward]] = list(onward.values())
        row[-1] = 1 - row.sum() if row.sum() < 1 - ROUNDING else 0.0
    return table / table.sum(axis=1, keepdims=True)


def reached(table: np.ndarray) -> np.ndarray:
    """Which steps can be reached from outside."""
    found, links = table[-1, :-1] > 0, table[:-1, :-1] > 0
    while (more := found | links[found].any(axis=0)).sum() > found.sum():
        found = more
    return found


def trap(table: np.ndarray) -> list[int]:
    """A loop of steps from which a job never gets out, if there is one."""
    trapped = np.flatnonzero(reached(table) & ~reached(table.T))
    if not len(trapped):
        return []
    path = [int(trapped[0])]
    while (step := int(table[path[-1]].argmax())) not in path:
        path.append(step)
    return [*path[path.index(step) :], step]


def expected_visits(table: np.ndarray) -> np.ndarray:
    """How often a job visits each step, on average."""
    live, visits = reached(table), np.zeros(len(table) - 1)
    onward = table[:-1, :-1][np.ix_(live, live)]
    visits[live] = np.linalg.solve(np.eye(len(onward)) - onward.T, table[-1, :-1][live])
    return visits
