"""The record of a sweep's finished cells, and the rules for when it still applies."""

from __future__ import annotations

import contextlib
import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from sbbd.errors import InputError
from sbbd.files.storage import FORMAT_VERSION, plain, read_versioned, write_atomically
from sbbd.inputs.study import recorded_settings
from sbbd.search.records.checkpoint import refuse_another
from sbbd.sweeping.files import InputFile
from sbbd.sweeping.grid import Cell
from sbbd.sweeping.job import Answer, Job

KIND = "sweep checkpoint"
_IN_MEMORY = "registered in memory"


class SweepCheckpoint:
    """Finished cells by key, kept in `path` if there is one. Failed cells are never kept.

    A folder beside it holds `solve`'s own checkpoint for each cell in progress.
    """

    def __init__(self, path: Path | None, job: Job) -> None:
        self._path, self._job = path, job
        self._folder = path.absolute().with_suffix(".running") if path else None
        self._identity = _identity(job) if path else {}
        self._answers: dict[str, Answer] = {}
        self._lines: dict[str, str] = {}
        self._is_resumed = False
        if path and path.exists():
            self._read(path)

    def answer(self, key: str) -> Answer | None:
        """The stored answer, unless another time limit might give another."""
        answer = self._answers.get(key)
        return answer if answer and answer.cut_short_at in (None, self._job.time_limit) else None

    def cell_path(self, key: str) -> Path | None:
        return self._folder / f"cell-{key}.json" if self._folder else None

    def make_folder(self) -> None:
        if not self._folder:
            return
        if not self._is_resumed:
            self._clear_folder()
        self._write(finished=False)  # says whose simulations the folder holds
        try:
            self._folder.mkdir(exist_ok=True)
        except OSError as error:
            raise InputError(
                f"{self._folder}: cannot make the folder ({error.strerror})."
            ) from None

    def add(self, cells: Mapping[str, Cell], answers: Mapping[str, Answer]) -> None:
        kept = {key: answer for key, answer in answers.items() if answer.status != "failed"}
        for key, answer in kept.items():
            self._answers[key] = answer
            self._lines[key] = json.dumps({**plain(cells[key]), "answer": plain(answer)})
        self._write(finished=False)
        for path in filter(None, map(self.cell_path, kept)):
            path.unlink(missing_ok=True)

    def finish(self) -> None:
        self._write(finished=True)
        self._clear_folder()

    def _write(self, finished: bool) -> None:
        if self._path is None:
            return
        head = {
            "kind": KIND,
            "format_version": FORMAT_VERSION,
            "finished": finished,
            "file": self._job.file,
            **self._identity,
            "grid": plain(self._job.grid.values),
            "seeds": self._job.grid.seeds,
            "method": self._job.method,
            "replications": self._job.replications,
        }
        cells = ",\n".join(f"{json.dumps(key)}: {line}" for key, line in self._lines.items())
        write_atomically(self._path, f'{json.dumps(head)[:-1]}, "cells": {{\n{cells}\n}}}}\n')

    def _read(self, path: Path) -> None:
        stored = read_versioned(path, KIND)
        if stored.get("cells") == {} and not self._files_in_progress():
            return  # nothing would be lost
        # After a finished sweep, a change to the same study file is an edit and not a mix-up.
        may_start_again = stored.get("finished") and stored.get("file") == self._job.file
        try:
            refuse_another(path, stored, self._identity)
        except InputError:
            if may_start_again:
                return
            raise
        if may_start_again and _IN_MEMORY in self._identity["plugins"]:
            return  # there is no telling whether its code has changed
        adapter = TypeAdapter(Answer)
        try:
            for key, cell in stored["cells"].items():
                self._answers[key] = adapter.validate_python(cell["answer"])
                self._lines[key] = json.dumps(cell)
        except (KeyError, TypeError, AttributeError, ValidationError):
            raise InputError(f"{path}: cells: this part of the checkpoint is damaged.") from None
        self._is_resumed = True

    def _files_in_progress(self) -> list[Path]:
        return list(self._folder.glob("cell-*.json")) if self._folder else []

    def _clear_folder(self) -> None:
        if self._folder:
            with contextlib.suppress(OSError):
                for file in [*self._files_in_progress(), *self._folder.glob(".*.tmp")]:
                    file.unlink()
                self._folder.rmdir()


def _identity(job: Job) -> dict[str, Any]:
    """What all stored cells have in common. The rest is part of each cell's key."""
    settings = job.grid.settings
    log = None if "log" in job.grid.values else job.logs.get(settings.get("log", ""))
    return {
        "study": recorded_settings(
            {key: value for key, value in settings.items() if key != "seed"}
        ),
        "log_digest": log.digest if log else _frame_digest(job.frame),
        "plugins": [p.digest if isinstance(p, InputFile) else _IN_MEMORY for p in job.plugins],
    }


def _frame_digest(frame: Any) -> str | None:
    if frame is None:
        return None
    import pandas as pd  # slow to import, and only logs need it

    return hashlib.sha256(pd.DataFrame(frame).to_csv().encode()).hexdigest()
