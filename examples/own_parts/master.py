"""A custom master for the depots of simulator.py: stock comes in crates of four."""

import itertools
import math

from simulator import problem

import sbbd


class CrateMaster(sbbd.MasterProblem):
    """Keeps the allowed designs in a list, cheapest first. It takes feasibility cuts only."""

    def __init__(self, problem: sbbd.Problem) -> None:
        super().__init__(problem)
        levels = [range(d.min, d.max + 1, 4) for d in problem.decisions.values()]
        rows = (
            dict(zip(problem.decisions, row, strict=True)) for row in itertools.product(*levels)
        )
        self.designs = sorted(filter(problem.allows, rows), key=problem.cost)

    def add(self, cut: sbbd.Cut) -> None:
        self.designs = [d for d in self.designs if cut.shortfall(self.problem.quantities(d)) <= 0]

    def solve(self, seconds: float | None = None) -> sbbd.Proposal:
        if not self.designs:
            return sbbd.Proposal(None, math.inf)
        return sbbd.Proposal(self.designs[0], self.problem.cost(self.designs[0]))


if __name__ == "__main__":
    result = sbbd.solve(problem, master=CrateMaster)
    print(result)
