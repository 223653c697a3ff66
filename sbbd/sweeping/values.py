"""Reads `KEY=VALUE,VALUE` and `1..5` as the command line gives them."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from sbbd.errors import InputError
from sbbd.sweeping.grid import check_size

_NUMBER = r"\s*([+-]?\d[\d_]{0,30}(?:\.\d{1,30})?)\s*"
_RANGE = re.compile(rf"{_NUMBER}\.\.{_NUMBER}(?::{_NUMBER})?")
_LOOKS_LIKE_RANGE = re.compile(r"[\d\s_.:+-]*\.\.[\d\s_.:+-]*")


def parse_grid(assignments: Iterable[str]) -> dict[str, list[Any]]:
    """The grid that the `--set` options describe, in their order."""
    grid: dict[str, list[Any]] = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not key or not equals:
            raise InputError(f"--set {assignment}: write KEY=VALUES, such as jobs=1000,2000.")
        if key in grid:
            raise InputError(f"--set {key}: this key is given twice. List its values once.")
        grid[key] = parse_values(text, f"--set {key}")
    return grid


def parse_values(text: str, option: str) -> list[Any]:
    """Comma-separated TOML values, bare words and ranges. `option` names them in errors."""
    values: list[Any] = []
    unclosed = ""
    for piece in text.split(","):
        item, unclosed = unclosed + piece, ""
        word = item.strip()
        if not word:
            raise InputError(f"{option}: a value is missing. Write them as 1,2,5 or 1..5.")
        if _LOOKS_LIKE_RANGE.fullmatch(word):
            values += _expanded(word, option)
            check_size(len(values))
            continue
        try:
            values.append(tomllib.loads(f"value = {word}")["value"])
        except (ValueError, RecursionError):
            if word[0] in "[{\"'":
                unclosed = item + ","
            else:
                values.append(word)
    if unclosed:
        raise InputError(f"{option}: {unclosed[:-1].strip():.80} is not a TOML value.")
    return values


def _expanded(word: str, option: str) -> list[int] | list[float]:
    """Exact fractions make 0.1..0.3:0.1 end at 0.3."""
    match = _RANGE.fullmatch(word)
    if not match:
        raise InputError(f"{option}: write a range as 1..5, or with a step as 0.5..2:0.25.")
    parts = match.groups(default="1")
    first, last, step = (Fraction(part.replace("_", "")) for part in parts)
    if last < first or step <= 0:
        raise InputError(f"{option}: the range {word} must rise, by a step above 0.")
    has_decimals = any("." in part for part in parts)
    if has_decimals and match[3] is None:
        raise InputError(f"{option}: a range of decimals needs a step, such as {word}:0.1.")
    count = (last - first) // step + 1
    check_size(count)
    exact = [first + step * index for index in range(count)]
    return list(map(float, exact)) if has_decimals else list(map(int, exact))
