"""One search on one sample: a loop, and the parts that tell it what to simulate."""
