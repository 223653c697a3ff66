"""Networks of steps and shared pools, with routing, priorities and abandonment."""
