"""Buffer allocation: five machines to a proof."""

from rivals import compare, greedy, method
from workloads import flow_line, search, seeds

chosen = seeds(5)
search(flow_line(2, 0.7, 0))  # load the kernels before timing
for throughput in (0.75, 0.85):
    print(f"5 machines, throughput {throughput}")
    problems = (flow_line(5, throughput, seed) for seed in chosen)
    compare(problems, {"exact": method("exact"), "greedy": greedy})
