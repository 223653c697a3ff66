"""The outcome of validating a model or verifying a result."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any


class Failure(Exception):
    """A check found a fault; the message says what and where."""


class NotApplicable(Exception):
    """A check cannot be made on this model; the message says why."""


@dataclass(frozen=True)
class Check:
    """One check. A skipped one does not apply to the model, and counts as `ok`."""

    name: str
    ok: bool
    detail: str
    skipped: bool = False
    data: list[dict[str, Any]] = field(default_factory=list)


@dataclass(frozen=True)
class Validation:
    """The `checks` that were made, and on what `case`."""

    checks: list[Check]
    case: str

    @property
    def ok(self) -> bool:
        """Whether no check failed."""
        return all(check.ok for check in self.checks)

    def __str__(self) -> str:
        marks = ("skip" if c.skipped else "ok" if c.ok else "FAIL" for c in self.checks)
        lines = [f"{m:<5}{c.name}: {c.detail}" for m, c in zip(marks, self.checks, strict=True)]
        failed = sum(not check.ok for check in self.checks)
        ending = (
            f"{failed} of {len(self.checks)} checks failed." if failed else "All checks passed."
        )
        return "\n".join([self.case, *lines, ending])


def attempt(name: str, check: Callable[[], str]) -> Check:
    """Run a check that returns what it saw, or raises `Failure` or `NotApplicable`."""
    try:
        return Check(name, True, check())
    except Failure as failure:
        return Check(name, False, str(failure))
    except NotApplicable as reason:
        return Check(name, True, str(reason), skipped=True)
