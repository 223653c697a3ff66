"""The files that a sweep writes, checked before any cell runs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from sbbd.errors import InputError
from sbbd.files.storage import check_writable, is_same_file

_PLOT_SUFFIXES = (".png", ".svg", ".pdf")


@dataclass(frozen=True)
class Outputs:
    csv: Path | None
    checkpoint: Path | None
    plot: Path | None


def plan_outputs(
    out: str | Path | None, plot: str | Path | bool, inputs: Sequence[Path]
) -> Outputs:
    """Name the files, and refuse any that would replace one of `inputs` or each other."""
    csv = checkpoint = None
    figure = Path(plot) if isinstance(plot, str | Path) else None
    if out is not None:
        csv = Path(out)
        stem = csv.stem if csv.suffix.lower() == ".csv" else csv.name
        checkpoint = csv.parent / f"{stem}.checkpoint.json"
        if plot is True:
            figure = csv.parent / f"{stem}.png"
    written = list(filter(None, [csv, checkpoint, figure]))
    for index, path in enumerate(written):
        if any(is_same_file(path, given) for given in inputs):
            raise InputError(f"{path}: the sweep reads this file. Name another one to write.")
        check_writable(path)
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: this is not an ordinary file. Name one, such as sweep.csv.")
        if any(is_same_file(path, other) for other in written[:index]):
            raise InputError(f"{path}: the table and the plot each need their own file.")
    if figure and figure.suffix.lower() not in _PLOT_SUFFIXES:
        raise InputError(f"{figure}: a plot's name must end in {', '.join(_PLOT_SUFFIXES)}.")
    return Outputs(csv, checkpoint, figure)
