"""Users' text, made safe to show."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Sequence

# The last three ranges reorder the text around them, or cannot be encoded.
_CONTROL_CHARACTERS = "\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff"


def printable(text: str) -> str:
    """Users' names may hold escape codes, which a terminal would obey. Line ends stay."""
    return re.sub(f"[{_CONTROL_CHARACTERS}]", lambda match: ascii(match[0])[1:-1], text)


def one_line(text: str) -> str:
    """Printable text that cannot break a row of a table."""
    return printable(text).replace("\n", "\\n")


def capital(text: str) -> str:
    """Our own words at the start of a sentence; `str.capitalize` would lower users' names."""
    return text[:1].upper() + text[1:]


def listed(parts: Sequence[str]) -> str:
    """The parts with commas between them, and "and" before the last."""
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def stacked(headings: Sequence[str], width: int) -> list[list[str]]:
    """Headings broken into rows about `width` wide, so that a table of numbers stays narrow."""
    parts = [textwrap.wrap(text, width, break_long_words=False) for text in headings]
    height = max(map(len, parts))
    return [[*row] for row in zip(*([""] * (height - len(p)) + p for p in parts), strict=True)]


def columns(rows: Sequence[Sequence[str]], left: int = 1) -> list[str]:
    """A table for a terminal. Its first `left` columns are flush left, and the rest flush right."""
    rows = [[one_line(cell) for cell in row] for row in rows]
    widths = [min(max(map(len, column)), 60) for column in zip(*rows, strict=True)]
    return [
        "".join(
            "  " + (cell.ljust(width) if index < left else cell.rjust(width))
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    ]
