"""The cells of a sweep: every combination of the swept values, with every seed."""

from __future__ import annotations

import itertools
import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from sbbd import registry
from sbbd.errors import InputError
from sbbd.files.storage import plain
from sbbd.inputs.study import validated_model
from sbbd.sweeping.keys import Place, locate, with_value

MAX_CELLS = 10_000


@dataclass(frozen=True)
class Cell:
    """One solve. `values` maps each swept key to its value here."""

    values: dict[str, Any]
    seed: int


@dataclass(frozen=True)
class Grid:
    """A study's own `settings`, where each swept key leads, and the values that it takes."""

    settings: Mapping[str, Any]
    places: dict[str, Place]
    values: dict[str, list[Any]]
    seeds: list[int]

    def cells(self) -> list[Cell]:
        """In grid order: the first key changes slowest, and the seed fastest."""
        return [
            Cell(dict(zip(self.values, combination, strict=True)), seed)
            for combination in itertools.product(*self.values.values())
            for seed in self.seeds
        ]

    def settings_of(self, cell: Cell) -> dict[str, Any]:
        settings = {**self.settings, "seed": cell.seed}
        for key, value in cell.values.items():
            settings = with_value(settings, self.places[key], value)
        return settings


def make_grid(
    settings: Mapping[str, Any], swept: Mapping[str, Any], seeds: Any, source: str
) -> Grid:
    """A checked grid. `source` names the study in errors."""
    if not isinstance(swept, Mapping) or not all(isinstance(key, str) for key in swept):
        raise InputError('The grid must map keys to values, such as {"jobs": [1000, 2000]}.')
    if "seed" in swept and seeds is not None:
        raise InputError("seed: give the seeds once, not also as a swept key.")
    values = {key: _distinct(given, key) for key, given in swept.items()}
    seeds = [settings.get("seed", 0)] if seeds is None else _distinct(seeds, "seeds")
    seeds = values.pop("seed", seeds)
    for seed in seeds:
        if type(seed) is not int or seed < 0:
            raise InputError(f"A seed must be a whole number from 0, not {seed!r}.")
    check_size(math.prod(map(len, values.values())) * len(seeds))

    model_keys = _model_keys(settings, source)
    places = {key: locate(key, settings, model_keys) for key in values}
    for (one, here), (other, there) in itertools.combinations(places.items(), 2):
        if here[: len(there)] == there[: len(here)]:
            raise InputError(f"{one} and {other} set the same value. Sweep one of them.")
    grid = Grid(settings, places, values, seeds)
    _check_some_cell_is_valid(grid, source)
    return grid


def check_size(cells: int) -> None:
    if cells > MAX_CELLS:
        raise InputError(
            f"The sweep has more than the limit of {MAX_CELLS:,} cells. Use fewer values or "
            "seeds, or split it into several sweeps."
        )


def _distinct(given: Any, key: str) -> list[Any]:
    if isinstance(given, str | bytes | Mapping) or not isinstance(given, Iterable):
        raise InputError(f"{key}: give a list of values, such as [{given!r:.60}].")
    values = list(itertools.islice(given, MAX_CELLS + 1))
    check_size(len(values))
    if not values:
        raise InputError(f"{key}: give at least one value.")
    return list({json.dumps(plain(value)): _native(value) for value in values}.values())


def _native(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    return str(value) if isinstance(value, Path) else value


def _model_keys(settings: Mapping[str, Any], source: str) -> list[str]:
    models = registry.offered("models")
    name = settings.get("model")
    if not (isinstance(name, str) and name in models and hasattr(models[name][0], "model_fields")):
        validated_model(settings, source)  # raises, in the words of `load`
    fields = models[settings["model"]][0].model_fields
    return [field.alias or key for key, field in fields.items()]


def _check_some_cell_is_valid(grid: Grid, source: str) -> None:
    """A bad value spoils its own cells only, while a mistyped key spoils them all."""
    first_error = None
    for cell in grid.cells()[:: len(grid.seeds)]:
        try:
            validated_model(grid.settings_of(cell), source)
        except InputError as error:
            first_error = first_error or error
        else:
            return
    swept = f"\nNo cell of the sweep over {', '.join(grid.values)} is valid." * bool(grid.values)
    raise InputError(f"{first_error}{swept}")
