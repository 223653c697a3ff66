"""One call of the user's function. Workers import this, so it imports little."""

from __future__ import annotations

import inspect
import math
import traceback
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from sbbd.errors import InputError, SimulationError, suggestion


class Call(NamedTuple):
    """A design's values in the order of the decisions, the seed if any, and whether to trace."""

    values: tuple[int, ...]
    seed: int | None
    is_traced: bool = False


@dataclass(frozen=True)
class Reply:
    """`queues` has what a traced call saw, by name."""

    metrics: dict[str, float]
    queues: dict[str, Any]


class Caller:
    """Calls the function, and checks that it returns a number for each metric in `needed`."""

    def __init__(
        self,
        function: Callable[..., Any],
        names: Sequence[str],
        needed: Sequence[str],
        has_seeds: bool,
    ) -> None:
        if not callable(function):
            raise InputError("optimize needs a function from a design to a number or a dict.")
        self.function, self._names, self._needed = function, names, needed
        self._seed_by_name = _takes_seed_by_name(function, has_seeds)

    def __call__(self, call: Call) -> Reply:
        function, seeds = self.function, [] if call.seed is None else [call.seed]
        if self._seed_by_name:
            function, seeds = partial(function, seed=call.seed), []
        try:
            if call.is_traced:
                from sbbd.tracing.call import traced  # slow to import

                returned, queues = traced(function, self.design(call), *seeds)
            else:
                returned, queues = function(self.design(call), *seeds), {}
        except (InputError, SimulationError):
            raise
        except Exception as error:
            from sbbd.registry import located  # a worker starts sooner without it

            raise self.failure(call, located(error)) from error
        return Reply(self._metrics(call, returned), queues)

    def in_worker(self, folder: Path | None) -> Callable[[Call], Reply | Exception]:
        """The pool's set-up. An error is returned, with the traceback that cannot travel."""

        def reply(call: Call) -> Reply | Exception:
            try:
                return self(call)
            except (InputError, SimulationError) as error:
                if error.__cause__:
                    lines = traceback.format_exception(error.__cause__)
                    error.add_note("In the worker:\n" + "".join(lines).rstrip())
                return error

        return reply

    def failure(self, call: Call, fault: str) -> SimulationError:
        message = f"The simulation failed at {self._place(call)}: {fault}"
        return SimulationError(message, self.design(call))

    def design(self, call: Call) -> dict[str, int]:
        return dict(zip(self._names, call.values, strict=True))

    def _place(self, call: Call) -> str:
        from sbbd.problem import describe  # a worker starts sooner without NumPy

        seed = "" if call.seed is None else f" with seed {call.seed}"
        return describe(self.design(call)) + seed

    def _metrics(self, call: Call, returned: Any) -> dict[str, float]:
        given: Mapping[str, Any]
        if hasattr(returned, "keys") and not _is_one_cell(returned, self._needed):
            given = {str(name): returned[name] for name in returned.keys()}  # noqa: SIM118
        elif len(self._needed) == 1:
            given = {self._needed[0]: returned}
        else:
            raise InputError(
                f"The function must return a dict with {', '.join(self._needed)}, "
                f"not {returned!r:.60}."
            )
        numbers = {name: _number(value) for name, value in given.items()}
        for name in self._needed:
            if name not in given:
                raise InputError(_missing(name, given))
            if math.isnan(numbers[name]):
                message = f"At {self._place(call)}, '{name}' is {given[name]!r:.60}, not a number."
                raise SimulationError(message, self.design(call))
        return {name: number for name, number in numbers.items() if not math.isnan(number)}


def _is_one_cell(table: Any, needed: Sequence[str]) -> bool:
    """A pandas Series of one value counts as that number, unless it names the metric."""
    return getattr(table, "shape", None) == (1,) and needed[0] not in table


def _missing(name: str, given: Mapping[str, Any]) -> str:
    if name == "value" and given:
        return (
            f"The function returns a dict, so say which of {', '.join(given)} has a target, as in "
            f"targets=[sbbd.Target({next(iter(given))!r}, at_most=5)], or is best for a budget."
        )
    return f"The function returned no metric '{name}'. {suggestion(name, given)}"


def _number(value: Any) -> float:
    try:
        return math.nan if isinstance(value, str | bytes) else float(value)
    except (TypeError, ValueError):
        return math.nan


def _takes_seed_by_name(function: Callable[..., Any], has_seeds: bool) -> bool:
    """Whether the seed goes to a parameter called `seed`. Refuses a function that cannot fit."""
    try:
        signature = inspect.signature(function, follow_wrapped=False)
    except (TypeError, ValueError):
        return False  # a compiled function may not say

    def accepts(*arguments: Any, **keywords: Any) -> bool:
        try:
            signature.bind(*arguments, **keywords)
        except TypeError:
            return False
        return True

    by_name = "seed" in signature.parameters and accepts({}, seed=0)
    takes_seed = by_name or accepts({}, 0)
    if has_seeds and not takes_seed:
        raise InputError("With replications, the function must take two arguments: design, seed.")
    if not has_seeds and takes_seed and not accepts({}):
        raise InputError(
            "The function takes a second argument. If it is a seed, give replications=10 or so."
        )
    return has_seeds and by_name
