"""Ways to raise the lower bound that use a model's structure, beside the search's own runs."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from sbbd.cuts import Cut
from sbbd.problem import Design


@dataclass(frozen=True)
class Evidence:
    """What one short stretch of a prover's work showed.

    - `cuts` are valid, and no design that meets the targets costs less than `bound`.
    - `designs` look promising; the search simulates those that could beat its best.
    - `simulations` counts the prover's runs of the whole system, `piece_simulations` of a part.
    - `proof` is JSON from which `Prover.check` derives all evidence so far. A result keeps the
      latest of each kind.
    """

    cuts: Sequence[Cut] = ()
    bound: float = 0.0
    designs: Sequence[Design] = ()
    simulations: int = 0
    piece_simulations: int = 0
    proof: Mapping[str, Any] | None = None


class Standing(Protocol):
    """How the search stands now. It moves on between two pieces of evidence."""

    @property
    def best_design(self) -> Design | None: ...

    @property
    def best_cost(self) -> float: ...

    @property
    def lower_bound(self) -> float: ...


class Prover(ABC):
    """One kind of argument about one problem. Nothing that it does may depend on the clock.

    One that `goes_first` finds good designs itself, so it works before the search looks for any.
    """

    kind: str
    goes_first: bool = False

    @abstractmethod
    def work(self, standing: Standing) -> Iterator[Evidence]:
        """Evidence, at least once a second, until more work would add little."""

    @abstractmethod
    def check(self, proof: Mapping[str, Any]) -> Evidence:
        """The cuts and bound that a stored proof supports, taking nothing in it on trust."""
