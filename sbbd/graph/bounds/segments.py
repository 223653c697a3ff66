"""A fast lower bound on when a piece finishes, from many stretches of the sample run at once.

Each segment starts empty, and overlaps the one before it. Where that one ends, its latest times
are at least this one's plus some offset. Event times are maxima of sums, so every later time is
too, and the offsets add up to a bound. A line soon forgets how it started, so the bound is nearly
always the finishing time itself, less the rounding down of delays to whole units.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sbbd.graph import structure
from sbbd.graph.bounds._kernels import run_segments
from sbbd.graph.bounds.pieces import Piece, reached
from sbbd.graph.declaration import EventGraph

SEGMENTS = 64
_OVERLAP = 512
_UNITS = 2**30
_ROUNDING = 1e-9


def suits(graph: EventGraph, overlap: int = _OVERLAP) -> bool:
    """Whether nothing overtakes, and every family waits for every other, so that starts fade."""
    if graph.jobs < overlap + SEGMENTS or any(arc.overtaking for arc in graph.arcs):
        return False
    links, first = [(arc.tail, arc.head) for arc in graph.arcs], graph.families[:1]
    joined = reached(first, links) & reached(first, (link[::-1] for link in links))
    return len(joined) == len(graph.families)


class Segments:
    """Bounds the time of the last event of the families `ends`, for a piece that `suits`."""

    def __init__(self, piece: Piece, ends: Collection[str], overlap: int = _OVERLAP) -> None:
        self._piece, self._ends, graph = piece, ends, piece.graph
        self._stride = (graph.jobs - overlap) // SEGMENTS
        self._overlap = graph.jobs - self._stride * SEGMENTS
        self._timed = [index for index, arc in enumerate(graph.arcs) if arc.takes_time]
        longest = sum(self._lanes(graph.arcs[i].delay).sum(axis=0).max() for i in self._timed)
        self._unit = float(longest) / _UNITS or 1.0
        steps = self._stride + self._overlap
        self._delays = _aligned((steps + 1, len(self._timed) or 1, SEGMENTS), 0)
        self._filled_at: dict[int, list[int]] = {}
        self._tables: dict[bytes, tuple[np.ndarray, np.ndarray, list[int]]] = {}

    def finish(self, levels: Mapping[str, int]) -> float:
        design = self._piece.design(levels)
        self._fill(design)
        lags = np.array(structure.lags(self._piece.graph, design))
        arcs, slots, ends = self._table(lags)
        if not len(arcs):
            return 0.0
        slots[:, 2] = lags[arcs]
        back = int(slots[:, 2].max())
        depth, steps = 1 << back.bit_length(), len(self._delays) - 1
        ring = _aligned((slots[-1, 0] + 1, depth, SEGMENTS), -_UNITS)
        run_segments(slots, self._delays, ring, 0, self._overlap)
        taking_over = ring[:, np.arange(self._overlap - back, self._overlap) % depth, 1:]
        run_segments(slots, self._delays, ring, self._overlap, steps)
        handing_over = ring[:, np.arange(steps - back, steps) % depth, :-1]
        offsets = (handing_over - taking_over).min(axis=(0, 1)).sum(dtype=np.int64)
        last = ring[ends, (steps - 1) % depth, -1].max()
        return float(offsets + last) * self._unit * (1 - _ROUNDING)

    def _lanes(self, delay: np.ndarray | float) -> np.ndarray:
        delays = np.broadcast_to(delay, self._piece.graph.jobs)
        return sliding_window_view(delays, self._stride + self._overlap)[:: self._stride].T

    def _fill(self, design: Mapping[str, int]) -> None:
        for column, index in enumerate(self._timed):
            arc = self._piece.graph.arcs[index]
            if self._filled_at.get(index) != (levels := [design[name] for name in arc.savings]):
                units = structure.delay_at(arc, design) / self._unit
                self._delays[:-1, column] = self._lanes(units)
                self._filled_at[index] = levels

    def _table(self, lags: np.ndarray) -> tuple[np.ndarray, np.ndarray, list[int]]:
        """The arcs to run, their slots, and the rows of the ends; no arcs if a row is left idle.

        Families that happen together share a row. An arc that reaches past the overlap is dropped.
        """
        is_kept = lags <= self._overlap
        key = (lags == 0).tobytes() + is_kept.tobytes()
        if key not in self._tables:
            graph = self._piece.graph
            groups = structure.simultaneous_groups(graph, lags.tolist())
            row = {family: number for number, group in enumerate(groups) for family in group}
            columns = {index: column for column, index in enumerate(self._timed)}
            lines = sorted(
                (row[arc.head], row[arc.tail], 0, columns.get(index, -1), index)
                for index, arc in enumerate(graph.arcs)
                if is_kept[index] and (lags[index] or row[arc.head] != row[arc.tail])
            )
            is_whole = len({line[0] for line in lines}) == len(groups)
            table = np.array(lines if is_whole else [], np.int64).reshape(-1, 5)
            self._tables[key] = table[:, 4], table[:, :4].copy(), [row[f] for f in self._ends]
        return self._tables[key]


def _aligned(shape: tuple[int, int, int], value: int) -> np.ndarray:
    """An array that starts on a cache line, so that no vector of lanes straddles two."""
    size = math.prod(shape)
    spare = np.full(size + 16, value, np.int32)
    return spare[-spare.ctypes.data % 64 // 4 :][:size].reshape(shape)
