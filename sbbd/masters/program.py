"""A MILP as plain numbers, and what any solver says of one."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple


class Column(NamedTuple):
    low: float
    high: float
    is_whole: bool = True


class Row(NamedTuple):
    """`low <= sum of weights[column] * column <= high`, with columns named by their index."""

    weights: Mapping[int, float]
    low: float
    high: float = math.inf


@dataclass(frozen=True)
class Program:
    """Minimise `objective + offset`. The decisions are the first columns, in their order."""

    columns: Sequence[Column]
    rows: Sequence[Row]
    objective: Mapping[int, float]
    offset: float


@dataclass(frozen=True)
class Answer:
    """The best `values` found, and a bound that already allows for the solver's tolerances.

    A solver has `finished` when more time would change neither. `failure` says why it gave up.
    """

    values: Sequence[float] | None = None
    bound: float = -math.inf
    finished: bool = False
    failure: str | None = None


INFEASIBLE = Answer(bound=math.inf, finished=True)

# Solves a program within a number of seconds, which may be infinite.
Engine = Callable[[Program, float], Answer]
