"""What every kind of source is turned into: a header, and columns that are fetched on demand."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from sbbd.inputs.logs._cells import Column
from sbbd.inputs.logs._header import Header, locate


@dataclass(frozen=True)
class Grid:
    """`fetch` gives the column at a position, and `used` keeps it under the study's name for it.

    `totals` maps a row to the label that marks it as a totals row. `point_is_usual` is set for
    sources in which a decimal comma would be a surprise, such as comma-separated text.
    `numbers` holds, by position, columns of text that were read as plain numbers straight away.
    """

    source: str
    header: Header
    rows: np.ndarray
    fetch: Callable[[int], Column]
    totals: dict[int, str]
    point_is_usual: bool = False
    warnings: list[str] = field(default_factory=list)
    numbers: dict[int, np.ndarray] = field(default_factory=dict)
    used: dict[str, Column] = field(default_factory=dict)

    def column(self, name: str) -> Column:
        if name not in self.used:
            self.used[name] = self.fetch(locate(self.source, self.header, [name])[name])
        return self.used[name]

    def as_numbers(self, name: str) -> Column | None:
        at = locate(self.source, self.header, [name])[name]
        if at not in self.numbers:
            return None
        return Column(self.source, self.header.names[at], self.rows, self.numbers[at])
