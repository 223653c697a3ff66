"""The files beside a study: its log, and further tables such as a forecast."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from sbbd.inputs.settings import Settings

if TYPE_CHECKING:
    from sbbd.inputs.logs import Content


def _as_text(path: Any) -> Any:
    return os.fspath(path) if isinstance(path, os.PathLike) else path


class Layout(Settings):
    """The keys that say how a file is read. See docs/reference/logs.md."""

    where: dict[str, Any] | None = None
    columns: list[str] | None = Field(None, min_length=1)
    sheet: str | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None


class TableFile(Layout):
    """A field that names a table beside the study. Read it with `Sample.table`.

    Subclass it to add keys, such as the names of columns.
    """

    file: Annotated[str, BeforeValidator(_as_text), Field(min_length=1)]


@dataclass(frozen=True)
class Files:
    """Finds a study's tables, and reads each once: replications then need no disk.

    `paths` replaces files by their name in the study.
    """

    study: Path | None = None
    paths: Mapping[str, str | Path] = field(default_factory=dict)
    read: dict[str, Content] = field(default_factory=dict)

    def content(self, name: str) -> Content:
        from sbbd.inputs.logs import read_bytes  # pandas is slow to import

        if name not in self.read:
            self.read[name] = read_bytes(self.paths.get(name) or beside(name, self.study), "file")
        return self.read[name]


def beside(name: str, study: Path | None) -> Path:
    """Where a file that a study names is. Backslashes from Windows count as separators."""
    return (study.parent if study else Path()) / name.replace("\\", "/")
