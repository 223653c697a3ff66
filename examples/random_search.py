"""Random search on sbbd's simulator and cuts, through the ask/tell interface."""

import itertools
import random
from pathlib import Path

import sbbd

problem = sbbd.load(Path(__file__).with_name("repair_shop.toml"))
ranges = [range(decision.min, decision.max + 1) for decision in problem.decisions.values()]
designs = [dict(zip(problem.decisions, row, strict=True)) for row in itertools.product(*ranges)]
random.Random(1).shuffle(designs)

search = sbbd.Search(problem)
for design in designs:
    if not search.rules_out(design):
        search.tell(design)

result = search.result()
print(result)
print(f"Cuts and costs spared {len(designs) - result.simulations:,} of {len(designs):,} designs.")
