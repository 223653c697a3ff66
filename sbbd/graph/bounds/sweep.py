"""One pass over the stages, which bounds the cost of any design that meets a mean time.

An envelope stands for a set of designs of the stages so far. It has the least of their costs
and, job by job, the earliest of their departures. No design is lost, whichever share an envelope,
so the choices made here affect only how high the bound is.
"""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator, Sequence

import numpy as np

from sbbd.decimals import whole_multiples
from sbbd.graph.bounds._kernels import group
from sbbd.graph.bounds.stages import Stage
from sbbd.graph.declaration import EventGraph
from sbbd.problem import Design, Problem, Target

_LANES = 32
_MOST_BOXES = 16
_NEAR_UNITS = 3
_SAMPLED_JOBS = 1024
_SAMPLE_UNITS = 2**14
_FULL_ENOUGH = 0.85
_MOST_TRIES = 20
_OF_CLOCK = 1e-12


class Sweep:
    """Keeps at most `most` envelopes apart. A unit of cost is taken to be worth `rate` of time.

    An envelope's score is its mean time plus its cost at that rate. The lowest score decides the
    bound, so the envelopes near it are the last to be merged.
    """

    def __init__(
        self, graph: EventGraph, problem: Problem, target: Target, most: int, rate: float
    ) -> None:
        measure = graph.measures[target.metric]
        self._problem, self._most, self._rate = problem, most, rate
        self._warmup, self._since = measure.warmup, graph.sources[str(measure.since)]
        self._start = float(self._since[self._warmup :].mean())
        self._limit = target.limit + _OF_CLOCK * (abs(target.limit) + float(self._since.max()))
        multiples, self._unit = whole_multiples(tuple(d.cost for d in problem.decisions.values()))
        self._weights = dict(zip(problem.decisions, multiples, strict=True))
        self._scratch = np.empty((min(_LANES, most), graph.jobs))
        self._sampled = np.unique(np.linspace(measure.warmup, graph.jobs - 1, _SAMPLED_JOBS) // 1)
        self._typical = rate * float(np.mean([d.cost for d in problem.decisions.values()]))
        self._risk = 0.25

    def through(self, stages: Sequence[Stage]) -> Generator[tuple[Stage, int], None, float]:
        """Yields each stage with a number of runs, as they are made, and returns the bound."""
        # Costs are exact: Python integers, in `_unit`s above the smallest design's.
        times, costs = self._since[None].copy(), np.zeros(1, object)
        ahead = np.cumsum([0.0, *(stage.least_time(self._warmup) for stage in stages[:0:-1])])[::-1]
        seen: set[str] = set()
        for stage, still_to_come in zip(stages, ahead, strict=True):
            names = [name for name in stage.decisions if name not in seen]
            seen.update(names)
            room = self._limit - still_to_come
            boxes = yield from self._boxes(stage, names, times[:1])
            parents = np.tile(np.arange(len(times)), len(boxes))
            which = np.repeat(np.arange(len(boxes)), len(times))
            costs = costs[parents] + np.array([cost for cost, _ in boxes], object)[which]
            means, samples = yield from self._measure(stage, times, [top for _, top in boxes])
            prices = self._rate * float(self._unit) * costs.astype(float)
            kept = np.flatnonzero(means <= room)
            if not len(kept):
                return math.inf
            if stage is stages[-1]:
                break
            kept = kept[np.argsort((means + prices)[kept], kind="stable")]
            groups = self._group(samples[kept], means[kept], prices[kept])
            merged = np.full((groups.max() + 1, times.shape[1]), np.inf)
            for box, (_, top) in enumerate(boxes):
                for chosen in _batches(np.flatnonzero(which[kept] == box)):
                    stage.lower(merged, groups[chosen], times, parents[kept[chosen]], top)
                    yield stage, len(chosen)
            least = np.full(len(merged), costs.max(), object)
            np.minimum.at(least, groups, costs[kept])
            times, costs = merged, least
        smallest = sum(self._weights[name] * low for name, low in self._problem.smallest.items())
        return float((smallest + costs[kept].min()) * self._unit)

    def _boxes(
        self, stage: Stage, names: Sequence[str], inlet: np.ndarray
    ) -> Generator[tuple[Stage, int], None, list[tuple[int, Design]]]:
        """Boxes that cover a stage's designs, each with its least cost and its top.

        They are split, lowest score first, until only single designs score near the best.
        """
        decisions, means = self._problem.decisions, dict[tuple[int, ...], float]()
        price = self._rate * float(self._unit)
        step = _NEAR_UNITS * price * max((self._weights[name] for name in names), default=0)

        def cost(low: Design) -> int:
            return sum(self._weights[name] * (low[name] - decisions[name].min) for name in names)

        def score(box: tuple[Design, Design]) -> float:
            if (key := tuple(box[1].values())) not in means:
                means[key] = self._run(stage, inlet, np.zeros(1, int), box[1])[0]
            return means[key] + price * cost(box[0])

        top = {name: decisions[name].max for name in names}
        boxes = [({n: decisions[n].min if self._weights[n] else top[n] for n in names}, top)]
        while wide := [box for box in boxes if box[0] != box[1]]:
            low, high = box = min(wide, key=score)
            best = min((score(box) for box in boxes if box[0] == box[1]), default=math.inf)
            if score(box) > best + step or len(boxes) >= _MOST_BOXES * len(names):
                break
            name = max(names, key=lambda name: self._weights[name] * (high[name] - low[name]))
            middle = (low[name] + high[name]) // 2
            boxes.remove(box)
            boxes += [(low, high | {name: middle}), (low | {name: middle + 1}, high)]
            yield stage, 1
        best, joined = min(map(score, boxes)), list[tuple[Design, Design]]()
        for box in sorted(boxes, key=lambda box: list(box[0].values())):
            if joined and score(hull := _hull(joined[-1], box)) > best + step:
                joined[-1] = hull
            else:
                joined.append(box)
        return [(cost(low), high) for low, high in joined]

    def _run(self, stage: Stage, inlets: np.ndarray, rows: np.ndarray, top: Design) -> np.ndarray:
        """The mean times of some runs, whose departures are left in the scratch space."""
        departures = self._scratch[: len(rows)]
        departures.fill(np.inf)
        stage.lower(departures, np.arange(len(rows)), inlets, rows, top)
        return departures[:, self._warmup :].mean(axis=1) - self._start

    def _measure(
        self, stage: Stage, inlets: np.ndarray, tops: Sequence[Design]
    ) -> Generator[tuple[Stage, int], None, tuple[np.ndarray, np.ndarray]]:
        """For each top and inlet, the mean time and the departures of a sample of jobs."""
        means, samples, jobs = [], [], self._sampled.astype(int)
        for top in tops:
            for rows in _batches(np.arange(len(inlets))):
                means.append(self._run(stage, inlets, rows, top))
                spans = self._scratch[: len(rows), jobs] - self._since[jobs]
                samples.append(spans.astype(np.float32))
                yield stage, len(rows)
        return np.concatenate(means), np.concatenate(samples)

    def _group(self, samples: np.ndarray, means: np.ndarray, prices: np.ndarray) -> np.ndarray:
        """Groups for items in order of score, at about the least risk that `most` allows."""
        if len(means) <= self._most:
            return np.arange(len(means))
        excess = (samples - samples.min(axis=0)).astype(float)
        size = 16 * float(np.median(excess.max(axis=1))) or 1.0
        whole = (np.minimum(excess / size, 1) * _SAMPLE_UNITS).astype(np.int16)
        unit = size / _SAMPLE_UNITS / whole.shape[1] / self._typical
        means, prices = means / self._typical, prices / self._typical
        small, large, risk, found = 0.0, math.inf, self._risk, np.zeros(len(means), np.int64)
        for _ in range(_MOST_TRIES):
            if len(groups := group(whole, unit, means, prices, risk, self._most)):
                found, self._risk, large = groups, risk, risk
                if groups.max() + 1 >= _FULL_ENOUGH * self._most:
                    break
            else:
                small = risk
            risk = (small + large) / 2 if large < math.inf else 2 * risk
        return found


def _batches(rows: np.ndarray) -> Iterator[np.ndarray]:
    return (rows[first : first + _LANES] for first in range(0, len(rows), _LANES))


def _hull(one: tuple[Design, Design], other: tuple[Design, Design]) -> tuple[Design, Design]:
    low = {name: min(level, other[0][name]) for name, level in one[0].items()}
    return low, {name: max(level, other[1][name]) for name, level in one[1].items()}
