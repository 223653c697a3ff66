"""Finds the place in a study that a dotted key means, and puts a value there."""

from __future__ import annotations

import difflib
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from sbbd.errors import InputError, suggestion

Place = tuple[str | int, ...]


def locate(key: str, settings: Mapping[str, Any], model_keys: Collection[str]) -> Place:
    """The table keys and list positions that `key` stands for; the study may lack the last ones.

    A key starts with one of the model's own keys, or else with the name of a list's entry.
    """
    lists = {name: _names(value) for name, value in settings.items()}
    names = [name for entries in lists.values() for name in entries]
    first = _leading(key, [*model_keys, *names])
    if first is None:
        hint = _corrected(key, [*names, *model_keys])
        raise InputError(f"{key}: the study has no such key or name. {hint}")
    rest = key
    if first not in model_keys:
        owners = [owner for owner, entries in lists.items() if first in entries]
        if len(owners) > 1:
            raise InputError(f"{key}: write {' or '.join(f'{o}.{key}' for o in owners)}.")
        rest = f"{owners[0]}.{key}"

    place: list[str | int] = []
    node: Any = settings
    while rest:
        if isinstance(node, Mapping):
            word = _leading(rest, [*map(str, node), *names]) or rest.partition(".")[0]
            place.append(word)
            node = node.get(word, {})
        elif isinstance(node, list | tuple):
            positions = {str(index + 1): index for index in range(len(node))} | _names(node)
            if (found := _leading(rest, positions)) is None:
                hint = suggestion(rest.partition(".")[0], list(_names(node) or positions)[:20])
                raise InputError(f"{key}: '{place[-1]}' has no such entry. {hint}")
            word = found
            place.append(positions[word])
            node = node[positions[word]]
        else:
            raise InputError(
                f"{key}: '{place[-1]}' is {node!r:.40} in the study, not a table. "
                f"Sweep {key.removesuffix('.' + rest)} itself, or make it a table."
            )
        rest = rest[len(word) + 1 :]
    return tuple(place)


def with_value(node: Any, place: Place, value: Any) -> Any:
    """A copy of `node` with `value` at `place`. Untouched parts are shared."""
    if not place:
        return value
    step, below = place[0], place[1:]
    if isinstance(step, int):
        return [*node[:step], with_value(node[step], below, value), *node[step + 1 :]]
    return {**node, step: with_value(node.get(step, {}), below, value)}


def _names(entries: Any) -> dict[str, int]:
    if not isinstance(entries, list | tuple):
        return {}
    return {
        entry["name"]: index
        for index, entry in enumerate(entries)
        if isinstance(entry, Mapping) and isinstance(entry.get("name"), str)
    }


def _leading(key: str, words: Iterable[str]) -> str | None:
    """The longest word that `key` starts with, since a name may hold dots itself."""
    return max((w for w in words if f"{key}.".startswith(f"{w}.")), key=len, default=None)


def _corrected(key: str, words: list[str]) -> str:
    first, dot, rest = key.partition(".")
    close = difflib.get_close_matches(first, words, n=1)
    return f"Did you mean '{close[0]}{dot}{rest}'?" if close else suggestion(first, words)
