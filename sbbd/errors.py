"""The exceptions that users are meant to catch, and the wording they share."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Mapping
from typing import Any


class InputError(ValueError):
    """A study, log, declaration or argument is wrong. The message says where and what to do."""


class SimulationError(RuntimeError):
    """The simulator raised, or returned no number, at `design`.

    `result` is the `Result` of the search up to that point, when a search was running.
    """

    def __init__(self, message: str, design: Mapping[str, int] | None = None) -> None:
        super().__init__(message)
        self.design = dict(design or {})
        self.result: Any = None


class Stopped(Exception):
    """A search cannot go on; the argument says what stopped it, such as "the time limit"."""


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The sentence that follows 'unknown X': the nearest choice, or else all of them."""
    known = list(choices)
    close = difflib.get_close_matches(word, known, n=1)
    if close:
        return f"Did you mean '{close[0]}'?"
    return f"Choose from: {', '.join(known)}." if known else "There is none to choose from."
