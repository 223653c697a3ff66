"""The reader's front: from a file or frame to checked arrays."""

from __future__ import annotations

import gzip
import hashlib
import io
import os
import stat
import zlib
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from sbbd.errors import InputError
from sbbd.inputs.logs import _limits
from sbbd.inputs.logs._cells import LAST_ROWS, quoted
from sbbd.inputs.logs._delimited import as_utf8, garbled, read_delimited
from sbbd.inputs.logs._frame import FRAME_NAME, content_digest, read_frame
from sbbd.inputs.logs._reading import Form, Reading
from sbbd.inputs.logs._table import Table
from sbbd.inputs.logs._where import matching
from sbbd.inputs.logs._workbook import is_workbook, read_workbook


@dataclass(frozen=True)
class Content:
    """A file that has been read."""

    name: str
    data: bytes = field(repr=False)

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.data).hexdigest()


def read_log(
    source: Any,
    used: Sequence[str],
    *,
    columns: Sequence[str] | None = None,
    where: Mapping[str, object] | None = None,
    time_unit: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    timezone: str | None = None,
    log_timezone: str | None = None,
    forms: Mapping[str, Form] | None = None,
) -> Table:
    """Read a delimited text file, a spreadsheet or a data frame that has the columns `used`.

    The keywords are the study keys of the same names; one that does not apply to the kind of
    source is ignored. `forms` tells `where` how columns of times are written. Whatever is wrong
    with the source raises `InputError`.

    >>> read_log({"Talk Time": ["0:01:30"]}, ["talk_time"], time_unit="min").durations("talk_time")
    array([1.5])
    """
    if decimal not in (None, ".", ","):
        raise InputError(f'decimal = "{decimal}" is not a decimal mark. Use "." or ",".')
    where = where or {}
    wanted = list(dict.fromkeys([*used, *where]))
    if isinstance(source, str | os.PathLike):
        source = read_bytes(source, "log")
    file = source if isinstance(source, Content) else None
    name = file.name if file else FRAME_NAME
    if file is None:
        grid = read_frame(source, wanted, columns)
        for column in wanted:
            grid.column(column)  # these count in the digest, whether or not they are asked for
    else:
        with ThreadPoolExecutor(1) as pool:
            pool.submit(lambda: file.digest)  # hashed while the file is parsed
            if is_workbook(data := _unpacked(file)):
                grid = read_workbook(data, name, wanted, columns, sheet)
            else:
                text = as_utf8(data, name, encoding)
                grid = read_delimited(text, name, wanted, columns, decimal)
                grid.warnings.extend([] if encoding else garbled(data, text, name))

    _limits.check(name, len(grid.rows), _limits.ROWS, "rows")
    if not len(grid.rows):
        raise InputError(f"{name} has column names but no rows below them. Export it again.")
    reading = Reading(time_unit, decimal, timezone, log_timezone, forms or {}, grid.point_is_usual)
    reading.warnings.extend(grid.warnings)
    digest = (lambda: file.digest) if file else (lambda: content_digest(grid))
    table = Table(name, grid, np.arange(len(grid.rows)), reading, digest)
    kept = matching(table, where, table.left_out) if where else table._kept
    for row, label in grid.totals.items():
        if row in grid.rows[kept[-LAST_ROWS:]]:
            raise InputError(
                f"{name}, row {row}: {quoted(label)} marks a totals row, which is not data. "
                "Delete the row, or leave it out with `where`."
            )
    reading = replace(reading, used=lambda: (grid.column(column).take(kept) for column in used))
    return replace(table, _kept=kept, _reading=reading)


def _unpacked(file: Content) -> bytes:
    if not file.data.startswith(b"\x1f\x8b"):
        return file.data
    try:
        data = gzip.GzipFile(fileobj=io.BytesIO(file.data)).read(_limits.FILE_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(
            f"{file.name} cannot be unpacked ({error}). Copy or compress it again."
        ) from None
    if len(data) > _limits.FILE_BYTES:
        raise InputError(
            f"{file.name} is too large once unpacked; the limit is {_limits.FILE_BYTES:,} bytes. "
            f"{_limits.REMEDY}"
        )
    return data


def read_bytes(file: str | os.PathLike[str], key: str) -> Content:
    """The file that the study's `key` names."""
    name, path = os.fspath(file), Path(file)
    try:
        status = path.stat()
        if stat.S_ISREG(status.st_mode):
            _limits.check(name, status.st_size, _limits.FILE_BYTES, "bytes")
            return Content(name, path.read_bytes())
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(
            f"{name} does not exist. Correct `{key}`; in a study file, the path is relative to "
            "that file."
        ) from None
    except (OSError, ValueError) as error:
        raise InputError(
            f"{name} cannot be opened ({getattr(error, 'strerror', error)}). Check the path and "
            "its permissions, and close the file in other programs."
        ) from None
    kind = "a folder" if stat.S_ISDIR(status.st_mode) else "not an ordinary file"
    raise InputError(f"{name} is {kind}. Set `{key}` to a CSV, TSV or xlsx file.")
