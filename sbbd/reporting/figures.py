"""Making and saving figures, without pyplot."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from sbbd.errors import InputError
from sbbd.files.storage import write_atomically

_DPI = 150
_MOST_PIXELS_A_SIDE = 16_000
# Without dates, the same figure gives the same file.
_METADATA: dict[str, dict[str, Any]] = {
    "png": {"Software": None},
    "svg": {"Date": None, "Creator": None, "Format": None, "Type": None},
    "pdf": {"CreationDate": None},
}


class NotebookFigure(Figure):
    """A figure that shows itself as a cell's value, though pyplot has never heard of it."""

    def _repr_svg_(self) -> str:
        return rendered(self, "svg").decode()


def save_figure(figure: Figure, path: str | Path) -> None:
    """Write a figure atomically, in the format that the file's suffix names."""
    write_atomically(path, rendered(figure, kind_of(path)))


def kind_of(path: str | Path) -> str:
    """The format that a picture's suffix names."""
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in _METADATA:
        raise InputError(f"{path}: name a picture that ends in .png, .svg or .pdf.")
    return kind


def rendered(figure: Figure, kind: str) -> bytes:
    """The figure as a file's content."""
    content = io.BytesIO()
    dpi = min(_DPI, _MOST_PIXELS_A_SIDE / max(figure.get_size_inches()))
    with _text_left_to_the_viewer() if kind == "svg" else nullcontext():
        figure.savefig(content, format=kind, dpi=dpi, metadata=_METADATA[kind])
    return content.getvalue()


@contextmanager
def missing_glyphs_ignored() -> Iterator[None]:
    """For measuring text, and for text that another program will draw."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Glyph \d+ .*missing|Matplotlib currently does not")
        yield


@contextmanager
def _text_left_to_the_viewer() -> Iterator[None]:
    """A browser has fonts for scripts that matplotlib lacks. Only rcParams can ask for this."""
    settings: Any = {"svg.fonttype": "none", "svg.hashsalt": "sbbd", "svg.image_inline": True}
    with matplotlib.rc_context(settings), missing_glyphs_ignored():
        yield
