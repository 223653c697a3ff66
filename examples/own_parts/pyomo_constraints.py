"""Pyomo constraints in the master, for the depots of simulator.py: the same crates of four."""

import pyomo.environ as pyo
from simulator import problem

import sbbd


def crate_master(problem: sbbd.Problem) -> sbbd.PyomoMaster:
    master = sbbd.PyomoMaster(problem)
    model, depots = master.model, list(problem.decisions)
    model.crates = pyo.Var(depots, domain=pyo.NonNegativeIntegers)
    model.whole = pyo.Constraint(depots, rule=lambda _, d: model.x[d] == 4 * model.crates[d])
    return master


if __name__ == "__main__":
    result = sbbd.solve(problem, master=crate_master)
    print(result)
