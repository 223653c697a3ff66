"""An input file of a sweep, which can travel to a machine that lacks it."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, replace
from pathlib import Path

from sbbd.errors import InputError


@dataclass(frozen=True)
class InputFile:
    """`content` is filled in only for the journey; otherwise workers read `path` itself."""

    path: str
    name: str
    digest: str
    content: bytes | None = None

    @classmethod
    def at(cls, path: Path) -> InputFile:
        if not path.is_file():
            raise InputError(f"{path}: there is no such file.")
        try:
            with path.open("rb") as file:
                digest = hashlib.file_digest(file, "sha256").hexdigest()
        except OSError as error:
            raise InputError(f"{path}: cannot read the file ({error.strerror}).") from None
        return cls(str(path.absolute()), path.name, digest)

    def packed(self) -> InputFile:
        return replace(self, content=Path(self.path).read_bytes())

    def unpacked(self, folder: Path) -> InputFile:
        if self.content is None:
            return self
        copy = folder / self.digest[:16] / self.name
        copy.parent.mkdir(exist_ok=True)
        copy.write_bytes(self.content)
        return replace(self, path=str(copy), content=None)
