"""The side constraints as rules in whole numbers on the decisions alone."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from sbbd.problem import Design, Problem


class Rule(NamedTuple):
    """`sum of weights[name] * design[name] >= low`, exactly. The numbers may be of any size."""

    weights: Mapping[str, int]
    low: int

    def holds(self, design: Mapping[str, int]) -> bool:
        return sum(weight * design[name] for name, weight in self.weights.items()) >= self.low

    def room(self, lowest: Mapping[str, int], highest: Mapping[str, int]) -> int:
        """By how much the most favourable design of a box clears the rule."""
        best = (w * (highest if w > 0 else lowest)[name] for name, w in self.weights.items())
        return sum(best) - self.low


def side_rules(problem: Problem) -> list[Rule]:
    """One rule for each limit of each side constraint."""
    rules = []
    for constraint in problem.constraints:
        multiples, low, high = constraint._whole
        weights: Counter[str] = Counter()
        for quantity, multiple in zip(constraint.weights, multiples, strict=True):
            for name, count in problem.totals.get(quantity, {quantity: 1}).items():
                weights[name] += multiple * int(count)
        for sign, limit in ((1, low), (-1, high)):
            if limit not in (-math.inf, math.inf):
                signed = {name: sign * weight for name, weight in weights.items() if weight}
                rules.append(Rule(signed, sign * int(limit)))
    return rules


def narrowed(rules: list[Rule], lowest: Design, highest: Design) -> tuple[Design, Design] | None:
    """The box without the values that a single rule forbids; None if a rule forbids all."""
    lowest, highest = dict(lowest), dict(highest)
    for rule in rules:
        room = rule.room(lowest, highest)
        if room < 0:
            return None
        for name, weight in rule.weights.items():
            if weight > 0:
                lowest[name] = max(lowest[name], highest[name] - room // weight)
            else:
                highest[name] = min(highest[name], lowest[name] + room // -weight)
    return lowest, highest
