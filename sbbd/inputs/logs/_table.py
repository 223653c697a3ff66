"""A table as a model sees it: checked arrays, and errors that name the file and row."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NoReturn

import numpy as np

from sbbd.inputs.clock import DAY
from sbbd.inputs.logs import _clock, _periods
from sbbd.inputs.logs._cells import FIX_OR_LEAVE_OUT, Column
from sbbd.inputs.logs._grid import Grid
from sbbd.inputs.logs._header import Header, name_key
from sbbd.inputs.logs._moments import Moments, has_date, read_days, read_moments
from sbbd.inputs.logs._numbers import NumberStyle, read_numbers
from sbbd.inputs.logs._where import kept_positions


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """The kept rows of a log or another table, from `Sample.log` or `Sample.table`.

    Each method checks a column and gives one value a row. An empty cell is refused, unless
    `blank` says what stands for it. A `position` counts this table's rows from 0.
    """

    name: str
    _grid: Grid
    _kept: np.ndarray
    _time_unit: str | None
    _style: NumberStyle
    _digest: Callable[[], str]
    warnings: list[str] = field(default_factory=list)

    @property
    def rows(self) -> int:
        """How many rows there are."""
        return len(self._kept)

    @property
    def rows_read(self) -> int:
        """How many rows the source has, before `where`."""
        return len(self._grid.rows)

    @property
    def digest(self) -> str:
        """The SHA-256 of the file, or of a data frame's used columns."""
        return self._digest()

    @property
    def names(self) -> list[str]:
        """The names of the columns, as the source writes them."""
        return [name for name in self._grid.header.names if name]

    def find(self, *names: str) -> str | None:
        """The first of `names` that is a column, in the source's spelling."""
        spelled = {name_key(name): name for name in self.names}
        return next(filter(None, (spelled.get(name_key(name)) for name in names)), None)

    def take(self, rows: Any) -> Table:
        """The table of some rows, given by a mask or by their positions."""
        return replace(self, _kept=self._kept[rows])

    def headings(self, names: list[str], column: str) -> Table:
        """A table whose one `column` holds `names`, to read the header as values."""
        rows = np.full(len(names), self._grid.header.row)
        cells = Column(self._grid.source, column, rows, np.array(names, dtype=object))
        grid = Grid(self._grid.source, Header(0, [column]), rows, lambda _: cells, {})
        return replace(self, _grid=grid, _kept=np.arange(len(names)))

    def matching(self, where: Mapping[str, Any]) -> np.ndarray:
        """Which rows meet conditions like those of a study's `where`."""
        mask = np.zeros(self.rows, dtype=bool)
        mask[kept_positions(self._column, self.rows, where, self._style.declared, None)] = True
        return mask

    def texts(self, column: str) -> np.ndarray:
        """The cells as text, without spaces around it."""
        return np.array(self._column(column).texts(), dtype=object)

    def numbers(self, column: str, *, blank: float | None = None) -> np.ndarray:
        """Finite numbers of at least 0."""
        return self._filled([column], blank, lambda cells: read_numbers(cells, self._style))

    def durations(self, column: str, *, blank: float | None = None) -> np.ndarray:
        """Numbers or h:mm:ss, in the study's time unit."""
        times = self._filled([column], blank, self._durations)
        if _ends_with_its_sum(times):
            self.warn(
                f"{self.place(self.rows - 1, column)}: the value is the sum of those above it. "
                "If this is a totals row, delete it."
            )
        return times

    def instants(
        self, *columns: str, date_format: str | None = None, blank: float | None = None
    ) -> list[np.ndarray]:
        """Each column's times on one axis, which starts at the earliest of them all."""
        masks = [self._column(c).filled() | (blank is None) for c in columns]
        all_moments = [
            self.take(mask).moments(column, date_format=date_format)
            for column, mask in zip(columns, masks, strict=True)
        ]
        ticks = [moments.ticks() for moments in all_moments]
        first = min(each.min() for each in ticks)
        results = []
        for column, mask, moments, each in zip(columns, masks, all_moments, ticks, strict=True):
            times = np.full(self.rows, blank, dtype=np.float64)
            cells = self._column(column)
            times[mask] = (
                _clock.in_unit(each - first, self._time_unit, cells) if moments.clock else each
            )
            results.append(times)
        return results

    def moments(
        self, column: str, *, date: str | None = None, date_format: str | None = None
    ) -> Moments:
        """The points in time in `column`, on the days in the column `date` if there is one.

        `date_format` is a strftime format for `date` or, without that, for `column`, where it
        may leave out the time of day.
        """
        cells = self._column(column)
        dates = None if date is None else self._column(date)
        warnings: list[str] = []
        moments = read_moments(cells, dates, date_format, self._time_unit, self._style, warnings)
        self.warn(*warnings)
        return moments

    def dates(self, column: str, date_format: str | None = None) -> np.ndarray:
        """The dates, as datetime64[D]. A time of day beside them is ignored."""
        return read_days(self._column(column), date_format)

    def weekdays(self, column: str) -> list[list[int]]:
        """The days that cells such as "Sat" or "Mon-Fri" name, with 0 for Monday."""
        return _periods.read_weekdays(self._column(column))

    def periods(
        self,
        start: str,
        end: str | None = None,
        *,
        minutes: int | None = None,
        date_format: str | None = None,
    ) -> tuple[np.ndarray, np.ndarray]:
        """When each row starts and ends, in seconds since midnight. An end may pass 24:00.

        Without `end`, labels such as "6AM-7AM" tell, or else `minutes`, or else the rows' spacing.
        """
        cells = self._column(start)
        starts, ends = self._labels(start, date_format)
        cells.refuse_any(starts == DAY, 'cannot start a period: a day starts at "00:00"')
        if end is not None:
            ends = self._labels(end, date_format)[0]
        if (ends >= 0).any():
            cells.refuse_any(ends < 0, "has no end, unlike other rows")
            return starts, _periods.closed(cells, starts, ends)
        length = 60 * minutes if minutes else _periods.common_length(cells, starts, self.warn)
        return starts, starts + length

    def place(self, position: int, column: str) -> str:
        """The file, row and column of a cell, to begin a message with."""
        return self._column(column).place(position)

    def refuse(
        self, position: int, column: str, problem: str, remedy: str = FIX_OR_LEAVE_OUT
    ) -> NoReturn:
        """Raise an `InputError` such as "a.csv, row 5, column 'end': '9:00' PROBLEM. REMEDY"."""
        self._column(column).refuse(position, problem, remedy)

    def warn(self, *warnings: str) -> None:
        """Tell the user something about the table, once."""
        self.warnings.extend(warning for warning in warnings if warning not in self.warnings)

    def _column(self, name: str) -> Column:
        return self._grid.column(name).take(self._kept)

    def _labels(self, column: str, date_format: str | None) -> tuple[np.ndarray, np.ndarray]:
        if not (date_format or has_date(self.take([0]).texts(column)[0])):
            return _periods.read_labels(self._column(column))
        seconds = replace(self, _time_unit="s").moments(column, date_format=date_format).times
        return seconds.round().astype(int), np.full(self.rows, -1)

    def _durations(self, cells: Column) -> np.ndarray:
        if _clock.holds_durations(cells):
            return _clock.in_unit(_clock.read_durations(cells), self._time_unit, cells)
        return read_numbers(cells, self._style)

    def _filled(
        self, names: list[str], blank: float | None, read: Callable[..., np.ndarray]
    ) -> np.ndarray:
        """`read` of the named columns, with `blank` in the rows where one of them is empty."""
        columns = [self._column(name) for name in names]
        if blank is None and self.rows:
            return read(*columns)
        values = np.full(self.rows, blank, dtype=np.float64)
        filled = np.logical_and.reduce([column.filled() for column in columns])
        if filled.any():
            values[filled] = read(*(column.take(filled) for column in columns))
        return values


def _ends_with_its_sum(times: np.ndarray) -> bool:
    # In a short log, or one of mostly zeros, that happens by chance.
    if np.count_nonzero(times) < 5:
        return False
    with np.errstate(over="ignore"):
        return math.isclose(times[-1], times[:-1].sum(), rel_tol=1e-6)
