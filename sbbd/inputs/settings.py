"""The base of every table in a study file, and the wording of its errors."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from sbbd.errors import suggestion
from sbbd.problem import MAX_COST, MAX_UNITS, Decision

_SHOWN_FAULTS = 5


class Settings(BaseModel):
    """A table of a study file, as a pydantic model that rejects unknown keys with a suggestion."""

    model_config = ConfigDict(
        frozen=True, allow_inf_nan=False, arbitrary_types_allowed=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        fields = {field.alias or name: field for name, field in cls.model_fields.items()}
        for key, value in given.items():
            if key not in fields:
                raise ValueError(f"unknown key '{key}'. {suggestion(str(key), fields)}")
            if isinstance(value, bool) and "bool" not in str(fields[key].annotation):
                raise ValueError(f"{key} cannot be {str(value).lower()}")
        return given

    @model_validator(mode="after")
    def _check_names_differ(self) -> Settings:
        for key, value in self:
            if isinstance(value, list):
                names = [
                    item.name
                    for item in value
                    if isinstance(item, Settings) and hasattr(item, "name")
                ]
                if repeated := [name for name in names if names.count(name) > 1]:
                    raise ValueError(f"two {key} have the name '{repeated[0]}'")
        return self


_Count = Annotated[int, Field(ge=0, le=MAX_UNITS)]


class Capacity(Settings):
    """A number of servers, places or staff: an integer, or `{ min, max, cost }` to be decided."""

    min: _Count | None = None
    max: _Count
    cost: float = Field(1.0, ge=0, le=MAX_COST)
    _fixed: bool = False

    @model_validator(mode="wrap")
    @classmethod
    def _integer_or_table(cls, given: Any, validate: Any) -> Capacity:
        if isinstance(given, Mapping | Capacity):
            capacity = validate(given)
            if capacity.min is not None and capacity.min > capacity.max:
                raise ValueError(f"min ({capacity.min}) is above max ({capacity.max})")
            return capacity
        if isinstance(given, bool) or not isinstance(given, int) or not 0 <= given <= MAX_UNITS:
            raise ValueError(
                f"give a whole number from 0 to {MAX_UNITS:,}, or a table such as "
                f"{{ min = 1, max = 9, cost = 1 }}, not {given!r}"
            )
        capacity = validate({"min": given, "max": given})
        capacity._fixed = True
        return capacity

    def resolve(self, default_min: int = 0) -> Decision | int:
        """The fixed number, or the decision; `default_min` applies if the study gives no min."""
        if self._fixed:
            return self.max
        lowest = min(default_min, self.max) if self.min is None else self.min
        decision = Decision(lowest, self.max, self.cost)
        object.__setattr__(decision, "_min_is_default", self.min is None)
        return decision


def nested(value: Any) -> Iterator[Settings]:
    """Every table within a study, itself included."""
    if isinstance(value, Settings):
        yield value
        value = dict(value)
    if isinstance(value, Mapping):
        value = list(value.values())
    if isinstance(value, list | tuple):
        for item in value:
            yield from nested(item)


def explain(error: ValidationError, given: Any, source: str) -> str:
    """One line for each fault: the file, the field and what is wrong."""
    lines = []
    for fault in error.errors()[:_SHOWN_FAULTS]:
        if fault["type"] == "value_error":
            text = str(fault["ctx"]["error"])
        elif fault["type"] == "missing":
            text = "this key is required"
        elif fault["type"] in ("model_type", "dict_type"):
            text = f"should be a table, not {fault['input']!r:.60}"
        else:
            text = re.sub(r"0\.0{9,}\d+|\d{16,}", _short, fault["msg"].removeprefix("Input "))
            text += f", not {fault['input']!r:.60}" if fault["msg"].startswith("Input ") else ""
        ending = "" if text.endswith((".", "?")) else "."
        lines.append(": ".join(filter(None, [source, _place(fault["loc"], given), text])) + ending)
    return "\n".join(lines)


def _short(number: re.Match[str]) -> str:
    return f"{float(number[0]):g}"


def _place(path: tuple[Any, ...], given: Any) -> str:
    """A field's path, with list entries called by their name, or else counted from 1."""
    parts = []
    for key in path:
        try:
            given = given[key]
        except (KeyError, IndexError, TypeError):
            given = None
        if isinstance(key, int):
            name = given.get("name") if isinstance(given, Mapping) else None
            parts.append(f"[{name if isinstance(name, str) and name else key + 1}]")
        else:
            parts.append(f".{key}")
    return "".join(parts).removeprefix(".")
