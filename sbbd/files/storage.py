"""Versioned JSON files, written so that a crash leaves the old file or the new one."""

from __future__ import annotations

import contextlib
import dataclasses
import json
import math
import os
import re
import uuid
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from sbbd.cuts import Cut
from sbbd.errors import InputError
from sbbd.files.decoding import decode_text

FORMAT_VERSION = 1
MAX_JSON_BYTES = 2**30
_MODEL_KEY = re.compile(rb"""(^|[\r\n])\W{0,9}model["']?[ \t]*=[ \t]*["']""")
_BYTES_SNIFFED = 2**14


def plain(value: Any) -> Any:
    """`value` in JSON's own types. JSON has no infinity, so that becomes a string."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, float) and not math.isfinite(value):
        return json.dumps(value)
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Cut):
        return plain({**vars(value), "steps": [[*s, weight] for s, weight in value.steps.items()]})
    if dataclasses.is_dataclass(value):
        return {
            field.name: plain(getattr(value, field.name)) for field in dataclasses.fields(value)
        }
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return str(value)


def stored_cut(stored: Mapping[str, Any]) -> Cut:
    """The reverse of `plain` for a cut."""
    steps = {(name, level): weight for name, level, weight in stored["steps"]}
    return Cut(**{**stored, "steps": steps})


def check_writable(path: str | Path) -> None:
    """Fail before the work, not after it."""
    path = Path(path)
    if path.is_dir():
        raise InputError(f"{path}: this is a folder; name a file to write.")
    if not path.parent.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist.")
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"{path}: the folder {path.parent} cannot be written to.")
    if _is_study(path):
        raise InputError(f"{path}: this is a study, and would be lost; name another file.")


def _is_study(path: Path) -> bool:
    """By its name or, under any other name, by its `model` key."""
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            head = file.read(_BYTES_SNIFFED).replace(b"\0", b"")  # UTF-16 has them
    except OSError:
        return path.suffix.lower() == ".toml"
    if not head or head.startswith((b"{", b"<")):  # what an earlier command wrote there
        return False
    return path.suffix.lower() == ".toml" or bool(_MODEL_KEY.search(head))


def is_same_file(one: Path, other: Path) -> bool:
    """Also through a link, or in another case where the file system ignores it."""
    if os.path.exists(one) and os.path.exists(other):
        return one.samefile(other)
    return os.path.realpath(one) == os.path.realpath(other)


def write_atomically(path: str | Path, content: str | bytes) -> None:
    """Replace a file in one step."""
    check_writable(path)
    data = content.encode() if isinstance(content, str) else content
    final = Path(path).resolve()
    draft = final.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        if Path(path).exists() and not Path(path).is_file():
            Path(path).write_bytes(data)  # a device or pipe must not be replaced
            return
        with draft.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(final)
    except OSError as error:
        raise InputError(f"{path}: cannot write the file ({error.strerror}).") from None
    finally:
        draft.unlink(missing_ok=True)


def read_text(path: str | Path, limit: int) -> str:
    """A text file in any common encoding, refused unread when it exceeds `limit` bytes."""
    try:
        if Path(path).stat().st_size > limit:
            raise InputError(f"{path}: the file is larger than the limit of {limit:,} bytes.")
        with open(path, "rb") as file:
            return decode_text(file.read(limit), str(path))
    except OSError as error:
        raise InputError(f"{path}: cannot read the file ({error.strerror}).") from None


def is_frontier(path: str | Path) -> bool:
    """Whether a saved answer is a frontier; if not, it can only be a result."""
    with contextlib.suppress(ValueError, RecursionError, AttributeError):
        return bool(json.loads(read_text(path, MAX_JSON_BYTES)).get("kind") == "frontier")
    return False


def read_versioned(path: str | Path, kind: str) -> dict[str, Any]:
    """A JSON file that this or an earlier release wrote as `kind`."""
    try:
        stored = json.loads(read_text(path, MAX_JSON_BYTES))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}: not an sbbd {kind}; line {error.lineno} is not JSON.") from None
    except RecursionError:
        stored = None
    if not isinstance(stored, dict) or stored.get("kind") != kind:
        raise InputError(f"{path}: not an sbbd {kind}.")
    if stored.get("format_version") != FORMAT_VERSION:
        raise InputError(
            f"{path}: format_version is {stored.get('format_version')!r}, and this sbbd reads "
            f"{FORMAT_VERSION}. Upgrade sbbd."
        )
    return stored
