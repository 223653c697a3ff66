"""From a study, as a TOML file or a dict, to a problem."""

from __future__ import annotations

import hashlib
import tomllib
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from sbbd import registry
from sbbd.errors import InputError, suggestion
from sbbd.files.storage import plain, read_text
from sbbd.inputs.keys import common_keys
from sbbd.inputs.model import Model
from sbbd.inputs.sample import Sample, is_random, record_of, warnings_of
from sbbd.inputs.settings import explain, nested
from sbbd.inputs.tables import Files, TableFile, beside
from sbbd.problem import Constraint, Problem

MAX_STUDY_BYTES = 10_000_000
_LONGEST_RECORDED_ARRAY = 100


def load(
    study: str | Path | Mapping[str, Any], *, seed: int | None = None, log: Any = None
) -> Problem:
    """Read a study: the path of a TOML file, or a dict with the same keys.

    `seed` replaces the study's. `log`, a path or a data frame, replaces its log.
    """
    if isinstance(study, Mapping):
        return build(study, None, seed=seed, log=log)
    return build(read_study(study), Path(study), seed=seed, log=log)


def read_study(path: str | Path) -> dict[str, Any]:
    """The keys of a study file, whatever editor saved it."""
    text = read_text(path, MAX_STUDY_BYTES).replace("\r\n", "\n").replace("\r", "\n")
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path}: not valid TOML: the values are nested too deeply.") from None
    except ValueError as error:
        hint = ""
        if any(mark in text for mark in "\u201c\u201d\u2018\u2019\u00a0"):
            hint = " Replace curly quotes and non-breaking spaces with plain ones."
        elif "\\" in text:
            hint = " Write a Windows path in single quotes, or with forward slashes."
        raise InputError(f"{path}: not valid TOML: {error}.{hint}") from None


def build(
    settings: Mapping[str, Any],
    path: Path | None,
    *,
    seed: int | None = None,
    log: Any = None,
    files: Mapping[str, str | Path] | None = None,
) -> Problem:
    """The problem that `settings` describe. `path` names them in errors and anchors their files.

    `files` gives other paths for the tables, by their names in the study.
    """
    source = str(path or "study")
    settings = _without_numpy_scalars({**settings, **({} if seed is None else {"seed": seed})})
    if log is None and not isinstance(settings.get("log", ""), str):
        log = settings.pop("log")
    model = validated_model(settings, source)
    if log is None and model.log is not None:
        log = log_path(model.log, path)
    record = {
        "file": path.name if path else None,
        "model": model.model,
        "seed": model.seed,
        "settings": recorded_settings(
            {key: value for key, value in settings.items() if key != "seed"}
        ),
    }
    return _sampled(model, source, record, log, Files(path, files or {}), 0, 1)


def log_path(log: str, study: Path | None) -> Path:
    return beside(log, study)


def table_files(settings: Mapping[str, Any], source: str) -> list[str]:
    """The files that a study names besides its log, as it writes them."""
    keys = {key: value for key, value in settings.items() if key != "log"}
    tables = nested(validated_model(_without_numpy_scalars(keys), source))
    return list(dict.fromkeys(table.file for table in tables if isinstance(table, TableFile)))


def input_files(problem: Problem, study: Path | None) -> list[Path]:
    """The log and the tables that a loaded study was read from."""
    names = [problem.study["settings"].get("log"), *problem.study.get("file_digests", ())]
    return [beside(name, study) for name in names if name]


def validated_model(settings: Mapping[str, Any], source: str) -> Model:
    models = registry.offered("models")
    name = settings.get("model")
    if not isinstance(name, str) or name not in models:
        fault = "this key is required" if name is None else f"unknown model '{name}'"
        hint = suggestion(str(name or ""), sorted(models))
        raise InputError(f"{source}: model: {fault}. {hint}")
    kind = models[name][0]
    if not (isinstance(kind, type) and issubclass(kind, Model)):
        raise InputError(f"The model '{name}' must be a subclass of sbbd.Model.")
    try:
        return kind.model_validate(settings)
    except ValidationError as error:
        raise InputError(explain(error, settings, source)) from None
    except Exception as error:
        raise InputError(
            f"{source}: the model '{name}' failed: {registry.located(error)}"
        ) from error


def _sampled(
    model: Model,
    source: str,
    record: Mapping[str, Any],
    log: Any,
    files: Files,
    stream: int,
    scale: int,
) -> Problem:
    sample = Sample(model, log, stream, scale, files)
    try:
        problem = model.build(sample)
        if not isinstance(problem, Problem):
            raise InputError(f"{type(model).__name__}.build must return a Problem.")
        constraints = [*problem.constraints, *(given.resolve() for given in model.constraints)]
        if model.budget is not None:
            costs = {name: decision.cost for name, decision in problem.decisions.items()}
            constraints.append(Constraint(costs, at_most=model.budget))
        common = common_keys(model)
        return replace(
            problem,
            constraints=constraints,
            best=common.best or problem.best,
            today=common.today or problem.today,
            currency=common.currency or problem.currency,
            resample=partial(_sampled, model, source, record, log, files)
            if is_random(sample)
            else None,
            study={**record, **record_of(sample, problem.study.get("sample", {}))},
            warnings=[*warnings_of(sample), *problem.warnings],
        )
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    except Exception as error:
        message = f"{source}: the model '{model.model}' failed: {registry.located(error)}"
        raise InputError(message) from error


def _without_numpy_scalars(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _without_numpy_scalars(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_without_numpy_scalars(item) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def recorded_settings(value: Any) -> Any:
    """The settings for a result: arrays and long lists of numbers are kept as digests."""
    if isinstance(value, Mapping):
        return {str(key): recorded_settings(item) for key, item in value.items()}
    if isinstance(value, list | tuple) and (
        len(value) <= _LONGEST_RECORDED_ARRAY or not all(isinstance(v, int | float) for v in value)
    ):
        return [recorded_settings(item) for item in value]
    if isinstance(value, str) or not hasattr(value, "__len__"):
        return plain(value)
    numbers = np.ascontiguousarray(value, np.float64)
    return {"length": len(numbers), "sha256": hashlib.sha256(numbers.data).hexdigest()}
