"""Lays an event graph out as the tables that the compiled kernels read."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from sbbd.errors import InputError
from sbbd.graph import _kernels
from sbbd.graph.declaration import EventGraph
from sbbd.graph.structure import MAX_EVENTS, simultaneous_groups, window_arcs

_COPY = -1


@dataclass(frozen=True)
class Delays:
    """Every arc's delay in one array; job i reads `values[at + i * step]`."""

    values: np.ndarray
    places: Sequence[tuple[int, int]]

    @classmethod
    def of(cls, graph: EventGraph) -> Delays:
        parts = [np.zeros(1), *(np.atleast_1d(arc.delay) for arc in graph.arcs)]
        ends = np.cumsum([len(part) for part in parts])
        places = [(int(at), int(len(part) > 1)) for at, part in zip(ends, parts[1:], strict=False)]
        return cls(np.concatenate(parts), places)


class Layout:
    """The rows and slots for all designs that have the same zero-lag arcs.

    Families on a zero-lag cycle happen together. Each gets a stack of rows: the first takes the
    arcs from outside the cycle, and each further one passes the maximum one arc along it. That
    leaves the kernel no cycle, and the dual still finds the arcs inside one.
    """

    def __init__(self, graph: EventGraph, delays: Delays, lags: Sequence[int]) -> None:
        self.graph = graph
        self.stacks = {name: [row] for row, name in enumerate(graph.sources)}
        entries = self._stack_rows(lags)
        self.rows = len(entries)
        if self.rows * graph.jobs > 4 * MAX_EVENTS:
            raise InputError("Too many events happen together for this many jobs; use fewer jobs.")
        services = [index for index, arc in enumerate(graph.arcs) if arc.overtaking]
        self.ranking_of = {index: ranking for ranking, index in enumerate(services)}
        self._windows = [window_arcs(graph, graph.arcs[index]) for index in services]
        self._rankings = np.array(
            [(self.row(graph.arcs[index].tail), *delays.places[index], 0) for index in services],
            np.int64,
        ).reshape(-1, 4)
        self._first_slot = np.cumsum([0, *map(len, entries)], dtype=np.int64)
        self.slot_rows = np.repeat(np.arange(self.rows), [len(row) for row in entries])
        self.slot_arcs = np.array([arc for row in entries for arc, _ in row], np.int64)
        self._slots = np.array(
            [self._slot(arc, tail, delays) for row in entries for arc, tail in row], np.int64
        ).reshape(-1, 6)
        self._delays = delays.values

    def row(self, family: str) -> int:
        """The row that holds a family's times."""
        return self.stacks[family][-1]

    def _stack_rows(self, lags: Sequence[int]) -> list[list[tuple[int, int | None]]]:
        """For each row its (arc, tail row) pairs; None stands for the tail family's last row."""
        arcs = self.graph.arcs
        entries: list[list[tuple[int, int | None]]] = [[] for _ in self.stacks]
        for group in simultaneous_groups(self.graph, lags):
            if group[0] in self.graph.sources:
                continue
            into = {f: [i for i, arc in enumerate(arcs) if arc.head == f] for f in group}
            inner = {i for f in group for i in into[f] if not lags[i] and arcs[i].tail in group}
            for family in group:
                self.stacks[family] = [len(entries)]
                entries.append([(index, None) for index in into[family] if index not in inner])
            for layer in range(len(group) - 1):
                for family in group:
                    passed = [(i, self.stacks[arcs[i].tail][layer]) for i in into[family] if i in inner]
                    self.stacks[family].append(len(entries))
                    entries.append([(_COPY, self.stacks[family][layer]), *passed])
        return entries

    def _slot(self, arc: int, tail: int | None, delays: Delays) -> tuple[int, ...]:
        origin = self.row(self.graph.arcs[arc].tail) if tail is None else tail
        if arc in self.ranking_of:
            return (self.rows + self.ranking_of[arc], 0, 0, 0, origin, self.ranking_of[arc])
        return (origin, 0, *(delays.places[arc] if arc != _COPY else (0, 0)), origin, -1)

    def run(self, lags: Sequence[int]) -> Record:
        """Simulate at these lags."""
        jobs, sources = self.graph.jobs, len(self.graph.sources)
        slots, rankings = self._slots.copy(), self._rankings.copy()
        slots[:, _kernels.LAG] = np.array([*lags, 0])[self.slot_arcs]
        rankings[:, _kernels.WINDOW] = [
            min((lags[index] for index in arcs), default=jobs) for arcs in self._windows
        ]
        times = np.empty((self.rows + len(rankings), jobs))
        for row, given in enumerate(self.graph.sources.values()):
            times[row] = given
        causes = np.empty((self.rows, jobs), np.int32 if len(slots) > 2**15 else np.int16)
        causes[:sources] = -1
        finishers = np.empty((max(len(rankings), 1), jobs), np.int32)
        order = np.empty(((self.rows - sources) * jobs, 2), np.uint32)
        _kernels.run(
            sources, self._first_slot, slots, rankings, self._delays, times, causes, finishers, order
        )
        return Record(self, times, causes, finishers, order)


@dataclass(frozen=True)
class Record:
    """The raw output of one run."""

    layout: Layout
    times: np.ndarray
    causes: np.ndarray
    finishers: np.ndarray
    order: np.ndarray

    def arc_causes(self, family: str) -> np.ndarray:
        """For each job, the index of the declared arc that set the event; -1 for none."""
        arc_of_slot = np.append(self.layout.slot_arcs, -1)
        causes = np.full(self.times.shape[1], -1)
        for row in self.layout.stacks[family]:
            arcs = arc_of_slot[self.causes[row]]
            causes = np.where(arcs >= 0, arcs, causes)
        return causes

    def event_flows(self, weights: Iterable[tuple[str, slice, float]]) -> np.ndarray:
        """The total flow through each event, when these weights are pushed back to the roots."""
        flat = np.zeros(self.causes.size + 1)
        flows = flat[:-1].reshape(self.causes.shape)
        for family, jobs, weight in weights:
            flows[self.layout.row(family), jobs] += weight
        _kernels.sweep(self.order, flat)
        return flows

    def arc_flows(self, flows: np.ndarray, arc: int) -> np.ndarray:
        """The flow on one declared arc, by the job at its head."""
        parts = [
            flows[row] * (self.causes[row] == int(slot))
            for slot in np.flatnonzero(self.layout.slot_arcs == arc)
            for row in [self.layout.slot_rows[slot]]
        ]
        return sum(parts[1:], parts[0]) if parts else np.zeros(flows.shape[1])
