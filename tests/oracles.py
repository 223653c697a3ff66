"""Independent answers to test against: Erlang C, Ciw, and brute force."""

import itertools

import numpy as np


def erlang_c(servers, load):
    """The chance of having to wait in an M/M/c queue."""
    if servers <= load:
        return 1.0
    blocked = 1.0
    for count in range(1, servers + 1):
        blocked = load * blocked / (count + load * blocked)
    return blocked / (1 - load / servers * (1 - blocked))


def erlang_system_time(servers, mean_service):
    """The mean time in an M/M/c queue with one arrival a time unit."""
    if servers <= mean_service:
        return np.inf
    return mean_service * (1 + erlang_c(servers, mean_service) / (servers - mean_service))


def ciw_line(arrivals, services, servers, buffers):
    """The last stage's departure times, by Ciw on the same numbers. `None` is unlimited."""
    import ciw

    stages = len(services)
    gaps = [*np.diff(arrivals, prepend=0.0).tolist(), float("inf")]
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Sequential(gaps)] + [None] * (stages - 1),
        service_distributions=[ciw.dists.Sequential(list(map(float, s))) for s in services],
        number_of_servers=list(servers),
        queue_capacities=[float("inf") if places is None else places for places in buffers],
        routing=np.eye(stages, k=1).tolist(),
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_customers(len(arrivals), method="Finish")
    return np.sort([r.exit_date for r in simulation.get_all_records() if r.node == stages])


def all_designs(problem):
    ranges = [range(decision.min, decision.max + 1) for decision in problem.decisions.values()]
    return [dict(zip(problem.decisions, row, strict=True)) for row in itertools.product(*ranges)]


def optimal_cost(problem):
    """The least cost over every design, or None; no search code is involved."""
    costs = []
    for design in filter(problem.allows, all_designs(problem)):
        metrics = problem.simulator.simulate(design).metrics
        cost = problem.cost(design, metrics)
        if cost < np.inf and all(target.excess(metrics) <= 0 for target in problem.targets):
            costs.append(cost)
    return min(costs, default=None)
