"""What each step of service costs: the answer of `frontier`."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from pydantic import TypeAdapter, ValidationError

from sbbd.errors import InputError
from sbbd.files.storage import FORMAT_VERSION, plain, read_versioned, write_atomically
from sbbd.problem import Design, Target


@dataclass(frozen=True)
class Point:
    """A design on the frontier.

    It is "optimal" if, on this sample, no cheaper design is as good and none as cheap is better.
    """

    design: Design
    cost: float
    metrics: dict[str, float]
    status: Literal["optimal", "feasible"]


@dataclass(frozen=True, repr=False)
class Frontier:
    """`points`, cheapest first, each with a better `metric` than the one before.

    `status` is "optimal" when every point is, and none is missing. `targets` are those that every
    point meets, and `from_cost` and `to_cost` the range. Attributes are the JSON keys of
    docs/guides/budgets.md.
    """

    points: list[Point]
    metric: str
    better: Literal["lower", "higher"]
    status: Literal["optimal", "feasible", "infeasible", "unknown"]
    targets: list[Target]
    from_cost: float
    to_cost: float | None
    method: str
    simulations: int
    piece_simulations: int
    seconds: dict[str, float]
    stopped_by: str | None
    study: dict[str, Any]
    warnings: list[str]
    details: dict[str, Any] = field(default_factory=dict)
    format_version: int = FORMAT_VERSION

    def to_json(self) -> str:
        """The frontier as one JSON object."""
        return json.dumps({"kind": "frontier"} | plain(self))

    def save(self, path: str | Path) -> None:
        """Write the frontier as JSON, atomically."""
        write_atomically(path, self.to_json() + "\n")

    @classmethod
    def load(cls, path: str | Path) -> Frontier:
        """Read a saved frontier."""
        try:
            curve = TypeAdapter(cls).validate_python(read_versioned(path, "frontier"))
        except ValidationError as error:
            fault = error.errors()[0]
            place = ".".join(map(str, fault["loc"]))
            raise InputError(f"{path}: {place}: {fault['msg']}.") from None
        for index, point in enumerate(curve):
            if curve.metric not in point.metrics or point.design.keys() != curve[0].design.keys():
                raise InputError(f"{path}: points.{index}: its metrics or design are incomplete.")
        if "total" not in curve.seconds:
            raise InputError(f"{path}: seconds: the total is missing.")
        return curve

    def __iter__(self) -> Iterator[Point]:
        return iter(self.points)

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, index: int) -> Point:
        return self.points[index]

    def __repr__(self) -> str:
        return f"Frontier(metric={self.metric!r}, status={self.status!r}, {len(self)} points)"

    def __str__(self) -> str:
        from sbbd.phrasing.steps import summary

        return summary(self)

    def _repr_html_(self) -> str:
        from sbbd.reporting.frontier_page import notebook_html

        return notebook_html(self)
