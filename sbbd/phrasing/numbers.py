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


def change(value: float, digits: int = 3) -> str:
    """A difference, with its sign."""
    return ("+" if value > 0 else "") + number(value, digits)


def rounded(value: float, places: int) -> str:
    """`value` to `places` after the point; a negative number of places rounds to tens or more."""
    if not abs(value) < 1e15 or places > 9:
        digits = places + 1 + magnitude(value)
        return number(value, min(max(digits, 1), 17) if places > 9 else 4)
    near = round(value, places)
    return (_MINUS if near < 0 else "") + f"{abs(near):,.{max(places, 0)}f}"


def magnitude(value: float) -> int:
    """The power of ten of the leading digit; 0 where there is none."""
    return math.floor(math.log10(abs(value))) if value and math.isfinite(value) else 0


def counted(count: int, noun: str) -> str:
    """A count with its noun."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def runs(simulations: int, of_pieces: int) -> str:
    """What a search took, worded to be followed by "and" and its time."""
    pieces = f", {counted(of_pieces, 'run')} of pieces of the system," if of_pieces else ""
    return counted(simulations, "simulation") + pieces
