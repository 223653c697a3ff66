"""Find the row of column names, and the wanted columns in it."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from sbbd.errors import InputError, suggestion
from sbbd.inputs.logs._cells import count_rows


@dataclass(frozen=True)
class Header:
    """A row that may hold the column names; in a text file, as split at `delimiter`."""

    row: int
    names: Sequence[str]
    delimiter: str = ""

    @property
    def filled(self) -> int:
        return sum(map(bool, self.names))

    @property
    def width(self) -> int:
        """The number of columns up to the last one that has a name."""
        return max((at + 1 for at, name in enumerate(self.names) if name), default=0)

    def missing(self, wanted: Sequence[str]) -> list[str]:
        present = {name_key(name) for name in self.names if name}
        return [name for name in wanted if name_key(name) not in present]


def name_key(name: str) -> str:
    """A column name without its letter case, spaces and underscores."""
    return re.sub(r"[\s_\u200b\ufeff]+", "", unicodedata.normalize("NFKC", name).casefold())


def best_header(candidates: Sequence[Header], wanted: Sequence[str]) -> Header | None:
    """The first row with all the wanted names, or else the row most like a header.

    If no name is wanted, that is the first of the widest rows.
    """
    filled = [header for header in candidates if header.filled]
    if not wanted:
        widest = max(filled, key=lambda header: header.width, default=None)
        return widest and _with_corner(widest)
    # A title can be the very name of the only wanted column.
    for header in sorted(filled, key=lambda header: header.filled == 1):
        if not header.missing(wanted):
            return header
    return min(
        filled, key=lambda header: (len(header.missing(wanted)), -_words(header)), default=None
    )


def given_header(source: str, top: Sequence[Header], names: Sequence[str]) -> Header | None:
    """The study's `columns` as a header above the first filled row, or as that row if it is one."""
    first_row = min((line.row for line in top if line.filled), default=None)
    if first_row is None:
        return None
    splits = [line for line in top if line.row == first_row]
    fitting = [line for line in splits if line.width <= len(names) <= len(line.names)]
    if not fitting:
        count = max(len(line.names) for line in splits)
        raise InputError(
            f"{source}, row {first_row}: this row has {count} cell{'s' * (count > 1)}, but "
            f"`columns` has {len(names)} name{'s' * (len(names) > 1)}. Name every column, in order."
        )
    line = fitting[0]
    is_header = not line.missing([name for name in names if name])
    return line if is_header else Header(first_row - 1, tuple(names), line.delimiter)


def locate(source: str, header: Header, wanted: Sequence[str]) -> dict[str, int]:
    """The position of each wanted column."""
    place = f"{source}, row {header.row}" if header.row else source
    keys = [name_key(name) if name else None for name in header.names]
    positions = {}
    for name in wanted:
        alike = [position for position, key in enumerate(keys) if key == name_key(name)]
        found = [position for position in alike if header.names[position] == name] or alike
        if not found:
            raise InputError(f"{place}: there is no column '{name}'. {_advice(name, header)}")
        if len(found) > 1:
            raise InputError(
                f"{place}: columns {found[0] + 1} and {found[1] + 1} are both called '{name}'. "
                "Rename or delete one of them."
            )
        positions[name] = found[0]
    return positions


def skipped_data(source: str, above: Iterable[Header], positions: Iterable[int]) -> list[str]:
    """A warning if rows above the header look like data, as after sorting a whole sheet."""
    used = list(positions)
    rows = [
        line.row
        for line in above
        if any(at < len(line.names) and re.fullmatch(r"\d[\d.,:]*", line.names[at]) for at in used)
    ]
    if not rows:
        return []
    return [
        f"{source}: skipped {count_rows(len(rows))} with numbers above the header, from row "
        f"{rows[0]}. If that is data, move the header above it."
    ]


def _with_corner(header: Header) -> Header:
    """A grid may leave the cell above its row labels empty."""
    corner = next(at for at, name in enumerate(header.names) if name) - 1
    names = (f"column {at + 1}" if at == corner else name for at, name in enumerate(header.names))
    return replace(header, names=tuple(names))


def _words(header: Header) -> int:
    return sum(name[:1].isalpha() for name in header.names)


def _advice(name: str, header: Header) -> str:
    values = sum(bool(re.match(r"[+-]?\d[\d\s.,:/T-]*$", text)) for text in header.names)
    if not _words(header) or 4 * values >= header.filled:
        return (
            "The file seems to have no header: it needs a row of column names above its data. "
            f'Or else name its {len(header.names)} columns in the study, as columns = ["a", "b"].'
        )
    advice = suggestion(name, [text[:60] for text in header.names[:200] if text])
    if not name.isascii() and header.delimiter:
        advice += ' If the names are garbled, add the encoding to the study: encoding = "cp1251".'
    return advice
