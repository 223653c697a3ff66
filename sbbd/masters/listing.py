"""Lists the allowed designs below a cost, one decision at a time, while they are few."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from sbbd.masters.sides import Rule, narrowed, side_rules
from sbbd.problem import Design, Problem, cheaper_below

MAX_LISTED = 250_000
# Partial designs, times the rules that are open on them. A later rule may yet remove most.
_MOST_IN_HAND = 5_000_000
_LENIENCE = 1e-12


def list_designs(
    problem: Problem, lowest: Mapping[str, int], below: float, limit: int = MAX_LISTED
) -> np.ndarray | None:
    """The allowed designs from `lowest` up that cost less than `below`; None if over `limit`."""
    names, rules = list(problem.decisions), side_rules(problem)
    is_empty = any(lowest[name] > decision.max for name, decision in problem.decisions.items())
    box = None if is_empty else narrowed(rules, dict(lowest), problem.largest)
    below = cheaper_below(problem, below)
    if box is None or problem.cost(box[0]) >= below:
        return np.empty((0, len(names)), np.int64)
    rules = [rule for rule in rules if rule.room(box[1], box[0]) < 0]  # the others always hold
    order = _closing_rules_early(names, rules)
    allowances = [_Allowance.of_rule(rule, *box) for rule in rules]
    if below < math.inf:
        costs = {name: -d.cost for name, d in problem.decisions.items() if d.cost}
        allowances.append(_Allowance(costs, below - problem.cost(box[0])))
    columns = _extended(order, *box, allowances, {n for r in rules for n in r.weights}, limit)
    if columns is None:
        return None
    designs = np.empty((len(columns[order[0]]) if names else 1, len(names)), np.int64)
    for index, name in enumerate(names):
        designs[:, index] = columns[name]
    if rules:
        designs = designs[problem.allows(columns)]
        designs = designs[np.lexsort(designs.T[::-1])]
    return designs if len(designs) <= limit else None


class _Allowance:
    """What each partial design has left of a limit, if its other decisions are at their best."""

    def __init__(self, weights: Mapping[str, float], room: float) -> None:
        self.weights = dict(weights)
        self.room: float | np.ndarray = room

    @classmethod
    def of_rule(cls, rule: Rule, lowest: Design, highest: Design) -> _Allowance:
        """In floats and a little lenient; the finished designs are judged exactly."""
        room = rule.room(lowest, highest)
        scale = max(room, *map(abs, rule.weights.values()))
        weights = {name: w / scale for name, w in rule.weights.items() if w / scale}
        return cls(weights, room / scale * (1 + _LENIENCE))


def _closing_rules_early(names: list[str], rules: list[Rule]) -> list[str]:
    """A rule removes most once all its decisions are set, so take the shortest rules first."""
    order: list[str] = []
    waiting = [set(rule.weights) for rule in rules]
    while waiting:
        shortest = min(waiting, key=len)
        order += [name for name in names if name in shortest]
        waiting = [rest for unset in waiting if (rest := unset - shortest)]
    return list(dict.fromkeys(order + names))


def _extended(
    order: list[str],
    lowest: Design,
    highest: Design,
    allowances: list[_Allowance],
    ruled: set[str],
    limit: int,
) -> dict[str, np.ndarray] | None:
    """Each decision's column, after giving every partial design each value that it can afford."""
    size, history = 1, []
    for name in order:
        width = highest[name] - lowest[name]
        first, last = np.zeros(size), np.full(size, float(width))
        touched = [(a, a.weights.pop(name)) for a in allowances if name in a.weights]
        for allowance, weight in touched:
            with np.errstate(over="ignore"):
                affordable = np.floor(np.maximum(allowance.room, 0) / abs(weight))
            if weight > 0:
                first = np.maximum(first, width - affordable)
            else:
                last = np.minimum(last, affordable)
        counts = np.maximum(last - first + 1, 0).astype(np.int64)
        allowances = [allowance for allowance in allowances if allowance.weights]
        carried = [a for a in allowances if isinstance(a.room, np.ndarray)]
        ruled.discard(name)
        size = int(counts.sum())
        if size > (max(limit, _MOST_IN_HAND // (len(carried) + 4)) if ruled else limit):
            return None
        parents = np.repeat(np.arange(len(counts)), counts)
        added = np.arange(size) + (first.astype(np.int64) - np.cumsum(counts) + counts)[parents]
        for allowance in carried:
            allowance.room = np.asarray(allowance.room)[parents]
        for allowance, weight in touched:
            if allowance.weights:
                used = width - added if weight > 0 else added
                allowance.room = allowance.room - abs(weight) * used
        history.append((name, parents.astype(np.int32), added.astype(np.int32)))
    columns, rows = {}, np.arange(size)
    for name, parents, added in reversed(history):
        columns[name], rows = added[rows].astype(np.int64) + lowest[name], parents[rows]
    return columns
