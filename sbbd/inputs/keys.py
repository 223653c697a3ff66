"""The keys that every study has, whatever its model."""

from __future__ import annotations

from typing import Any, Literal

from pydantic import Field, field_validator, model_validator

from sbbd.inputs.settings import Settings
from sbbd.problem import Constraint

MAX_JOBS = 10_000_000


class SideConstraint(Settings):
    """`sum` lists decisions, or maps them to weights."""

    sum: dict[str, float]
    at_most: float | None = None
    at_least: float | None = None

    @field_validator("sum", mode="before")
    @classmethod
    def _weigh_equally(cls, given: Any) -> Any:
        return (
            {str(name): given.count(name) for name in given} if isinstance(given, list) else given
        )

    @model_validator(mode="after")
    def _check(self) -> SideConstraint:
        self.resolve()
        return self

    def resolve(self) -> Constraint:
        return Constraint(self.sum, self.at_most, self.at_least)


class CommonKeys(Settings):
    """See docs/reference/studies.md and docs/reference/logs.md."""

    model: str
    jobs: int | None = Field(None, ge=1, le=MAX_JOBS)
    seed: int = Field(0, ge=0)
    budget: float | None = Field(None, ge=0)
    constraints: list[SideConstraint] = Field(default_factory=list)
    log: str | None = None
    where: dict[str, Any] | None = None
    time_unit: Literal["ms", "s", "min", "h", "d"] | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
