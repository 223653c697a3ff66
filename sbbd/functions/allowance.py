"""The limits of a search, applied between calls: one design's seeds could overrun them by far."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, field

from sbbd.errors import InputError, Stopped
from sbbd.functions.call import Call
from sbbd.search.options import check_limits


@dataclass
class Allowance:
    """`used` holds the search's calls. `unfinished` counts those of designs that were cut off."""

    deadline: float = math.inf
    calls: float = math.inf
    used: set[Call] = field(default_factory=set)
    unfinished: int = 0

    @classmethod
    def of(cls, replications: int | None, time_limit: float | None, calls: int | None) -> Allowance:
        check_limits(time_limit=time_limit, max_simulations=calls)
        if not replications:
            return cls()  # the search's own checks come between all calls
        if calls and calls < replications:
            raise InputError(
                f"max_simulations counts calls of the function, and one design needs "
                f"{replications} of them. Give at least that many."
            )
        return cls(time.perf_counter() + (time_limit or math.inf), calls or math.inf)

    def spend(self, call: Call) -> None:
        if call in self.used:
            return  # a larger sample begins with the seeds of the smaller one
        if len(self.used) >= self.calls:
            raise Stopped("the simulation limit")
        if time.perf_counter() > self.deadline:
            raise Stopped("the time limit")
        self.used.add(call)
