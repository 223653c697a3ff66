"""Staff a two-tier help desk that is already modelled in Ciw. Needs: pip install ciw."""

import ciw
import numpy as np

import sbbd

TICKETS = 1500
random = np.random.default_rng(3)
# Sequential distributions replay these numbers, so every design sees the same tickets.
GAPS = [*random.exponential(2, TICKETS), float("inf")]
WORK = [list(random.exponential(mean, TICKETS)) for mean in (6, 11)]


def mean_time(agents: int, engineers: int) -> float:
    """Mean minutes from opening a ticket to closing it."""
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Sequential(GAPS), None],
        service_distributions=[ciw.dists.Sequential(work) for work in WORK],
        number_of_servers=[agents, engineers],
        routing=[[0.0, 1.0], [0.0, 0.0]],
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_customers(TICKETS, method="Finish")
    return (
        sum(visit.exit_date - visit.arrival_date for visit in simulation.get_all_records())
        / TICKETS
    )


DECISIONS = {"agents": sbbd.Decision(1, 10, cost=2), "engineers": sbbd.Decision(1, 14, cost=5)}

if __name__ == "__main__":
    print(sbbd.optimize(lambda design: mean_time(**design), DECISIONS, at_most=19, monotone=True))
