"""Fills in the templates."""

from __future__ import annotations

from functools import cache
from typing import Any

import jinja2

from sbbd.phrasing.text import printable


def render(template: str, **values: Any) -> str:
    """Users' text stays text, and its control characters are spelt out."""
    return printable(_environment().get_template(template).render(values))


@cache
def _environment() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.PackageLoader("sbbd.reporting"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
