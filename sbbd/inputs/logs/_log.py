"""The reader's front: from a file or frame to checked arrays."""

from __future__ import annotations

import hashlib
import math
import os
import stat
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from sbbd.errors import InputError, suggestion
from sbbd.files.decoding import decode_text
from sbbd.inputs.logs import _clock, _limits
from sbbd.inputs.logs._delimited import read_delimited
from sbbd.inputs.logs._frame import FRAME_NAME, content_digest, read_frame
from sbbd.inputs.logs._header import name_key
from sbbd.inputs.logs._moments import Moments, read_moments
from sbbd.inputs.logs._numbers import NumberStyle, read_numbers
from sbbd.inputs.logs._table import Column, quoted
from sbbd.inputs.logs._where import kept_positions
from sbbd.inputs.logs._workbook import is_workbook, read_workbook


@dataclass(frozen=True, eq=False)
class Log:
    """The rows that a study keeps. A column is checked when it is asked for.

    `digest` is the SHA-256 of the file, or of a frame's used columns. `warnings` grows as
    columns are read.
    """

    name: str
    rows: int
    digest: str
    warnings: list[str]
    _columns: dict[str, Column] = field(repr=False)
    _time_unit: str | None = field(repr=False)
    _style: NumberStyle = field(repr=False)

    def durations(self, column: str) -> np.ndarray:
        """Finite times of at least 0, in file order and in the study's time unit."""
        cells = self._column(column)
        if _clock.holds_durations(cells):
            times = _clock.in_unit(_clock.read_durations(cells), self._time_unit, cells)
        else:
            times = read_numbers(cells, self._style)
        if _ends_with_its_sum(times):
            self._warn(
                f"{cells.place(self.rows - 1)}: the value is the sum of those above it. "
                "If this is a totals row, delete it."
            )
        return times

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
        self._warn(*warnings)
        return moments

    def _column(self, name: str) -> Column:
        alike = (cells for key, cells in self._columns.items() if name_key(key) == name_key(name))
        column = self._columns.get(name) or next(alike, None)
        if column is None:
            raise InputError(
                f"{self.name}: column '{name}' was not among those read. "
                f"{suggestion(name, self._columns)}"
            )
        return column

    def _warn(self, *warnings: str) -> None:
        self.warnings.extend(warning for warning in warnings if warning not in self.warnings)


def read_log(
    source: Path | pd.DataFrame,
    columns: Sequence[str],
    *,
    where: Mapping[str, object] | None = None,
    time_unit: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Log:
    """Read `columns` from a delimited text file, a spreadsheet or a data frame.

    The keywords are the study keys of the same names; one that does not apply to the kind of
    source is ignored. Whatever is wrong with the source raises `InputError`.

    >>> read_log({"Talk Time": ["0:01:30"]}, ["talk_time"], time_unit="min").durations("talk_time")
    array([1.5])
    """
    if decimal not in (None, ".", ","):
        raise InputError(f'decimal = "{decimal}" is not a decimal mark. Use "." or ",".')
    where = where or {}
    wanted = list(dict.fromkeys([*columns, *where]))
    if isinstance(source, str | os.PathLike):
        name = os.fspath(source)
        data = _read_bytes(name)
        digest = hashlib.sha256(data).hexdigest()
        if is_workbook(data):
            table = read_workbook(data, name, wanted, sheet)
        else:
            table = read_delimited(decode_text(data, name, encoding), name, wanted)
    else:
        name, table = FRAME_NAME, read_frame(source, wanted)
        digest = content_digest(table)

    _limits.check(name, len(table.rows), _limits.ROWS, "rows")
    if not len(table.rows):
        raise InputError(f"{name} has column names but no rows below them. Export the log again.")
    warnings = list(table.warnings)
    kept = kept_positions(table, where, decimal, warnings)
    for row, label in table.totals.items():
        if row in table.rows[kept]:
            raise InputError(
                f"{name}, row {row}: {quoted(label)} marks a totals row, which is not a job. "
                "Delete the row, or leave it out with `where`."
            )
    used = {key: column.take(kept) for key, column in table.columns.items()}
    style = NumberStyle(decimal, table.point_is_usual, tuple(used[key] for key in columns))
    return Log(name, len(kept), digest, warnings, used, time_unit, style)


def _read_bytes(name: str) -> bytes:
    path = Path(name)
    try:
        status = path.stat()
        if stat.S_ISREG(status.st_mode):
            _limits.check(name, status.st_size, _limits.FILE_BYTES, "bytes")
            return path.read_bytes()
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(
            f"{name} does not exist. Correct `log`; in a study file, the path is relative to "
            "that file."
        ) from None
    except (OSError, ValueError) as error:
        raise InputError(
            f"{name} cannot be opened ({getattr(error, 'strerror', error)}). Check the path and "
            "its permissions, and close the file in other programs."
        ) from None
    kind = "a folder" if stat.S_ISDIR(status.st_mode) else "not an ordinary file"
    raise InputError(f"{name} is {kind}. Set `log` to a CSV, TSV or xlsx file.")


def _ends_with_its_sum(times: np.ndarray) -> bool:
    # In a short log, or one of mostly zeros, that happens by chance.
    if np.count_nonzero(times) < 5:
        return False
    with np.errstate(over="ignore"):
        return math.isclose(times[-1], times[:-1].sum(), rel_tol=1e-6)
