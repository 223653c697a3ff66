"""Lays an event graph out as the tables that the compiled kernels read."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sbbd.errors import InputError
from sbbd.graph import _kernels, _memory
from sbbd.graph.declaration import EventGraph
from sbbd.graph.structure import MAX_EVENTS, delay_at, simultaneous_groups, window_arcs

_COPY = -1
_LONGEST_SHORT_QUEUE = 64
_VECTOR = 4
_KEPT_LAYOUTS = 256


@dataclass(frozen=True)
class Packed:
    """A snapshot of a graph with all delays in one array; job i's is at `at + (i & mask)`."""

    graph: EventGraph
    delays: np.ndarray
    places: Sequence[tuple[int, int]]

    @classmethod
    def of(cls, graph: EventGraph) -> Packed:
        _memory.release_large()
        parts = [np.zeros(1), *(np.atleast_1d(arc.delay) for arc in graph.arcs)]
        delays, ends = np.concatenate(parts), np.cumsum([len(part) for part in parts]).tolist()
        snapshot = copy.copy(graph)
        vars(snapshot).update({name: copy.copy(part) for name, part in vars(graph).items()})
        places = []
        for index, arc in enumerate(graph.arcs):
            varies = isinstance(arc.delay, np.ndarray)
            places.append((ends[index], -varies))
            if varies:  # a view, so that the times are held only once
                snapshot.arcs[index] = replace(arc, delay=delays[ends[index] : ends[index + 1]])
        return cls(snapshot, delays, places)

    def at(self, design: Mapping[str, float]) -> Packed:
        """The same with the design's savings taken off the delays."""
        if not any(arc.savings for arc in self.graph.arcs):
            return self
        delays, graph = _memory.empty(len(self.delays), np.float64), copy.copy(self.graph)
        delays[0], graph.arcs = 0.0, []
        for arc, (at, varies) in zip(self.graph.arcs, self.places, strict=True):
            part = delays[at : at + np.size(arc.delay)]
            part[:] = delay_at(arc, design)
            graph.arcs.append(replace(arc, delay=part if varies else float(part[0])))
        return Packed(graph, delays, self.places)


class Layout:
    """The rows and slots for all designs that have the same zero-lag arcs.

    Families on a zero-lag cycle happen together. Each gets a stack of rows: the first takes the
    arcs from outside the cycle, and each further one passes the maximum one arc along it. That
    leaves the kernel no cycle, and the dual still finds the arcs inside one.
    """

    def __init__(self, packed: Packed, lags: Sequence[int]) -> None:
        self.graph = graph = packed.graph
        self.stacks = {name: [row] for row, name in enumerate(graph.sources)}
        entries = self._stack_rows(lags)
        self.rows = len(entries)
        if self.rows * graph.jobs > 4 * MAX_EVENTS:
            raise InputError("Too many events happen together for this many jobs; use fewer jobs.")
        self._first_slot = np.cumsum([0, *map(len, entries)], dtype=np.int64)
        self.slot_rows = np.repeat(np.arange(self.rows), [len(row) for row in entries])
        self.slot_arcs = np.array([index for row in entries for index, _ in row], np.int64)
        self._slots = np.zeros(len(self.slot_arcs), _kernels.SLOT)
        self._windows: list[list[int]] = []
        rankings = []
        for number, (index, tail) in enumerate(entry for row in entries for entry in row):
            tail = self.row(graph.arcs[index].tail) if tail is None else tail
            place = (0, 0) if index == _COPY else packed.places[index]
            if index != _COPY and graph.arcs[index].overtaking:
                self._windows.append(window_arcs(graph, graph.arcs[index]))
                rankings.append((tail, *place, number, 0, 0, 0, 0))
                tail = self.rows + len(rankings) - 1
            self._slots[number] = (tail, 0, 0, *place)
        self._rankings = np.array(rankings, _kernels.RANKING)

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
                    passed = [
                        (i, self.stacks[arcs[i].tail][layer]) for i in into[family] if i in inner
                    ]
                    self.stacks[family].append(len(entries))
                    entries.append([(_COPY, self.stacks[family][layer]), *passed])
        return entries

    def run(self, lags: Sequence[int], delays: np.ndarray) -> Record:
        """Simulate at these lags and packed delays."""
        jobs, sources = self.graph.jobs, len(self.graph.sources)
        events = self.rows * jobs
        slots = self._slots.copy()
        slots["lag"] = np.array([*lags, 0])[self.slot_arcs]
        slots["follows"] = slots["tail"] * jobs - slots["lag"]
        rankings, queues = self._queues(lags, slots)
        times = _memory.empty(events + len(queues), np.float64)
        most = max(len(slots), self.rows)
        index_type = np.int8 if most < 2**7 else np.int16 if most < 2**15 else np.int32
        causes = _memory.empty(events, index_type)
        turns = _memory.empty(events - sources * jobs, index_type)
        parents = _memory.empty(len(turns), np.uint32)
        for row, given in enumerate(self.graph.sources.values()):
            times[row * jobs : (row + 1) * jobs] = given
        times[events:], causes[: sources * jobs] = queues, -1
        owners = np.zeros(len(queues), np.int64)
        tables = (self._first_slot, slots, rankings, delays)
        _kernels.run(jobs, sources, *tables, times, owners, causes, turns, parents)
        times, causes = times[:events].reshape(-1, jobs), causes.reshape(-1, jobs)
        return Record(self, times, causes, turns, parents)

    def _queues(self, lags: Sequence[int], slots: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The rankings at these lags and their empty queues; points their `slots` at them."""
        jobs, rankings, queues = self.graph.jobs, self._rankings.copy(), [np.empty(0)]
        at = self.rows * jobs
        for ranking, arcs in zip(rankings, self._windows, strict=True):
            window = min([jobs, *(lags[index] for index in arcs)])
            short = -(-window // _VECTOR) * _VECTOR if window <= _LONGEST_SHORT_QUEUE else 0
            ranking["window"], ranking["short"], ranking["queue_at"] = window, short, at
            slots["follows"][ranking["slot"]] = at + short
            queues.append(np.append(np.full(short or jobs + window, -1.0), np.inf))
            at += len(queues[-1])
        return rankings, np.concatenate(queues)


class Layouts:
    """The layouts of one graph, each made when a design first needs it."""

    def __init__(self, packed: Packed) -> None:
        self.packed = packed
        self._kept: dict[tuple[bool, ...], Layout] = {}

    def at(self, lags: Sequence[int]) -> Layout:
        zeros = tuple(lag == 0 for lag in lags)
        layout = self._kept.get(zeros) or Layout(self.packed, lags)
        if len(self._kept) < _KEPT_LAYOUTS:
            self._kept[zeros] = layout
        return layout


@dataclass(frozen=True)
class Record:
    """The raw output of one run."""

    layout: Layout
    times: np.ndarray
    causes: np.ndarray
    turns: np.ndarray
    parents: np.ndarray

    def arc_causes(self, family: str) -> np.ndarray:
        """For each job, the index of the declared arc that set the event; -1 for none."""
        arc_of_slot = np.append(self.layout.slot_arcs, -1).astype(np.int16)
        causes = np.full(self.times.shape[1], -1, np.int16)
        for row in self.layout.stacks[family]:
            arcs = arc_of_slot[self.causes[row]]
            causes = np.where(arcs >= 0, arcs, causes)
        return causes

    def event_counts(self, marks: Iterable[tuple[str, slice, int]]) -> np.ndarray:
        """The sum of the marks that pass through each event on their way back to the roots."""
        flat = _memory.empty(self.causes.size + 1, np.int32)
        flat.fill(0)
        counts = flat[:-1].reshape(self.causes.shape)
        for family, jobs, mark in marks:
            counts[self.layout.row(family), jobs] += mark
        _kernels.sweep(self.layout.graph.jobs, self.turns, self.parents, flat)
        return counts

    def arc_flows(self, counts: np.ndarray, unit: float, arc: int) -> np.ndarray:
        """`unit` times the counts that pass along one declared arc, by the job at its head."""
        flows = _memory.empty(counts.shape[1], np.float64)
        flows.fill(0.0)
        for slot in np.flatnonzero(self.layout.slot_arcs == arc).tolist():
            row = self.layout.slot_rows[slot]
            _kernels.add_flows(counts[row], self.causes[row], slot, unit, flows)
        return flows
