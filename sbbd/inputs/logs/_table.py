"""A table as a model sees it: checked arrays, and errors that name the file and row."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NoReturn

import numpy as np

from sbbd.inputs.logs import _clock, _periods, _spans, _where
from sbbd.inputs.logs._cells import FIX_OR_LEAVE_OUT, Column
from sbbd.inputs.logs._grid import Grid
from sbbd.inputs.logs._header import Header, name_key
from sbbd.inputs.logs._moments import Moments, read_moments
from sbbd.inputs.logs._numbers import read_amounts, read_numbers
from sbbd.inputs.logs._reading import Form, Reading
from sbbd.inputs.logs._written import read_days


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """The kept rows of a log or another table, from `Sample.log` or `Sample.table`.

    Each method checks a column and gives one value a row. An empty cell is refused, unless
    `blank` says what stands for it. A `position` counts this table's rows from 0. `form`
    stands for the study keys `date`, `date_format`, `time_format` and `year`. `left_out` counts
    the rows that each condition of `where` dropped.
    """

    name: str
    _grid: Grid
    _kept: np.ndarray
    _reading: Reading
    _digest: Callable[[], str]
    left_out: dict[str, int] = field(default_factory=dict)

    @property
    def warnings(self) -> list[str]:
        """They grow as columns are read."""
        return self._reading.warnings

    @property
    def rows(self) -> int:
        """How many rows there are."""
        return len(self._kept)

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
        mask[_where.matching(self, where, None)] = True
        return mask

    def texts(self, column: str) -> np.ndarray:
        """The cells as text, without spaces around it."""
        return np.array(self._column(column).texts(), dtype=object)

    def numbers(self, column: str, *, blank: float | None = None) -> np.ndarray:
        """Finite numbers of at least 0."""
        return self._filled(column, blank, lambda cells: read_numbers(cells, self._reading))

    def amounts(self, column: str, *, blank: float | None = None) -> np.ndarray:
        """Like `numbers`, but the cells may carry a currency, as in "$120" or "120 EUR"."""
        return self._filled(column, blank, lambda cells: read_amounts(cells, self._reading))

    def durations(self, column: str, *, blank: float | None = None) -> np.ndarray:
        """Numbers or h:mm:ss, in the study's time unit."""
        times = self._filled(column, blank, self._durations)
        if _ends_with_its_sum(times):
            self.warn(
                f"{self.place(self.rows - 1, column)}: the value is the sum of those above it. "
                "If this is a totals row, delete it."
            )
        return times

    def between(self, start: str, end: str, **form: Any) -> np.ndarray:
        """The time that passed from one column to another, in the study's time unit."""
        written = Form(**form)
        first, last = (self._times(name, written) for name in (start, end))
        dates = self._column(written.date) if written.date else None
        return _spans.read_between(first, last, dates, written, self._reading)

    def instants(self, *columns: str, blank: float | None = None, **form: Any) -> list[np.ndarray]:
        """Each column's times on one axis, which starts at the earliest of them all."""
        cells = [self._times(name, Form(**form)) for name in columns]
        masks = [column.filled() | (blank is None) for column in cells]
        results = [np.full(self.rows, blank, dtype=np.float64) for _ in columns]
        if used := [at for at, mask in enumerate(masks) if mask.any()]:
            filled = [cells[at].take(masks[at]) for at in used]
            times = _spans.read_instants(filled, Form(**form), self._reading)
            for at, values in zip(used, times, strict=True):
                results[at][masks[at]] = values
        return results

    def moments(self, column: str, **form: Any) -> Moments:
        """The local date and time of day of each row."""
        return self._moments(column, Form(**form))

    def dates(self, column: str, **form: Any) -> np.ndarray:
        """The local dates, as datetime64[D]."""
        return self._local_dates(column, Form(**form))

    def weekdays(self, column: str) -> list[list[int]]:
        """The days that cells such as "Sat" or "Mon-Fri" name, with 0 for Monday."""
        return _periods.read_weekdays(self._column(column))

    def periods(
        self,
        start: str,
        end: str | None = None,
        *,
        minutes: int | None = None,
        **form: Any,
    ) -> tuple[np.ndarray, np.ndarray]:
        """When each row starts and ends, in seconds since midnight. An end may pass 24:00.

        Without `end`, labels such as "6AM-7AM" tell, or else `minutes`, or else the rows' spacing.
        """
        ends = self._column(end) if end else None
        return _periods.read_periods(
            self._column(start), ends, minutes, Form(**form), self._reading
        )

    def place(self, position: int, column: str) -> str:
        """The file, row and column of a cell, to begin a message with."""
        return self._column(column).place(position)

    def refuse(
        self, position: int, column: str, problem: str, remedy: str = FIX_OR_LEAVE_OUT
    ) -> NoReturn:
        """Raise an `InputError` such as "a.csv, row 5, column 'end': '9:00' PROBLEM. REMEDY"."""
        self._column(column).refuse(position, problem, remedy, if_empty=remedy)

    def warn(self, message: str) -> None:
        """Tell the user something about the table, once."""
        self._reading.warn(message)

    @cached_property
    def _selection(self) -> np.ndarray | slice:
        """A slice, which copies nothing, if all rows are kept in their order."""
        is_whole = self.rows == len(self._grid.rows) and (self._kept[1:] > self._kept[:-1]).all()
        return slice(None) if is_whole else self._kept

    def _column(self, name: str) -> Column:
        return self._grid.column(name).take(self._selection)

    def _values(self, name: str) -> Column:
        """The column as numbers if it has been read so, unless a message will need its text."""
        if numbers := self._grid.as_numbers(name):
            numbers = numbers.take(self._selection)
            if not ((numbers.cells < 0) | np.isinf(numbers.cells)).any():
                return numbers
        return self._column(name)

    def _times(self, name: str, form: Form) -> Column:
        is_formatted = form.time_format or (form.date_format and not form.date)
        return self._column(name) if is_formatted else self._values(name)

    def _moments(self, name: str, form: Form) -> Moments:
        dates = self._column(form.date) if form.date else None
        return read_moments(self._times(name, form), dates, form, self._reading)

    def _local_dates(self, name: str, form: Form) -> np.ndarray:
        cells = self._column(name)
        is_timed = self._reading.timezone and ":" in "".join(cells.take(slice(9)).texts())
        is_timed = is_timed and not _periods.holds_dated_labels(cells)
        if form.date or form.time_format or form.date_format == "%s" or is_timed:
            days = (
                replace(self, _reading=replace(self._reading, time_unit="s"))
                ._moments(name, form)
                .days
            )
            if days is not None:
                return days
        return read_days(cells, form, self._reading)

    def _signed(self, name: str) -> np.ndarray:
        cells = self._values(name)
        if _clock.holds_durations(cells):
            return self._durations(cells)
        return read_numbers(cells, self._reading, signed=True)

    def _durations(self, cells: Column) -> np.ndarray:
        if _clock.holds_durations(cells):
            return _clock.in_unit(_clock.read_durations(cells), self._reading, cells)
        return read_numbers(cells, self._reading)

    def _filled(
        self, name: str, blank: float | None, read: Callable[[Column], np.ndarray]
    ) -> np.ndarray:
        """`read` of the column, with `blank` where it is empty."""
        column = self._values(name)
        if blank is None and self.rows:
            return read(column)
        values, filled = np.full(self.rows, blank, dtype=np.float64), column.filled()
        if filled.any():
            values[filled] = read(column.take(filled))
        return values


def _ends_with_its_sum(times: np.ndarray) -> bool:
    # In a short log, or one of mostly zeros, that happens by chance.
    if np.count_nonzero(times) < 5:
        return False
    with np.errstate(over="ignore"):
        return math.isclose(times[-1], times[:-1].sum(), rel_tol=1e-6)
