"""The distributions that a study can draw times from."""

from __future__ import annotations

import difflib
import math
from abc import abstractmethod
from collections.abc import Mapping
from numbers import Real
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field, model_validator
from pydantic_core import core_schema

from sbbd.errors import suggestion
from sbbd.inputs.settings import Settings

_Positive = Annotated[float, Field(gt=0, le=1e50)]
_Squarable = Annotated[_Positive, Field(ge=1e-50)]
_Time = Annotated[float, Field(ge=0, le=1e50)]


class Distribution(Settings):
    """A field of this type takes `{ distribution = "...", ... }`, or a number for a fixed time."""

    distribution: str
    _forms: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: Any) -> Any:
        if cls.__name__ != "Distribution":
            return handler(source)
        return core_schema.no_info_plain_validator_function(parse_distribution)

    @model_validator(mode="after")
    def _check_form(self) -> Distribution:
        given = {key for key, value in self if value is not None} - {"distribution"}
        if self._forms and given not in [set(form.split(" and ")) for form in self._forms]:
            raise ValueError(
                f"a {self.distribution} distribution takes {', or '.join(self._forms)}"
            )
        low, high = getattr(self, "low", 0.0), getattr(self, "high", math.inf)
        if not low <= getattr(self, "mode", low) <= high:
            raise ValueError(
                f"low ({low:g}) is above high ({high:g})"
                if low > high
                else "mode must lie between low and high"
            )
        try:
            finite = math.isfinite(self.average)
        except (OverflowError, ZeroDivisionError):
            finite = False
        if not finite:
            raise ValueError("these parameters give times that are not finite")
        return self

    @property
    @abstractmethod
    def average(self) -> float:
        """The mean."""

    @property
    def caveat(self) -> str | None:
        """What the user should know about the times that are drawn."""
        return None

    @abstractmethod
    def draw(self, stream: np.random.Generator, count: int) -> np.ndarray:
        """`count` times. A longer draw begins with the shorter one."""


class _Exponential(Distribution):
    mean: _Positive | None = None
    rate: _Positive | None = None
    _forms = ("mean", "rate")

    @property
    def average(self) -> float:
        return self.mean or 1 / (self.rate or 0)

    def draw(self, stream: np.random.Generator, count: int) -> np.ndarray:
        return stream.exponential(self.average, count)


class _Beta(Distribution):
    a: _Positive
    b: _Positive
    low: _Time = 0.0
    high: _Time = 1.0

    @property
    def average(self) -> float:
        return self.low + (self.high - self.low) * self.a / (self.a + self.b)

    def draw(self, stream: np.random.Generator, count: int) -> np.ndarray:
        return self.low + (self.high - self.low) * stream.beta(self.a, self.b, count)


class _Gamma(Distribution):
    mean: _Squarable | None = None
    sd: _Squarable | None = None
    shape: _Positive | None = None
    scale: _Positive | None = None
    _forms = ("mean and sd", "shape and mean", "shape and scale")

    @property
    def average(self) -> float:
        return self.mean or (self.shape or 0) * (self.scale or 0)

    def draw(self, stream: np.random.Generator, count: int) -> np.ndarray:
        shape = self.shape or (self.average / (self.sd or 0)) ** 2
        return stream.gamma(shape, self.average / shape, count)


class _Lognormal(Distribution):
    mean: _Squarable | None = None
    sd: _Time | None = None
    mu: float | None = None
    sigma: _Time | None = None
    _forms = ("mean and sd", "mu and sigma")

    @property
    def average(self) -> float:
        return self.mean or math.exp((self.mu or 0) + (self.sigma or 0) ** 2 / 2)

    def draw(self, stream: np.random.Generator, count: int) -> np.ndarray:
        if self.mean is None:
            return stream.lognormal(self.mu or 0, self.sigma or 0, count)
        variance = math.log1p(((self.sd or 0) / self.mean) ** 2)
        return stream.lognormal(math.log(self.mean) - variance / 2, math.sqrt(variance), count)


class _Normal(Distribution):
    """Cut off at zero: a negative time is drawn again."""

    mean: _Squarable
    sd: _Time

    @property
    def average(self) -> float:
        if not self.sd:
            return self.mean
        density = math.exp(-(min(self.mean / self.sd, 40) ** 2) / 2) / math.sqrt(2 * math.pi)
        return self.mean + self.sd * density / (1 - self._below_zero)

    @property
    def caveat(self) -> str | None:
        if self._below_zero < 1e-6:
            return None
        return (
            f"The normal distribution with mean {self.mean:g} and sd {self.sd:g} is cut off at "
            f"zero: {100 * self._below_zero:.2g}% of its times would be negative and are drawn "
            f"again, so its mean is {self.average:.5g}."
        )

    def draw(self, stream: np.random.Generator, count: int) -> np.ndarray:
        times = np.empty(0)
        while len(times) < count:
            more = stream.normal(self.mean, self.sd, count - len(times))
            times = np.concatenate([times, more[more >= 0]])
        return times

    @property
    def _below_zero(self) -> float:
        return math.erfc(self.mean / self.sd / math.sqrt(2)) / 2 if self.sd else 0.0


class _Weibull(Distribution):
    shape: Annotated[float, Field(ge=0.01)]
    scale: _Positive | None = None
    mean: _Positive | None = None
    _forms = ("shape and scale", "shape and mean")

    @property
    def average(self) -> float:
        return self.mean or (self.scale or 0) * math.gamma(1 + 1 / self.shape)

    def draw(self, stream: np.random.Generator, count: int) -> np.ndarray:
        return self.average / math.gamma(1 + 1 / self.shape) * stream.weibull(self.shape, count)


class _Uniform(Distribution):
    low: _Time
    high: _Time

    @property
    def average(self) -> float:
        return (self.low + self.high) / 2

    def draw(self, stream: np.random.Generator, count: int) -> np.ndarray:
        return stream.uniform(self.low, self.high, count)


class _Triangular(Distribution):
    low: _Time
    mode: _Time
    high: _Time

    @property
    def average(self) -> float:
        return (self.low + self.mode + self.high) / 3

    def draw(self, stream: np.random.Generator, count: int) -> np.ndarray:
        if self.low == self.high:
            return np.full(count, self.low)
        return stream.triangular(self.low, self.mode, self.high, count)


class _Deterministic(Distribution):
    value: _Time | None = None
    mean: _Time | None = None
    _forms = ("value", "mean")

    @property
    def average(self) -> float:
        return self.value or self.mean or 0.0

    def draw(self, stream: np.random.Generator, count: int) -> np.ndarray:
        return np.full(count, self.average)


class _Empirical(Distribution):
    values: list[_Time] = Field(min_length=1)
    weights: list[_Time] | None = None

    @property
    def average(self) -> float:
        if self.weights is not None and (
            len(self.weights) != len(self.values) or not any(self.weights)
        ):
            raise ValueError("weights needs one number for each of the values, and not all zero")
        return float(np.average(self.values, weights=self.weights))

    def draw(self, stream: np.random.Generator, count: int) -> np.ndarray:
        weights = np.array(self.weights or [1.0] * len(self.values))
        return stream.choice(self.values, count, p=weights / weights.sum())


_KINDS = {kind.__name__[1:].lower(): kind for kind in Distribution.__subclasses__()}


def parse_distribution(given: Any) -> Distribution:
    if isinstance(given, Distribution):
        return given
    if isinstance(given, Real) and not isinstance(given, bool):
        given = {"distribution": "deterministic", "value": given}
    if not isinstance(given, Mapping):
        raise ValueError(
            'give a number, or a table such as { distribution = "exponential", mean = 2 }'
        )
    if "distribution" not in given:
        typos = difflib.get_close_matches("distribution", map(str, given), n=1)
        hint = f"unknown key '{typos[0]}'. Did you mean 'distribution'?" if typos else ""
        raise ValueError(hint or "the key 'distribution' is required")
    name = str(given["distribution"])
    if name.lower() not in _KINDS:
        raise ValueError(f"unknown distribution '{name}'. {suggestion(name.lower(), _KINDS)}")
    return _KINDS[name.lower()].model_validate(given)
