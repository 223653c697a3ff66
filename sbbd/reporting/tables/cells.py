"""What a table is made of."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

NOTHING = "\N{EN DASH}"


@dataclass(frozen=True)
class Cell:
    """Text with a smaller `note` below it, and perhaps a bar.

    `tone` is "good", "bad", "unsure", "strong", or "prose" for text that may wrap. `bar` is where
    a bar starts and ends and `mark` is a tick across it, both in percent of the cell.
    """

    text: str = ""
    note: str = ""
    tone: str = ""
    bar: tuple[float, float] | None = None
    mark: float | None = None


@dataclass(frozen=True)
class Table:
    """The first cell of a row names it, and `totals` are rows that sum up the others.

    A phone leaves out the columns with `minor` headings. `aside` is a remark below the table.
    """

    headings: Sequence[str] = ()
    rows: Sequence[Sequence[Cell]] = ()
    totals: Sequence[Sequence[Cell]] = ()
    minor: Collection[str] = ()
    aside: str = ""

    @classmethod
    def of(
        cls,
        rows: Sequence[Mapping[str, Cell]],
        order: Sequence[str],
        totals: Sequence[Mapping[str, Cell]] = (),
        minor: Collection[str] = (),
        aside: str = "",
    ) -> Table:
        """From rows of cells by heading. A column that no row fills is left out."""
        headings = [h for h in dict.fromkeys(order) if any(h in row for row in rows)]
        body = [[row.get(heading, Cell(NOTHING)) for heading in headings] for row in rows]
        sums = [[row.get(heading, Cell()) for heading in headings] for row in totals]
        return cls(headings, body, sums, minor, aside)


def bars(values: Sequence[float]) -> list[tuple[float, float]]:
    """Lengths in proportion to the largest finite size."""
    sizes = [0.0 if math.isnan(value) else abs(value) for value in values]
    longest = max(filter(math.isfinite, sizes), default=0.0) or 1.0
    return [(0.0, min(100.0, 100 * size / longest)) for size in sizes]
