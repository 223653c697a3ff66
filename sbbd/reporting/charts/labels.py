"""Users' names in plots: shown as typed, in a font that has their letters, within a width."""

from __future__ import annotations

import re
import unicodedata
from functools import cache
from typing import Any

from matplotlib import font_manager
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from sbbd.reporting.figures import missing_glyphs_ignored

_POINTS_AN_INCH = 72
# Control characters, lone surrogates and these two non-characters make an SVG file unreadable.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def literal(*texts: str) -> dict[str, Any]:
    """Text properties under which `texts` are drawn as they are, `$` and all."""
    fallbacks = {_font_with(letter) for letter in set("".join(texts)) if not letter.isascii()}
    families = ["sans-serif", *sorted(filter(None, fallbacks))]
    return {"parse_math": False, "usetex": False, "fontfamily": families}


def wrapped(name: str, columns: int, most_lines: int = 4) -> str:
    """`name` broken into lines. A huge one loses its middle, since names differ at their ends."""
    lines = [""]
    for word in re.split(r"(?<=[ ._])", _UNPRINTABLE.sub(" ", name)):
        if lines[-1] and _columns(lines[-1] + word.rstrip()) > columns >= _columns(word):
            lines.append("")
        for letter in word:
            if letter != " " and _columns(lines[-1] + letter) > columns:
                lines.append("")
            lines[-1] += letter
    lines = [line.strip() for line in lines]
    if len(lines) > most_lines:
        ending = lines[-(most_lines // 2) :]
        lines = lines[: most_lines - len(ending)]
        lines = [*lines[:-1], lines[-1] + "\N{HORIZONTAL ELLIPSIS}", *ending]
    return "\n".join(lines)


def extent(text: str, points: float) -> tuple[float, float]:
    """The width and height of `text` in inches."""
    font = FontProperties(family=literal(text)["fontfamily"], size=points)
    lines = text.splitlines()
    with missing_glyphs_ignored():
        widths = [text_to_path.get_text_width_height_descent(x, font, False)[0] for x in lines]
    return max(widths, default=0.0) / _POINTS_AN_INCH, 1.25 * points * len(lines) / _POINTS_AN_INCH


def _columns(text: str) -> int:
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in text)


@cache
def _font_with(letter: str) -> str | None:
    """An installed family with a letter that the default font lacks."""
    default = font_manager.findfont(FontProperties(family=["sans-serif"]))
    if _has(default, letter):
        return None
    fonts = sorted(font_manager.fontManager.ttflist, key=lambda f: ("Sans" not in f.name, f.name))
    # The Last Resort font claims every letter, and draws a box for it.
    upright = (
        f for f in fonts if f.style == "normal" and "LastResort" not in f.name.replace(" ", "")
    )
    return next((font.name for font in upright if _has(font.fname, letter)), None)


def _has(font_file: str, letter: str) -> bool:
    try:
        return bool(font_manager.get_font(font_file).get_char_index(ord(letter)))
    except (OSError, RuntimeError):  # matplotlib's list of fonts can outlive a file
        return False
