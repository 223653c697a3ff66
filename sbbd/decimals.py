"""Arithmetic on numbers as the user typed them: 0.1 * 3 is 0.3, which in floats it is not."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from numbers import Rational
from typing import Any

import numpy as np

_EXACT_IN_FLOATS = 2**53


def as_typed(number: Any) -> Fraction:
    """The shortest decimal that gives this float, or a small fraction where that is shorter.

    >>> as_typed(0.1), as_typed(1 / 3)
    (Fraction(1, 10), Fraction(1, 3))
    """
    if isinstance(number, Rational):
        return Fraction(int(number.numerator), int(number.denominator))
    number = float(number)
    decimal = Fraction(repr(number))
    if float(f"{number:.15g}") != number:
        small = decimal.limit_denominator(10_000)
        if float(small) == number and abs(small.numerator) * small.denominator < 1e11:
            return small
    return decimal


@lru_cache(maxsize=4096)
def whole_multiples(numbers: tuple[Any, ...]) -> tuple[tuple[int, ...], Fraction]:
    """The numbers as multiples of their largest common unit, and that unit; 1 if all are zero.

    >>> whole_multiples((0.5, -0.75))
    ((2, -3), Fraction(1, 4))
    """
    typed = [as_typed(number) for number in numbers]
    common = math.gcd(*(number.numerator for number in typed)) or 1
    unit = Fraction(common, math.lcm(*(number.denominator for number in typed)))
    return tuple(int(number / unit) for number in typed), unit


def is_between(weights: Sequence[int], values: Sequence[Any], low: float, high: float) -> Any:
    """Whether a sum of whole weights times values lies within whole or infinite limits, exactly.

    Values are numbers, or arrays with one entry a design.
    """
    if not any(isinstance(value, np.ndarray) for value in values):
        plain = (v.item() if isinstance(v, np.generic) else v for v in values)
        return low <= sum(w * v for w, v in zip(weights, plain, strict=True)) <= high
    largest = [math.ceil(max(np.max(v, initial=0), -float(np.min(v, initial=0)))) for v in values]
    size = sum(abs(weight) * max(most, 1) for weight, most in zip(weights, largest, strict=True))
    scale = 1 if size < _EXACT_IN_FLOATS else size
    side = sum(
        weight / scale * np.asarray(v, float) for weight, v in zip(weights, values, strict=True)
    )
    floor, ceiling = (min(max(limit, -2 * size - 1), 2 * size + 1) / scale for limit in (low, high))
    inside = np.asarray((side >= floor) & (side <= ceiling))
    if scale > 1:
        # Floats settle all but the sums that are within their rounding of a limit.
        noise = (len(weights) + 4) * np.finfo(float).eps
        close = (abs(side - floor) <= noise) | (abs(side - ceiling) <= noise)
        columns = (np.broadcast_to(v, inside.shape)[close].astype(object) for v in values)
        exact: Any = sum(weight * column for weight, column in zip(weights, columns, strict=True))
        inside[close] = (exact >= low) & (exact <= high)
    return inside
