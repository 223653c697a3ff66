"""The pools and routes of a network, for `sbbd graph`."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import networkx as nx
import numpy as np

import sbbd
from sbbd_network import routes
from sbbd_network.system import System
from sbbd_network.tables import Pool, Step

_LEAST_ARROWS, _ARROWS_A_STEP = 30, 2


def diagram(system: System) -> nx.MultiDiGraph:
    """A node for each class and step, grouped by pool, and an edge for each way on."""
    picture = nx.MultiDiGraph(legend={pool.name: _about(pool) for pool in system.pools})
    (tables, hidden), outside = _tables(system), len(system.steps)
    passing: dict[int, list[int]] = defaultdict(list)
    for number, (job_class, table) in enumerate(zip(system.classes, tables, strict=True)):
        lines = ["arrivals of", job_class.name]
        lines += [f"priority {job_class.priority}"] * bool(job_class.priority)
        lines += _by_rare_routes({job_class.name: table[outside]}, hidden[outside])
        picture.add_node(f"class {number}", label="\n".join(lines))
        for step in np.flatnonzero(table[outside] * ~hidden[outside]).tolist():
            picture.add_edge(f"class {number}", step, label=_percent(table[outside, step]))
        for step in _from_outside(table)[1:]:
            passing[step].append(number)
    for step in dict.fromkeys([*passing, *range(outside)]):
        chances = {system.classes[n].name: tables[n, step] for n in passing[step]}
        lines = [*_lines(system.steps[step]), *_by_rare_routes(chances, hidden[step])]
        for onward in np.flatnonzero(sum(chances.values()) * ~hidden[step]):
            shares = _shares({name: row[onward] for name, row in chances.items()})
            if onward == outside:
                lines += [f"{share or 'all'} leave" for share in shares]
            else:
                picture.add_edge(step, int(onward), label="\n".join(shares))
        picture.add_node(step, label="\n".join(lines), group=system.steps[step].pool)
    return picture


def _by_rare_routes(chances: dict[str, np.ndarray], hidden: np.ndarray) -> list[str]:
    """Lines for the jobs whose way on has no arrow."""
    shares = {name: row[hidden].sum() for name, row in chances.items()}
    return [f"{share or 'all'} by rare routes" for share in _shares(shares) if any(shares.values())]


def _shares(by_class: dict[str, float]) -> list[str]:
    """One figure if the classes agree, or else one for each."""
    if len(figures := set(map(_percent, by_class.values()))) == 1:
        return list(figures)
    return [f"{name}: {_percent(share) or 'all'}" for name, share in by_class.items() if share]


def _tables(system: System) -> tuple[np.ndarray, np.ndarray]:
    """Each class's chances, from the study or counted in its event log; and those not to draw."""
    if system.classes[0].arrivals or system.classes[0].demand:
        tables = np.array([routes.chances(job_class, system.steps) for job_class in system.classes])
        return tables, np.zeros(tables[0].shape, bool)
    jobs, outside = system.jobs, len(system.steps)
    counts = np.zeros((len(system.classes), outside + 1, outside + 1))
    onward = np.roll(jobs.steps, -1)
    onward[jobs.first[1:] - 1] = outside
    np.add.at(counts, (jobs.classes[jobs.owners], jobs.steps, onward), 1)
    np.add.at(counts[:, outside], (jobs.classes, jobs.steps[jobs.first[:-1]]), 1)
    return counts / counts.sum(axis=2, keepdims=True).clip(1), _rare(counts.sum(axis=0))


def _rare(counts: np.ndarray) -> np.ndarray:
    """A real log has a few cases on almost every route, and arrows for all would hide the rest.

    Each step keeps its busiest way in and its busiest way on.
    """
    steps = np.arange(len(counts) - 1)
    onward = counts * (1 - np.eye(len(counts)))
    priority = counts.copy()
    priority[onward[:, steps].argmax(axis=0), steps] = np.inf
    priority[steps, onward[steps].argmax(axis=1)] = np.inf
    priority[counts == 0] = priority[:, -1] = 0  # leaving needs no arrow
    most = max(_LEAST_ARROWS, _ARROWS_A_STEP * len(steps))
    hidden = np.ones(counts.shape, bool)
    hidden.flat[np.argsort(-priority, axis=None, kind="stable")[:most]] = False
    hidden[:, -1] = False
    return hidden


def _from_outside(table: np.ndarray) -> list[int]:
    """The rows in use, along the likeliest routes first, so that those are drawn left to right."""
    rows, reach = [], np.zeros(len(table))
    reach[-1] = 1.0
    while reach.max() > 0:
        rows.append(row := int(reach.argmax()))
        reach = np.maximum(reach, table[row])
        reach[rows] = 0.0
    return rows


def _lines(step: Step) -> Iterator[str]:
    yield step.name
    yield f"({step.pool})" if step.pool else "(a delay)"
    if step.take:
        yield f"takes {step.take}"
    if step.release:
        yield f"releases {step.release}"
    if step.patience:
        yield "may give up"


def _about(pool: Pool) -> str:
    places = f", {_size(pool.buffer, 0, 'waiting place')}" if pool.buffer else ""
    return f"{pool.name}: {_size(pool.servers, 1, 'server')}{places}"


def _size(capacity: sbbd.Capacity, least: int, noun: str) -> str:
    size = capacity.resolve(least)
    if isinstance(size, int):
        return f"{size:,} {noun}{'s' * (size != 1)}"
    return f"{size.min:,} to {size.max:,} {noun}s"


def _percent(share: float) -> str:
    """Nothing for a certainty, so that a plain sequence has plain arrows."""
    return "" if share > 1 - 1e-9 else f"{100 * share:.{3 if share >= 0.1 else 2}g}%"
