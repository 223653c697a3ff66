"""Slopes from a SimPy model that was not written for sbbd."""
