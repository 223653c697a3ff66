"""Sub-system cuts for throughput: each span of decisions must pay for its own piece of the graph.

Spans are solved smallest first, and what the small ones need narrows the search in the larger.
"""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from sbbd.cuts import Cut
from sbbd.decimals import as_typed, whole_multiples
from sbbd.errors import InputError
from sbbd.graph.bounds.boxes import BoxSearch
from sbbd.graph.bounds.spans import SpanTest, in_flow_order
from sbbd.graph.declaration import EventGraph
from sbbd.problem import Problem, Target
from sbbd.provers import Evidence, Prover, Standing

KIND = "sub-system"

_LARGEST_WEIGHT = 10**6
_EFFORT_BETWEEN_REPORTS = 1e7
# Runs of one span.
_MOST_OF_THE_WHOLE, _MOST_FAST, _MOST_ORDINARY = 1_000_000, 100_000, 300
_CHEAP_SPAN, _CHEAP_ROUND = 1000, 8


class SubSystems(Prover):
    """For a throughput target that is monotone. Costs are counted in whole `_unit`s."""

    kind = KIND

    def __init__(self, graph: EventGraph, problem: Problem, target: Target) -> None:
        self._graph, self._problem, self._target = graph, problem, target
        free = {name: d for name, d in problem.decisions.items() if d.max > d.min}
        multiples, unit = whole_multiples(tuple(decision.cost for decision in free.values()))
        # Rounding weights down keeps bounds valid. A decision that weighs nothing stays at its max.
        coarser = max(multiples, default=0) // _LARGEST_WEIGHT + 1
        weights = {n: m // coarser for n, m in zip(free, multiples, strict=True) if m >= coarser}
        self.names, self._unit = in_flow_order(graph, list(weights)), unit * coarser
        table = [(free[name].min, free[name].max, weights[name]) for name in self.names]
        self._low, self._high, self._weights = np.array(table, np.int64).reshape(-1, 3).T.copy()
        self._least_cost = sum(as_typed(d.cost) * d.min for d in problem.decisions.values())
        self._needs = np.zeros((len(self.names) + 1,) * 2, np.int64)

    def work(self, standing: Standing) -> Iterator[Evidence]:
        self._needs.fill(0)
        count, runs = len(self.names), 0
        for size in range(1, count + 1):
            # Spans that tile the line come first: it is they that raise the bound.
            for first in sorted(range(count - size + 1), key=lambda first: first % size):
                is_tile = first % size == 0 or (count - first) % size == 0
                if runs > _CHEAP_SPAN and not is_tile:
                    continue
                test = self._test(first, first + size)
                if size == count and not test.is_fast:
                    return  # the search's own steering needs fewer runs
                if not (yield from self._solve(test, first, first + size)):
                    return
                runs = test.runs

    def check(self, proof: Mapping[str, Any]) -> Evidence:
        self._needs.fill(0)
        cuts, runs = [], 0
        for first, end, need in self._claims(proof):
            test = self._test(first, end)
            search = self._search(test, first, end).within(need - 1)
            # A claim that fails is left out, so the bound then falls short of the result's.
            if _outcome(search) is None:
                cuts.append(self._learn(first, end, need))
            runs += test.runs
        return Evidence(cuts, self._bound(), piece_simulations=runs)

    def _claims(self, proof: Mapping[str, Any]) -> list[tuple[int, int, int]]:
        try:
            claims = [
                (self.names.index(span["from"]), self.names.index(span["to"]) + 1, span["needs"])
                for span in proof["spans"]
            ]
            if all(a < b and type(need) is int and 0 < need < 2**53 for a, b, need in claims):
                return claims
        except (KeyError, TypeError, ValueError):
            pass
        raise InputError(
            "The sub-system proof needs `spans`, each with the decisions `from` and `to`, and the "
            "whole number that it `needs`."
        )

    def _solve(self, test: SpanTest, first: int, end: int) -> Generator[Evidence, None, bool]:
        """Raise a span's need until a design passes at that cost. False if that takes too long."""
        weights, search = self._weights[first:end], self._search(test, first, end)
        need, enough = self._tiled(first, end), int(weights @ self._high[first:end]) + 1
        stride = typical = int(np.median(weights))
        most = _MOST_OF_THE_WHOLE if test.is_whole else _MOST_FAST
        most, reported, effort = most if test.is_fast else _MOST_ORDINARY, 0, 0.0

        def report(*cuts: Cut) -> Evidence:
            nonlocal reported, effort
            runs, reported, effort = test.runs - reported, test.runs, test.effort
            whole, part = (runs, 0) if test.is_whole else (0, runs)
            proof = self._proof() if cuts else None
            return Evidence(cuts, self._bound() if cuts else 0.0, (), whole, part, proof)

        while need < enough:
            budget = min(need + stride, max((need + enough) // 2, need + typical), enough) - 1
            runs_before, boxes = test.runs, search.within(budget)
            try:
                while test.runs < most:
                    next(boxes)
                    if test.effort - effort > _EFFORT_BETWEEN_REPORTS:
                        yield report()
                yield report()
                return False
            except StopIteration as ending:
                design = ending.value
            if design is None:
                need = budget + 1
                stride *= 2 if test.runs - runs_before < _CHEAP_ROUND else 1
                yield report(self._learn(first, end, need))
            else:
                enough = int(weights @ design)
                found = dict(zip(self.names[first:end], design.tolist(), strict=True))
                is_complete = len(found) == len(self.names)
                yield replace(report(), designs=[self._problem.largest | found] * is_complete)
        return True

    def _test(self, first: int, end: int) -> SpanTest:
        names = self.names[first:end]
        return SpanTest(self._graph, self._problem, self._target, names, {*self.names} - {*names})

    def _search(self, test: SpanTest, first: int, end: int) -> BoxSearch:
        span, needs = slice(first, end), self._needs[first : end + 1, first : end + 1].copy()
        return BoxSearch(self._low[span], self._high[span], self._weights[span], needs, test.misses)

    def _learn(self, first: int, end: int, need: int) -> Cut:
        self._needs[first, end] = max(self._needs[first, end], need)
        weights = map(float, self._weights[first:end])
        linear = dict(zip(self.names[first:end], weights, strict=True))
        return Cut(float(need), linear, valid=True, kind=KIND)

    def _tiled(self, first: int, end: int) -> int:
        """The most that spans side by side need of the decisions from `first` up to `end`."""
        most = np.zeros(end + 1, np.int64)
        for b in range(first + 1, end + 1):
            alone = most[b - 1] + self._weights[b - 1] * self._low[b - 1]
            most[b] = max(alone, (most[first:b] + self._needs[first:b, b]).max())
        return int(most[end])

    def _bound(self) -> float:
        need = self._tiled(0, len(self.names))
        if need > self._weights @ self._high:
            return math.inf
        return float(self._least_cost + self._unit * (need - int(self._weights @ self._low)))

    def _proof(self) -> dict[str, Any]:
        spans = sorted(np.argwhere(self._needs).tolist(), key=lambda span: span[1] - span[0])
        return {
            "spans": [
                {"from": self.names[a], "to": self.names[b - 1], "needs": int(self._needs[a, b])}
                for a, b in spans
            ]
        }


def _outcome(search: Generator[None, None, np.ndarray | None]) -> np.ndarray | None:
    try:
        while True:
            next(search)
    except StopIteration as ending:
        return ending.value
