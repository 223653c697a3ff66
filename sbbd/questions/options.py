"""The arguments of a question that all its searches share."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from sbbd.interfaces import CutGenerator
from sbbd.problem import Problem
from sbbd.questions.explanation import checked_today
from sbbd.questions.wording import wording
from sbbd.result import Step
from sbbd.search.loop import Search
from sbbd.search.records.checkpoint import Checkpoint, identity_of
from sbbd.search.records.state import MasterFactory

SECONDS_TO_FOLLOW_UP = 0.8  # past a time limit
_MASTERS_WITHOUT_RULES = ("auto", "array", "highs")


class Options:
    """Bad arguments are refused here, before any run. `spent` counts the searches' simulations."""

    def __init__(
        self,
        problem: Problem,
        method: str,
        *,
        master: str | MasterFactory,
        cuts: Sequence[str | CutGenerator],
        gap: float | None = None,
        time_limit: float | None = None,
        max_simulations: int | None = None,
        checkpoint: str | Path | None = None,
        on_step: Callable[[Step], None] | None = None,
    ) -> None:
        self.began = time.perf_counter()
        Search(
            problem,
            method,
            master=master,
            time_limit=time_limit,
            max_simulations=max_simulations,
            gap=gap,
        )
        checked_today(problem)
        wording(problem, ())
        self.method, self.master, self.gap, self.on_step = method, master, gap, on_step
        self.cuts = [cuts] if isinstance(cuts, str | CutGenerator) else cuts
        self.deadline = self.began + (time_limit or math.inf)
        self.runs_to_follow = 0
        self.max_simulations = max_simulations or math.inf
        self.spent = 0
        identity = {"method": method, "cuts": [_name(generator) for generator in self.cuts]}
        self.checkpoint = Checkpoint(checkpoint, identity_of(problem) | identity)

    @property
    def master_has_rules(self) -> bool:
        """A master of the user's own may refuse designs, so only its answers count."""
        return self.master not in _MASTERS_WITHOUT_RULES

    def must_make_room(self, seconds_a_run: float) -> bool:
        """Whether the runs that follow the search need the time left, or a tenth of the limit."""
        wanted = self.runs_to_follow * seconds_a_run - SECONDS_TO_FOLLOW_UP
        room = min(wanted, (self.deadline - self.began) / 10)
        return room > 0 and time.perf_counter() + room >= self.deadline

    def limit_reached(self) -> str | None:
        if time.perf_counter() >= self.deadline:
            return "the time limit"
        return "the simulation limit" if self.spent >= self.max_simulations else None


def _name(generator: str | CutGenerator) -> str:
    """A generator with its plain settings, so that a checkpoint never serves another's cuts."""
    if isinstance(generator, str):
        return generator
    settings = {
        key: value
        for key, value in vars(generator).items()
        if isinstance(value, int | float | str) and key != "simulations" and key[0] != "_"
    }
    return f"{type(generator).__name__}{settings}"
