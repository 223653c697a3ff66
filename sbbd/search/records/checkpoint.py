"""A record of every finished simulation. Searches are deterministic, so replaying it resumes."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from sbbd.cuts import Cut
from sbbd.errors import InputError
from sbbd.files.storage import (
    FORMAT_VERSION,
    check_writable,
    plain,
    read_versioned,
    stored_cut,
    write_atomically,
)
from sbbd.problem import Problem

_DESCRIPTIVE = ("file", "sample", "rows")


@dataclass(frozen=True)
class Outcome:
    """What is kept of a run: its metrics, their slopes, its cuts, and the runs it took."""

    metrics: dict[str, float] = field(default_factory=dict)
    slopes: dict[str, dict[str, float]] = field(default_factory=dict)
    cuts: list[Cut] = field(default_factory=list)
    simulations: int = 1
    details: dict[str, Any] = field(default_factory=dict)


class Checkpoint:
    """Remembers outcomes by label, and keeps them in `path` if one is given."""

    def __init__(self, path: str | Path | None, identity: Mapping[str, Any]) -> None:
        self._path = path
        self._identity = plain(identity)
        self._outcomes: dict[str, Outcome] = {}
        self._lines: list[str] = []
        if path is not None:
            check_writable(path)
            if Path(path).exists():
                self._read(path)

    def __contains__(self, label: str) -> bool:
        return label in self._outcomes

    def recall(self, label: str, run: Callable[[], Outcome]) -> Outcome:
        """The stored outcome, or else the outcome of `run`, stored before it is returned."""
        if self._path is None:
            return run()
        if label not in self._outcomes:
            self._store(label, run())
            head = {"kind": "checkpoint", "format_version": FORMAT_VERSION, **self._identity}
            runs = ",\n".join(self._lines)
            write_atomically(self._path, f'{json.dumps(head)[:-1]}, "runs": {{\n{runs}\n}}}}\n')
        return self._outcomes[label]

    def _store(self, label: str, outcome: Outcome) -> None:
        self._outcomes[label] = outcome
        self._lines.append(f"{json.dumps(label)}: {json.dumps(plain(outcome))}")

    def _read(self, path: str | Path) -> None:
        stored = read_versioned(path, "checkpoint")
        refuse_another(path, stored, self._identity)
        try:
            for label, run in stored["runs"].items():
                metrics = {name: float(value) for name, value in run["metrics"].items()}
                slopes = {
                    metric: {name: float(value) for name, value in by_name.items()}
                    for metric, by_name in run["slopes"].items()
                }
                cuts = [stored_cut(cut) for cut in run["cuts"]]
                runs, details = int(run["simulations"]), dict(run["details"])
                self._store(label, Outcome(metrics, slopes, cuts, runs, details))
        except (KeyError, TypeError, ValueError, AttributeError):
            raise InputError(f"{path}: runs: this part of the checkpoint is damaged.") from None


def identity_of(problem: Problem) -> dict[str, Any]:
    """What must be unchanged for stored runs to still apply."""
    return {
        "study": {key: value for key, value in problem.study.items() if key not in _DESCRIPTIVE},
        "simulator": type(problem.simulator).__name__,
        "decisions": problem.decisions,
        "targets": list(problem.targets),
        "prices": problem.prices,
    }


def refuse_another(path: str | Path, stored: Mapping[str, Any], wanted: Mapping[str, Any]) -> None:
    """Raise unless `stored` agrees with every entry of `wanted`."""
    for key, value in wanted.items():
        if difference := first_difference(stored.get(key), value, key):
            raise InputError(
                f"{path}: this checkpoint belongs to another study ({difference} differs). "
                "Name another file, or delete this one to start again."
            )


def first_difference(one: Any, other: Any, place: str) -> str | None:
    """The dotted name of the first entry in which two JSON values differ."""
    if one == other:
        return None
    if isinstance(one, dict) and isinstance(other, dict):
        for key in {**one, **other}:
            if found := first_difference(one.get(key), other.get(key), f"{place}.{key}"):
                return found
        return None
    return place
