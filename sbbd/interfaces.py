"""The three parts of a Benders loop: simulator, cut generator and master problem."""

from __future__ import annotations

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypedDict

import numpy as np

from sbbd.cuts import Cut, exclusion
from sbbd.errors import Stopped
from sbbd.problem import Design, Problem, Target
from sbbd.provers import Prover

if TYPE_CHECKING:
    import networkx as nx

# Set while a search waits for a cut.
IS_LATE: ContextVar[Callable[[], bool]] = ContextVar("is_late", default=lambda: False)


class Queue(TypedDict):
    """Of its `requests`, those that `finished` queueing `waited` this long in all. Not public.

    Units were `busy` this long in all, within a `span` of time. `slopes` has the change in the
    time that all requests queue, per added unit of a decision.
    """

    requests: int
    finished: int
    waited: float
    busy: float
    span: float
    slopes: dict[str, float]


@dataclass(frozen=True, eq=False)
class Trajectory:
    """One simulated design and its metrics. Subclass it to carry more to a cut generator."""

    design: Mapping[str, int]
    metrics: Mapping[str, float]

    def slopes(self, metric: str) -> Mapping[str, float]:
        """The metric's estimated change per added unit of each decision, if known."""
        return {}

    def standard_errors(self) -> Mapping[str, float]:
        """The noise in each metric that is a mean over replications. Not public."""
        return {}

    def batches(self, metric: str) -> tuple[str, Sequence[float]] | None:
        """The metric on roughly independent parts of the run, after their name, such as "days"."""
        return None

    def slices(self, metric: str) -> Sequence[float]:
        """The metric on up to 100 equal parts in a row, to show whether batches are correlated."""
        return ()

    def calls_made(self) -> int:
        """How many simulations this run counts as. Not public."""
        return 1

    def details(self) -> dict[str, Any]:
        """What the report shows: `waits` by place, or a `profile` through the day."""
        return {}


class Simulator(ABC):
    """Evaluates designs, all on the same sample path.

    Set `monotone` to promise that more capacity never makes a targeted or priced metric worse.
    Set `thread_safe` if `simulate` may be called from several threads at once.
    """

    monotone: bool = False
    thread_safe: bool = False

    # These are not public; `optimize` sets them.
    proof_caveat: str | None = None  # a sentence that follows the reason for a proof
    find_before_enumerating: bool = False
    designs_at_once: int = 1  # above 1, `prefetch` is called before each run
    inherited_designs: Sequence[Design] = ()  # stored by a release whose search chose others

    @abstractmethod
    def simulate(self, design: Design) -> Trajectory:
        """Run one design. The same design must always give the same metrics."""

    def why_not_monotone(self, target: Target) -> str | None:
        """Why more capacity might move `target` the wrong way; None if it cannot."""
        return None if self.monotone else "the simulator does not declare monotone = True"

    def modelling_warnings(self) -> Sequence[str]:
        """Doubts about the model itself, for the result. Not public."""
        return ()

    def ideal(self, metric: str) -> float | None:
        """The metric if nothing ever waited, when that is known without a run. It only steers."""
        return None

    def guess(self, problem: Problem, tried: Sequence[Trajectory]) -> Design | None:
        """The design that the model's own formula expects to be best. It only steers.

        `tried` has the design and metrics of each run so far, to correct the formula by. The
        search asks again after each guess, until it gets None or a design that it knows.
        """
        return None

    def prefetch(self, designs: Sequence[Design]) -> None:  # noqa: B027
        """The design to be simulated now, then others that may follow. Not public."""

    def traced_queues(self, design: Design) -> Mapping[str, Queue]:
        """For a design that was simulated, what its slopes are to be fitted from. Not public."""
        return {}

    def valid_cut_generators(self) -> Sequence[CutGenerator]:
        """Sources of valid cuts that follow from the simulator itself. Not public."""
        return ()

    def provers(self, problem: Problem) -> Sequence[Prover]:
        """The framework's arguments that suit this model's structure, in order. Not public."""
        return ()

    def span(self, metric: str) -> tuple[float, float]:
        """The values that a metric can take; confidence intervals are kept within them."""
        return -math.inf, math.inf

    def diagram(self) -> nx.MultiDiGraph | None:
        """What `sbbd graph` draws, if the model is not a declared event graph.

        Nodes and edges may have a `label`. Nodes of one `group` share a colour, and the graph's
        `legend` maps each group to a line about it.
        """
        return None

    def shortened(self, jobs: int) -> Simulator:
        """The same system on about `jobs` jobs, for validation."""
        return self


class CutGenerator(ABC):
    """Turns a simulation run into cuts.

    A generator that runs the simulator itself adds each run to `simulations`, or calls
    `count_run` before it.
    """

    simulations: int = 0

    def count_run(self) -> None:
        """Add a run to `simulations`; or, if the search's time is up, end the drawing of cuts."""
        if IS_LATE.get()():
            raise Stopped("the time limit")
        self.simulations += 1

    @abstractmethod
    def generate(self, problem: Problem, trajectory: Trajectory) -> Iterable[Cut]:
        """The cuts that follow from one run, whether or not it met the targets."""

    def initial(self, problem: Problem) -> Iterable[Cut]:
        """The cuts known before any design is proposed."""
        return ()


@dataclass(frozen=True)
class Proposal:
    """A master's answer: no design that it still allows costs less than `bound`.

    `design` is None when none is left (`bound` is then infinite) or the solver gave up.
    """

    design: Design | None
    bound: float


class MasterProblem(ABC):
    """Finds the cheapest design that satisfies the side constraints and the cuts so far."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._proposed: set[frozenset[tuple[str, int]]] = set()

    @abstractmethod
    def add(self, cut: Cut) -> None:
        """Impose a cut."""

    @abstractmethod
    def solve(self, seconds: float | None = None) -> Proposal:
        """The cheapest design left, taking about `seconds` at most."""

    def propose(self, seconds: float | None = None) -> Proposal:
        """Like `solve`, but never the same design twice, however weak the cuts."""
        deadline = time.perf_counter() + (seconds or 0)
        while True:
            proposal = self.solve(seconds)
            if proposal.design is None:
                return proposal
            key = frozenset(proposal.design.items())
            if key not in self._proposed:
                self._proposed.add(key)
                return proposal
            self.add(exclusion(proposal.design))
            if seconds is not None and (seconds := deadline - time.perf_counter()) <= 0:
                return Proposal(None, proposal.bound)

    def admits(self, design: Design) -> bool:
        """Whether `design` may be the answer, cuts aside.

        A master may hold rules of its own, so by default only its own proposals qualify.
        """
        return frozenset(design.items()) in self._proposed

    def open_designs(self, below: float) -> np.ndarray | None:
        """The designs left that cost less than `below`, a row each, cheapest first.

        None, the default, when they are too many to list.
        """
        return None
