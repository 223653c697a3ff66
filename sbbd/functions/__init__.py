"""A simulator that is just a function: calling it, averaging it, and keeping its results."""
