"""Guesses at designs not yet simulated. They choose runs, and never prove anything."""
