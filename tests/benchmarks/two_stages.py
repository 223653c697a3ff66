"""Table 1's 21 rows at 20,000 jobs: every method on the same sample paths."""

from functools import partial

from rivals import compare, greedy, method, tpe
from workloads import seeds

import sbbd

import table1  # isort: skip


def black_box(problem):
    target = problem.targets[0]
    result = sbbd.optimize(
        lambda design: problem.simulator.simulate(design).metrics[target.metric],
        problem.decisions,
        at_most=target.at_most,
        monotone=True,
    )
    return result.cost, result.simulations


rows, chosen = table1.published(20_000), seeds(10)
rivals = {name: method(name) for name in ("enumerate", "exact", "paper")}
rivals["exact"](table1.problem(rows[0], 0))  # load the kernels before timing
print("All rows")
compare(
    (table1.problem(row, 100 * seed + index) for seed in chosen for index, row in enumerate(rows)),
    rivals | {"optimize": black_box, "greedy": greedy, "TPE": partial(tpe, trials=100)},
)
print("Row 1")
compare(
    (table1.problem(rows[0], 10 * seed + index) for seed in chosen for index in range(5)),
    rivals | {"optimize": black_box},
)
