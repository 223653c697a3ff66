"""The outcome of validating a model or verifying a result."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from sbbd.errors import InputError
from sbbd.interfaces import Trajectory
from sbbd.problem import describe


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
    """The `checks` that were made, on what `case`, and the `terms` that they use, explained."""

    checks: list[Check]
    case: str
    terms: list[str] = field(default_factory=list)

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
        if skipped := sum(check.skipped for check in self.checks):
            lines.append(f"{skipped} of {len(self.checks)} checks did not apply, and show nothing.")
        terms = ["", *self.terms, ""] if self.terms else []
        return "\n".join([self.case, *lines, *terms, ending])


def attempt(name: str, check: Callable[[], str]) -> Check:
    """Run a check that returns what it saw, or raises `Failure` or `NotApplicable`."""
    try:
        return Check(name, True, check())
    except Failure as failure:
        return Check(name, False, str(failure))
    except NotApplicable as reason:
        return Check(name, True, str(reason), skipped=True)


@contextmanager
def naming(run: Trajectory) -> Iterator[None]:
    """Add the design to a failure. A run that cannot even be read is a failure too."""
    try:
        yield
    except (Failure, InputError) as failure:
        raise Failure(f"{str(failure).rstrip('.')}, at {describe(run.design)}") from None
