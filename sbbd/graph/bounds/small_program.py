"""The cheapest point that linear cuts allow. It only steers: the search's master does the proof."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sbbd.cuts import Cut
from sbbd.problem import Design, Problem, constraint_cuts

_MOST_NODES = 2000


class SmallProgram:
    """A program in the decisions `names`, with all the others as they are in `held`."""

    def __init__(self, problem: Problem, names: Sequence[str], held: Design) -> None:
        import highspy  # slow to import

        self._problem, self._names = problem, names
        self._origin = held | dict.fromkeys(names, 0)
        self._columns = np.arange(len(names), dtype=np.int32)
        decisions = [problem.decisions[name] for name in names]
        self._low, self._high, costs = np.array([[d.min, d.max, d.cost] for d in decisions]).T
        self._highs = highspy.Highs()
        options = {"output_flag": False, "mip_rel_gap": 0.0, "mip_max_nodes": _MOST_NODES}
        for option, value in options.items():
            self._highs.setOptionValue(option, value)
        self._highs.addVars(len(names), self._low, self._high)
        self._highs.changeColsCost(len(names), self._columns, costs / (costs.max() or 1.0))
        for cut in constraint_cuts(problem):
            self.add(cut)

    def add(self, cut: Cut) -> None:
        totals = self._problem.totals
        weights = np.array([cut.linear.get(name, 0.0) for name in self._names])
        for total in totals.keys() & cut.linear.keys():
            weights += [cut.linear[total] * totals[total].get(name, 0) for name in self._names]
        if size := np.abs(weights).max():
            needed = cut.shortfall(self._problem.quantities(self._origin))
            self._highs.addRow(needed / size, np.inf, len(weights), self._columns, weights / size)

    def cheapest(self, *, whole: bool) -> np.ndarray | None:
        """The best point found in a limited search, or None."""
        count = len(self._names)
        self._highs.changeColsIntegrality(count, self._columns, np.full(count, whole, np.uint8))
        self._highs.run()
        solution = self._highs.getSolution()
        if not solution.value_valid or self._highs.getInfo().num_primal_infeasibilities:
            return None
        levels = np.clip(solution.col_value, self._low, self._high)
        return levels.round().astype(int) if whole else levels
