"""A hand-written simulator, for a system that is no event graph: spare parts at two depots."""

import numpy as np

import sbbd


class Depots(sbbd.Simulator):
    """Each depot is restocked to its level every week; the metric is the share of demand met."""

    monotone = True  # more stock never loses a sale

    def __init__(self, weeks: int) -> None:
        random = np.random.default_rng(1)  # drawn once, so every design sees the same demand
        self.demand = {"north": random.poisson(9, weeks), "south": random.poisson(20, weeks)}

    def simulate(self, design: dict[str, int]) -> sbbd.Trajectory:
        sold = sum(np.minimum(wanted, design[depot]).sum() for depot, wanted in self.demand.items())
        asked = sum(wanted.sum() for wanted in self.demand.values())
        return sbbd.Trajectory(design, {"fill_rate": sold / asked})


problem = sbbd.Problem(
    decisions={"north": sbbd.Decision(0, 30, cost=3), "south": sbbd.Decision(0, 40, cost=2)},
    targets=[sbbd.Target("fill_rate", at_least=0.97)],
    simulator=Depots(weeks=2000),
)

if __name__ == "__main__":
    result = sbbd.solve(problem)
    print(result)
