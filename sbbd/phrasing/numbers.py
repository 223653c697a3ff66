"""Numbers as a reader wants them."""

from __future__ import annotations

import math

_MINUS = "\N{MINUS SIGN}"


def number(value: float, digits: int = 5) -> str:
    """`value` to a few significant digits; large values keep their whole part."""
    if math.isnan(value):
        return "undefined"
    if math.isinf(value):
        text = "\N{INFINITY}"
    elif 10**digits - 0.5 <= abs(value) < 1e15:
        text = f"{abs(value):,.0f}"
    else:
        text = f"{abs(value):,.{digits}g}"
    return _MINUS + text if value < 0 else text


def money(value: float) -> str:
    """A cost: whole, if it is a short decimal, and else to six digits."""
    return number(value, 10 if round(value, 2) == round(value, 8) else 6)


def change(value: float) -> str:
    """A difference, with its sign."""
    return ("+" if value > 0 else "") + number(value, 3)


def beside(value: float, limit: float) -> str:
    """`value` with enough digits to tell it from `limit`."""
    digits = next((n for n in range(5, 17) if number(value, n) != number(limit, n)), 5)
    return number(value, digits)


def counted(count: int, noun: str) -> str:
    """A count with its noun."""
    return f"{count:,} {noun}{'s' * (count != 1)}"
