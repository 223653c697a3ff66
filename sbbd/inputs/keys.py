"""The keys that every study has, whatever its model."""

from __future__ import annotations

import difflib
import inspect
from typing import Annotated, Any, Literal

from pydantic import Field, ValidationInfo, field_validator, model_validator

from sbbd.inputs.settings import Settings
from sbbd.inputs.tables import Layout
from sbbd.problem import Constraint

MAX_JOBS = 10_000_000
# Version 0.1.0 did not have these, so a plugin may use one as a key of its own.
_YIELDING_KEYS = {"best", "today", "currency", "columns", "timezone", "log_timezone"}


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


class CommonKeys(Layout):
    """See docs/reference/studies.md and docs/reference/logs.md."""

    model: str
    jobs: int | None = Field(None, ge=1, le=MAX_JOBS)
    seed: int = Field(0, ge=0)
    budget: float | None = Field(None, ge=0)
    constraints: list[SideConstraint] = Field(default_factory=list)
    best: str | None = Field(None, min_length=1)
    today: dict[str, Annotated[int, Field(ge=0, strict=True)]] | None = None
    currency: str | None = Field(None, min_length=1, max_length=20)
    log: str | None = None
    time_unit: Literal["ms", "s", "min", "h", "d"] | None = None
    timezone: str | None = None
    log_timezone: str | None = None

    @field_validator("timezone", "log_timezone")
    @classmethod
    def _check_zone(cls, name: Any, info: ValidationInfo) -> Any:
        if name is None or info.field_name in _own_keys(cls):
            return name
        from zoneinfo import available_timezones

        known = {zone.lower(): zone for zone in available_timezones()}
        if (key := name.strip().lower().replace(" ", "_")) in known:
            return known[key]
        cities = {zone.rpartition("/")[2]: known[zone] for zone in sorted(known)}
        close = difflib.get_close_matches(key.rpartition("/")[2], cities, n=1, cutoff=0.8)
        hint = f"Did you mean '{cities[close[0]]}'?" if close else 'Write it like "Europe/Rome".'
        raise ValueError(f"unknown time zone '{name}'. {hint}")

    @model_validator(mode="after")
    def _check_zones(self) -> CommonKeys:
        common = common_keys(self)
        if common.log_timezone and not common.timezone:
            raise ValueError('log_timezone needs the local zone too, as timezone = "Europe/Rome"')
        return self

    @field_validator("today", mode="before")
    @classmethod
    def _join_dotted_keys(cls, given: Any) -> Any:
        """Without quotes, TOML reads `first.servers = 4` as a table within a table."""
        if not isinstance(given, dict) or "today" in _own_keys(cls):
            return given
        design = {}
        for name, value in given.items():
            inner = cls._join_dotted_keys(value) if isinstance(value, dict) else {None: value}
            design.update({f"{name}.{key}" if key else name: n for key, n in inner.items()})
        return design


def common_keys(model: CommonKeys) -> CommonKeys:
    """The study as the framework reads it: a key that the model declares again is left unset."""
    return model.model_copy(update=dict.fromkeys(_own_keys(type(model))))


def _own_keys(kind: type) -> set[str]:
    added = (base for base in kind.__mro__ if base not in CommonKeys.__mro__)
    return _YIELDING_KEYS & {key for base in added for key in inspect.get_annotations(base)}
