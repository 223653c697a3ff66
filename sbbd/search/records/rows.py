"""Designs as rows of integers, in the order of the problem's decisions."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from sbbd.problem import Design, Problem


def as_row(design: Mapping[str, int]) -> np.ndarray:
    return np.array(list(design.values()), np.int64)


def as_design(problem: Problem, row: np.ndarray) -> Design:
    return dict(zip(problem.decisions, row.tolist(), strict=True))


def as_columns(problem: Problem, rows: np.ndarray) -> dict[str, np.ndarray]:
    """Many designs in the form that `Problem.allows` and cuts take."""
    return dict(zip(problem.decisions, rows.T, strict=True))


def unit_costs(problem: Problem) -> np.ndarray:
    return np.array([decision.cost for decision in problem.decisions.values()])


def is_among(rows: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Whether each row is one of `others`."""
    # Comparing hashes first leaves only a few rows to compare whole.
    mixer = np.random.default_rng(0).integers(2**62, size=rows.shape[1])
    found = np.isin(rows @ mixer, others @ mixer)
    if found.any():
        known = set(map(tuple, others.tolist()))
        found[found] = [tuple(row) in known for row in rows[found].tolist()]
    return found
