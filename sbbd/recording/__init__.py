"""Event graphs that a simulator records while it runs."""
