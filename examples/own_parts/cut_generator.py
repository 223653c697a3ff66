"""A custom cut generator for the depots of simulator.py."""

from collections.abc import Iterator

from simulator import problem

import sbbd


class TangentCut(sbbd.CutGenerator):
    """The fill rate is concave in each level, so its tangent plane must reach the target too."""

    def generate(self, problem: sbbd.Problem, trajectory: sbbd.Trajectory) -> Iterator[sbbd.Cut]:
        demand, design = problem.simulator.demand, trajectory.design
        asked = sum(wanted.sum() for wanted in demand.values())
        slopes = {depot: (wanted > design[depot]).sum() / asked for depot, wanted in demand.items()}
        missing = problem.targets[0].at_least - trajectory.metrics["fill_rate"]
        here = sum(slope * design[depot] for depot, slope in slopes.items())
        yield sbbd.Cut(at_least=here + missing, linear=slopes, valid=True, kind="tangent")


if __name__ == "__main__":
    print(sbbd.validate(problem, cuts=[TangentCut()]))
    result = sbbd.solve(problem, cuts=[TangentCut()])
    print(result)
