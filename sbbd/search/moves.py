"""What a part of the search may ask of the loop. A prover's `Evidence` is a move too."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from sbbd.problem import Design
from sbbd.provers import Evidence


@dataclass(frozen=True)
class Probe:
    """Simulate this design. `runners_up` are what the part would try next, for idle workers.

    A model that guesses has its cuts drawn only from the runs that are `for_proof`.
    """

    design: Design
    runners_up: Sequence[Design] = ()
    for_proof: bool = False


@dataclass(frozen=True)
class Bound:
    """No design that meets the targets, and has not been simulated, costs less.

    `doubt` says why a solver's bound falls short of its own answer.
    """

    cost: float
    doubt: str | None = None


@dataclass(frozen=True)
class Refutation:
    """A bound was shown to be wrong, so its source proves nothing more."""

    reason: str


@dataclass(frozen=True)
class Admission:
    """The master proposed this design, so its own rules allow it as the answer."""

    design: Design


@dataclass(frozen=True)
class Choice:
    """Of the simulated designs that cost least, this one is the answer."""

    design: Design


@dataclass(frozen=True)
class Note:
    """A warning for the result."""

    text: str


Move = Probe | Bound | Refutation | Admission | Choice | Note | Evidence

Part = Iterator[Move | None]
"""Yields None while it has nothing to offer, and ends when it never will again."""


def first_to_offer(*parts: Part) -> Part:
    """Each move comes from the first of the parts that has one."""
    while True:
        yield next(filter(None, (next(part, None) for part in parts)), None)


def in_turns(*parts: Part) -> Part:
    """The parts take turns, a simulation each. One that has nothing to offer is passed over."""
    order = list(parts)
    while True:
        move = None
        for part in order:
            if move := next(part, None):
                break
        if isinstance(move, Probe):
            order.remove(part)
            order.append(part)
        yield move


def until_idle(part: Part) -> Iterator[Move]:
    """The moves up to the first time that there is none."""
    while move := next(part, None):
        yield move


def when(condition: Callable[[], bool], part: Part) -> Part:
    """The part passes while the condition does not hold."""
    while True:
        yield next(part, None) if condition() else None
