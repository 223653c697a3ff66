"""Six stages to a proof."""

from functools import partial

from rivals import compare, greedy, method, tpe
from workloads import long_line, search, seeds

chosen = seeds(10)
search(long_line(2, 0))  # load the kernels before timing
print("6 stages")
compare(
    (long_line(6, seed) for seed in chosen),
    {"exact": method("exact"), "greedy": greedy, "TPE": partial(tpe, trials=200)},
)
