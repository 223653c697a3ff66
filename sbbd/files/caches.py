"""Gives Numba and matplotlib a place for their caches where the home folder is not writable.

Numba refuses to define a cached kernel that it could not store, in sbbd or in any plugin.
"""

from __future__ import annotations

import atexit
import contextlib
import os
import stat
import sys
import tempfile
from pathlib import Path

# Each library's own setting, and the folders in the home that it uses without one.
_USUAL_FOLDERS = {
    "NUMBA_CACHE_DIR": ("numba", ["cache"]),
    "MPLCONFIGDIR": ("matplotlib", ["cache", "config"]),
}


def relocate_caches() -> None:
    """Point each library that has no writable folder to a temporary one."""
    if os.name != "posix":
        return
    homeless = [setting for setting in _USUAL_FOLDERS if not _has_a_place(setting)]
    if not homeless:
        return
    folder = _private_folder()
    if folder is None:
        from numba.core.dispatcher import Dispatcher

        # Numba has no setting for this.
        setattr(Dispatcher, "enable_caching", lambda self: None)  # noqa: B010
        return
    for setting in homeless:
        os.environ[setting] = str(folder / _USUAL_FOLDERS[setting][0])
    if "numba" in sys.modules:
        sys.modules["numba"].core.config.reload_config()


def _has_a_place(setting: str) -> bool:
    if chosen := os.environ.get(setting):
        return _can_write(chosen)
    library, kinds = _USUAL_FOLDERS[setting]
    bases = (
        os.environ.get(f"XDG_{k.upper()}_HOME") or os.path.expanduser(f"~/.{k}") for k in kinds
    )
    return all(os.path.isabs(base) and _can_write(os.path.join(base, library)) for base in bases)


def _can_write(folder: str) -> bool:
    """By trial, since permissions say nothing about root. A missing folder is left missing."""
    path = Path(folder).absolute()
    try:
        nearest = next(place for place in (path, *path.parents) if place.exists())
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError:
        return False
    return True


def _private_folder() -> Path | None:
    """One that lasts between runs if only this user can write to it: a cache holds code."""
    with contextlib.suppress(OSError):
        lasting = Path(tempfile.gettempdir(), f"sbbd-cache-{os.getuid()}")
        lasting.mkdir(0o700, exist_ok=True)
        found = lasting.lstat()
        is_private = found.st_uid == os.getuid() and not found.st_mode & 0o077
        if stat.S_ISDIR(found.st_mode) and is_private and _can_write(str(lasting)):
            return lasting
    try:
        passing = tempfile.TemporaryDirectory(prefix="sbbd-cache-")
    except OSError:
        return None
    atexit.register(passing.cleanup)
    return Path(passing.name)
