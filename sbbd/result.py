"""What a search found, how sure it is, and how it got there."""

from __future__ import annotations

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from pydantic import TypeAdapter, ValidationError

from sbbd.cuts import Cut
from sbbd.errors import InputError
from sbbd.files.storage import FORMAT_VERSION, plain, read_versioned, stored_cut, write_atomically
from sbbd.problem import Decision, Design, Target

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
Verdict = Literal["holds", "fails", "too close to call"]


@dataclass(frozen=True)
class Step:
    """One simulated design. `feasible` says that it met the targets.

    `simulations` and `best_cost` include this step; `lower_bound` is the one known before it.
    """

    design: Design
    metrics: dict[str, float]
    feasible: bool
    cost: float
    simulations: int
    lower_bound: float
    best_cost: float | None


@dataclass(frozen=True)
class Interval:
    """A confidence interval for a metric's expected value, and what it says of the target."""

    metric: str
    mean: float
    low: float
    high: float
    verdict: Verdict


@dataclass(frozen=True)
class Confidence:
    """The answer checked on `count` "replications", or on "batches" or "days" of a log.

    `simulations` are the runs made for this, apart from the search's. `rounds` is above zero
    when the sample was grown to reach the level.
    """

    basis: str
    count: int
    level: float
    intervals: list[Interval]
    verdict: Verdict
    simulations: int
    rounds: int = 0


@dataclass(frozen=True, repr=False)
class Result:
    """The outcome of a search. Attributes are the JSON keys of docs/reference/results.md."""

    status: Status
    design: Design | None
    cost: float | None
    lower_bound: float | None
    metrics: dict[str, float]
    simulations: int
    seconds: dict[str, float]
    reason: str
    method: str
    decisions: dict[str, Decision]
    targets: list[Target]
    certificate: list[Design]
    history: list[Step]
    cuts: list[Cut]
    study: dict[str, Any]
    warnings: list[str]
    stopped_by: str | None = None
    confidence: Confidence | None = None
    details: dict[str, Any] = field(default_factory=dict)
    format_version: int = FORMAT_VERSION
    locally_optimal: bool = False
    piece_simulations: int = 0
    proofs: dict[str, dict[str, Any]] = field(default_factory=dict)

    @property
    def gap(self) -> float | None:
        """The share of the cost that a better design could still save."""
        if self.cost is None or self.lower_bound is None:
            return None
        return (self.cost - self.lower_bound) / self.cost if self.cost else 0.0

    def to_json(self) -> str:
        """The result as one JSON object."""
        stored = {"kind": "result", "format_version": self.format_version, "gap": self.gap}
        return json.dumps(plain(stored) | plain(self))

    def save(self, path: str | Path) -> None:
        """Write the result as JSON, atomically."""
        write_atomically(path, self.to_json() + "\n")

    @classmethod
    def load(cls, path: str | Path) -> Result:
        """Read a saved result."""
        stored = read_versioned(path, "result")
        try:
            cuts = [stored_cut(cut) for cut in stored.get("cuts", [])]
        except (KeyError, TypeError, ValueError, AttributeError):
            raise InputError(f"{path}: cuts: this part of the result is damaged.") from None
        try:
            return TypeAdapter(cls).validate_python(stored | {"cuts": cuts})
        except ValidationError as error:
            fault = error.errors()[0]
            place = ".".join(map(str, fault["loc"]))
            raise InputError(f"{path}: {place}: {fault['msg']}.") from None

    def __repr__(self) -> str:
        return (
            f"Result(status={self.status!r}, design={self.design}, cost={self.cost}, "
            f"lower_bound={self.lower_bound}, simulations={self.simulations})"
        )

    def __str__(self) -> str:
        from sbbd.phrasing.summary import summary

        return summary(self)

    def _repr_html_(self) -> str:
        from sbbd.reporting.page import notebook_html

        return notebook_html(self)
