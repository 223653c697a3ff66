"""The tidy table of a sweep."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from sbbd.sweeping.grid import Cell
from sbbd.sweeping.job import Answer

Row = dict[str, Any]

_BEFORE = ("status", "cost", "lower_bound")
_AFTER = ("confidence", "simulations", "error")


def tidy_rows(cells: Sequence[Cell], answers: Sequence[Answer]) -> list[Row]:
    """One row a cell, all with the same keys; what a cell lacks is None."""
    taken = {"seed", *_BEFORE, *_AFTER}
    swept = _headers(cells[0].values, "set.", taken)
    decisions = _headers((name for a in answers for name in a.design), "design.", taken)
    metrics = _headers((name for a in answers for name in a.metrics), "metrics.", taken)
    return [
        {
            **{header: cell.values[key] for key, header in swept.items()},
            "seed": cell.seed,
            **{header: getattr(answer, header) for header in _BEFORE},
            **{header: answer.design.get(name) for name, header in decisions.items()},
            **{header: answer.metrics.get(name) for name, header in metrics.items()},
            **{header: getattr(answer, header) for header in _AFTER},
        }
        for cell, answer in zip(cells, answers, strict=True)
    ]


def _headers(names: Iterable[str], prefix: str, taken: set[str]) -> dict[str, str]:
    headers = {}
    for name in dict.fromkeys(names):
        header = name
        while header in taken:
            header = prefix + header
        taken.add(header)
        headers[name] = header
    return headers
