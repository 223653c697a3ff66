"""The base class of a plugin's model: the keys that every study has."""

from __future__ import annotations

from abc import abstractmethod
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from pydantic import Field, field_validator, model_validator

from sbbd.inputs.settings import Settings
from sbbd.problem import Constraint, Problem

if TYPE_CHECKING:
    from sbbd.inputs.sample import Sample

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


class Model(Settings):
    """Subclass this with your study's keys as fields, and write `build`.

    `starter` is the commented study that `sbbd init` writes. The first line of the subclass's
    docstring appears in `sbbd plugins`.
    """

    starter: ClassVar[str] = ""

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

    @abstractmethod
    def build(self, sample: Sample) -> Problem:
        """The problem on one sample. Take all randomness from `sample`."""
