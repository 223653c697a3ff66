"""The name of a capacity, which users may take for a number."""

from __future__ import annotations

from typing import Any

from sbbd.errors import InputError


class CapacityName(str):
    """The name that `EventGraph.capacity` returns. It explains why arithmetic on it fails."""

    def _refuse(self, *_: Any, **__: Any) -> Any:
        raise InputError(
            f"'{self}' is the name of a capacity, not a number, so it allows no arithmetic. A lag "
            "is one capacity as it stands: declare the capacity in single units, at their cost. "
            f"To shorten a delay, give `savings={{'{self}': time_saved_by_each_unit}}`."
        )

    def __add__(self, other: Any) -> Any:
        return str(self) + other if isinstance(other, str) else self._refuse()

    def __radd__(self, other: Any) -> Any:
        return other + str(self) if isinstance(other, str) else self._refuse()

    __mul__ = __rmul__ = __sub__ = __rsub__ = __pow__ = __rpow__ = __neg__ = _refuse
    __truediv__ = __rtruediv__ = __floordiv__ = __rfloordiv__ = _refuse
    __array_priority__ = 1.0  # so that `array / name` comes here

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return str, (str(self),)
