"""The default master: HiGHS while the remaining designs are many, arrays once they are few."""

from __future__ import annotations

import math
import time

import numpy as np

from sbbd.cuts import Cut
from sbbd.interfaces import MasterProblem, Proposal
from sbbd.masters.array import ArrayMaster
from sbbd.masters.listing import list_designs
from sbbd.masters.sieve import sift
from sbbd.problem import Design, Problem


class AutoMaster(MasterProblem):
    """Lists the designs that are still open once they are few, and uses HiGHS until then."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._cuts: list[Cut] = []
        self._lowest = problem.smallest
        self._inner: MasterProblem | None = None
        self._listed_below: float | None = None
        self._tried: tuple[float, Design] | None = None
        self._solves, self._next_sifting = 0, 2
        self._try_listing(math.inf)

    @property
    def doubt(self) -> str | None:
        return getattr(self._inner, "doubt", None)

    def add(self, cut: Cut) -> None:
        self._cuts.append(cut)
        if self._inner is not None:
            self._inner.add(cut)
        if cut.at_least > 0 and not cut.linear and not cut.estimates:
            highest = self.problem.quantities(self.problem.largest)
            reachable = [(name, level) for name, level in cut.steps if level <= highest[name]]
            if len(reachable) == 1 and reachable[0][0] in self._lowest:
                name, level = reachable[0]
                self._lowest[name] = max(self._lowest[name], level)

    def solve(self, seconds: float | None = None) -> Proposal:
        began = time.perf_counter()
        self._try_sifting(began + (seconds or math.inf) / 2)
        if self._inner is None:
            from sbbd.masters.highs import HighsMaster  # small studies start without HiGHS

            self._inner = self._with_cuts(HighsMaster(self.problem))
        proposal = self._inner.solve(seconds and seconds - (time.perf_counter() - began))
        if self._listed_below is not None and proposal.bound > self._listed_below:
            return Proposal(None, self._listed_below)
        return proposal

    def admits(self, design: Design) -> bool:
        return True

    def open_designs(self, below: float) -> np.ndarray | None:
        if self._listed_below is None:
            self._try_listing(below)
        if self._inner is None or self._listed_below is None or below > self._listed_below:
            return None
        return self._inner.open_designs(below)

    def _try_listing(self, below: float) -> None:
        if self._tried == (below, self._lowest):
            return
        self._tried = (below, dict(self._lowest))
        self._take_list(list_designs(self.problem, self._lowest, below), below)

    def _try_sifting(self, deadline: float) -> None:
        """Sifting costs about as much as a hard solve, so it is tried ever less often."""
        below = self._tried[0] if self._tried else math.inf
        self._solves += 1
        if self._listed_below is None and below < math.inf and self._solves >= self._next_sifting:
            self._next_sifting = 2 * self._solves
            self._take_list(sift(self.problem, self._cuts, self._lowest, below, deadline), below)

    def _take_list(self, designs: np.ndarray | None, below: float) -> None:
        if designs is not None:
            self._inner = self._with_cuts(ArrayMaster(self.problem, designs))
            self._listed_below = below

    def _with_cuts(self, master: MasterProblem) -> MasterProblem:
        for cut in self._cuts:
            master.add(cut)
        return master
