"""A record of every finished simulation. Searches are deterministic, so replaying it resumes."""

from __future__ import annotations

import json
import warnings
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
    errors: dict[str, float] = field(default_factory=dict)


class Checkpoint:
    """Remembers outcomes by label, and keeps them in `path` if one is given.

    `inherited` are the labels stored by a release whose search chose other designs.
    """

    def __init__(self, path: str | Path | None, identity: Mapping[str, Any]) -> None:
        self._path = path
        self._identity = plain(identity)
        self._outcomes: dict[str, Outcome] = {}
        self._lines: list[str] = []
        self._has_warned = False
        self.inherited: list[str] = []
        if path is not None:
            check_writable(path)
            if Path(path).exists():
                self._read(path)

    def __contains__(self, label: str) -> bool:
        return label in self._outcomes

    def __getitem__(self, label: str) -> Outcome:
        return self._outcomes[label]

    def recall(self, label: str, run: Callable[[], Outcome]) -> Outcome:
        """The stored outcome, or else the outcome of `run`, stored before it is returned."""
        if label in self:
            return self[label]
        outcome = run()
        self.keep(label, outcome)
        return outcome

    def keep(self, label: str, outcome: Outcome) -> None:
        """Store an outcome. If the file cannot be written, warn, and try again with the next."""
        if self._path is None:
            return
        self._store(label, outcome)
        head = {"kind": "checkpoint", "format_version": FORMAT_VERSION, **self._identity}
        head["inherited"] = len(self.inherited)
        runs = ",\n".join(self._lines)
        try:
            write_atomically(self._path, f'{json.dumps(head)[:-1]}, "runs": {{\n{runs}\n}}}}\n')
        except (InputError, OSError) as error:
            if not self._has_warned:
                self._has_warned = True
                message = f"The checkpoint is not being saved, but the solve goes on. {error}"
                warnings.warn(message, stacklevel=2)

    def _store(self, label: str, outcome: Outcome) -> None:
        self._outcomes[label] = outcome
        self._lines.append(f"{json.dumps(label)}: {json.dumps(plain(outcome))}")

    def _read(self, path: str | Path) -> None:
        stored = read_versioned(path, "checkpoint")
        refuse_another(path, stored, self._identity)
        try:
            for label, run in stored["runs"].items():
                self._store(label, _stored_outcome(run))
            self.inherited = list(self._outcomes)[: stored.get("inherited")]
        except (KeyError, TypeError, ValueError, AttributeError):
            raise InputError(f"{path}: runs: this part of the checkpoint is damaged.") from None


def _stored_outcome(run: Mapping[str, Any]) -> Outcome:
    def numbers(by_name: Mapping[str, Any]) -> dict[str, float]:
        return {name: float(value) for name, value in by_name.items()}

    return Outcome(
        numbers(run["metrics"]),
        {metric: numbers(by_name) for metric, by_name in run["slopes"].items()},
        [stored_cut(cut) for cut in run["cuts"]],
        int(run["simulations"]),
        dict(run["details"]),
        numbers(run.get("errors", {})),
    )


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
