"""A master that holds every remaining design in arrays: exact, and fast while they are few."""

from __future__ import annotations

import math

import numpy as np

from sbbd.cuts import Cut, least_estimates
from sbbd.errors import InputError
from sbbd.interfaces import MasterProblem, Proposal
from sbbd.masters.listing import MAX_LISTED, list_designs
from sbbd.problem import Design, Problem, cheaper_below


class ArrayMaster(MasterProblem):
    """Filters a list of designs: all that are allowed, or the given rows."""

    def __init__(self, problem: Problem, designs: np.ndarray | None = None) -> None:
        super().__init__(problem)
        if designs is None:
            designs = list_designs(problem, problem.smallest, math.inf)
        if designs is None:
            raise InputError(
                f"The array master lists at most {MAX_LISTED:,} designs, and these bounds hold "
                "more. Use the master 'auto' or 'highs'."
            )
        costs = designs @ np.array([decision.cost for decision in problem.decisions.values()])
        order = np.argsort(costs, kind="stable")
        self._costs, self._columns = costs[order], np.ascontiguousarray(designs[order].T)
        self._quantities = self._read_columns()
        self._estimates: dict[str, np.ndarray] = {}
        self._linking: list[Cut] = []
        self._keep(problem.allows(self._quantities))

    def add(self, cut: Cut) -> None:
        if not cut.estimates:
            self._keep(cut.shortfall(self._quantities) <= 0)
        elif len(cut.estimates) == 1 and cut.bounded_estimate:
            self._estimates = least_estimates([cut], self._quantities, self._estimates)
        else:
            self._linking.append(cut)

    def solve(self, seconds: float | None = None) -> Proposal:
        objective = self._objective()
        if not len(objective):
            return Proposal(None, math.inf)
        row = int(np.argmin(objective))
        design = dict(zip(self.problem.decisions, self._columns[:, row].tolist(), strict=True))
        estimates = {
            name: np.broadcast_to(values, objective.shape)[row]
            for name, values in self._estimates.items()
        }
        return Proposal(design, float(self.problem.cost(design, estimates)))

    def admits(self, design: Design) -> bool:
        return True

    def open_designs(self, below: float) -> np.ndarray:
        cheaper = self._objective() < cheaper_below(self.problem, below)
        return self._columns[:, cheaper].T

    def _objective(self) -> np.ndarray:
        """Apply the cuts that rest on other estimates, and price what is left."""
        self._estimates = least_estimates(self._linking, self._quantities, self._estimates)
        for cut in self._linking:
            if cut.bounded_estimate is None:
                self._keep(cut.shortfall(self._quantities, self._estimates) <= 0)
        prices = self.problem.prices.items()
        return self._costs + sum(price * self._estimates.get(name, 0.0) for name, price in prices)

    def _keep(self, kept: np.ndarray) -> None:
        kept = np.broadcast_to(kept, self._costs.shape)
        if kept.all():
            return
        self._costs, self._columns = self._costs[kept], self._columns.compress(kept, axis=1)
        self._quantities = self._read_columns()
        self._estimates = {
            name: np.broadcast_to(values, kept.shape)[kept]
            for name, values in self._estimates.items()
        }

    def _read_columns(self) -> dict[str, np.ndarray]:
        columns = dict(zip(self.problem.decisions, self._columns, strict=True))
        return self.problem.quantities(columns)
