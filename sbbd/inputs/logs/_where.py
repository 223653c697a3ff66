"""A `where`: which rows meet its conditions."""

from __future__ import annotations

import datetime as dt
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from sbbd.errors import InputError, suggestion
from sbbd.inputs.logs._bounds import within
from sbbd.inputs.logs._cells import Column, as_text, count_rows, quoted
from sbbd.inputs.logs._equality import equal
from sbbd.inputs.logs._header import name_key
from sbbd.inputs.logs._reading import Form

if TYPE_CHECKING:
    from sbbd.inputs.logs._table import Table

_KEYS = ("not", "empty", "from", "to", "date_format")
_VALUES_SHOWN = 10


def matching(table: Table, where: Mapping[str, Any], left_out: dict[str, int] | None) -> np.ndarray:
    """The positions of the rows that meet all conditions.

    `left_out` is given for the study's own `where`. What it leaves out is then counted there and
    reported, and to keep nothing is an error.
    """
    conditions = {name: _checked(name, given) for name, given in where.items()}
    kept = np.arange(table.rows)
    # Ranges come last, as they alone refuse cells, which other conditions may leave out.
    for name in sorted(conditions, key=lambda name: _is_range(conditions[name])):
        if not len(kept):
            break
        rest, condition = table.take(kept), conditions[name]
        meets = _meets(rest, name, condition)
        if left_out is not None and not meets.all():
            _report(rest, name, condition, meets, is_first=len(kept) == table.rows)
            left_out[f"where {name} is {_worded(condition)}"] = int((~meets).sum())
        if left_out is not None and "not" in condition:
            _report_kept(rest.take(meets), name, condition["not"], is_all=bool(meets.all()))
        kept = kept[meets]
    return kept


def _checked(name: str, given: Any) -> dict[str, Any]:
    """The condition as a table, in which "is" and "not" hold lists."""
    condition = dict(given) if isinstance(given, Mapping) else {"is": given}
    if isinstance(given, Mapping):
        for key in condition:
            if key not in _KEYS:
                raise InputError(
                    f"where.{name}: unknown key '{key}'. {suggestion(str(key), _KEYS)}"
                )
        if not any(condition.get(key) is not None for key in _KEYS[:-1]):
            raise InputError(f"where.{name}: give a value, or one of not, empty, from and to.")
    for key, kind, what in (("empty", bool, "true or false"), ("date_format", str, "text")):
        if not isinstance(condition.get(key, kind()), kind):
            raise InputError(f"where.{name}: {key} must be {what}, not {condition[key]!r}.")
    for key in {"is", "not"} & set(condition):
        is_list = pd.api.types.is_list_like
        values = list(condition[key]) if is_list(condition[key]) else [condition[key]]
        if isinstance(condition[key], Mapping) or any(map(is_list, values)):
            raise InputError(f"where.{name}: give one value or a list of values, not {given!r}.")
        condition[key] = values
    return condition


def _is_range(condition: Mapping[str, Any]) -> bool:
    return condition.get("from") is not None or condition.get("to") is not None


def _meets(table: Table, name: str, condition: Mapping[str, Any]) -> np.ndarray:
    forms = {name_key(key): form for key, form in table._reading.forms.items()}
    form = forms.get(name_key(name), Form())
    if "date_format" in condition:
        form = replace(form, date_format=condition["date_format"])
    filled = table._values(name).filled()
    meets = filled != condition["empty"] if "empty" in condition else np.ones(table.rows, bool)
    for key in {"is", "not"} & set(condition):
        meets &= _is_among(table, name, condition[key], form) == (key == "is")
    if _is_range(condition):
        meets &= filled
        if meets.any():
            meets[meets] = within(table.take(meets), name, condition, form)
    return meets


def _is_among(table: Table, name: str, values: list[Any], form: Form) -> np.ndarray:
    distinct, codes = table._column(name).distinct()
    texts = _normalised(distinct)
    among = np.zeros(table.rows, dtype=bool)
    for value in values:
        if isinstance(value, dt.date) and (form.date_format or table._reading.timezone):
            among |= _meets(table, name, {"from": value, "to": value})
        else:
            among |= equal(distinct, texts, value, table._reading.decimal)[codes]
    return among


def _report(
    table: Table, name: str, condition: Mapping[str, Any], meets: np.ndarray, *, is_first: bool
) -> None:
    distinct, codes = table.take(~meets)._column(name).distinct()
    place = f"{distinct.source}, column '{distinct.header}'"
    seen, asked = _commonest(distinct, np.bincount(codes)), _worded(condition)
    if not meets.any():
        among = "" if is_first else " that meets the other conditions"
        raise InputError(
            f"{place}: `where` keeps no row, because no row{among} is {asked}. Values seen: "
            f"{seen}. Correct `where` in the study."
        )
    table.warn(f"{place}: `where` left out {count_rows(len(codes))} of {table.rows:,}: {seen}.")
    if miss := _near_miss(distinct, condition.get("is", [])):
        table.warn(
            f"{place}: {quoted(miss)} is left out, although it is nearly {asked}. "
            "To keep it, list both spellings in `where`."
        )


def _report_kept(table: Table, name: str, unwanted: list[Any], *, is_all: bool) -> None:
    distinct, codes = table._column(name).distinct()
    place = f"{distinct.source}, column '{distinct.header}'"
    if miss := _near_miss(distinct, unwanted):
        table.warn(
            f"{place}: {quoted(miss)} is kept, although it is nearly {_listed(unwanted)}. To leave "
            "it out, list both spellings in `not`."
        )
    elif is_all:
        table.warn(
            f"{place}: `not` leaves nothing out, because no row is {_listed(unwanted)}. Values "
            f"seen: {_commonest(distinct, np.bincount(codes))}."
        )


def _near_miss(distinct: Column, values: list[Any]) -> str | None:
    folded = {_folded(value) for value in values if isinstance(value, str)}
    return next((t for t in distinct.texts() if _folded(t) in folded), None) if folded else None


def _worded(condition: Mapping[str, Any]) -> str:
    words = {
        "is": _listed,
        "not": lambda values: f"other than {_listed(values)}",
        "empty": lambda empty: "empty" if empty else "filled",
        "from": lambda bound: f"at least {as_text(bound)}",
        "to": lambda bound: f"at most {as_text(bound)}",
    }
    return " and ".join(word(condition[key]) for key, word in words.items() if key in condition)


def _listed(values: list[Any]) -> str:
    return " or ".join(quoted(as_text(value)) for value in values) or "in an empty list"


def _normalised(column: Column) -> list[str]:
    return [unicodedata.normalize("NFKC", text) for text in column.texts()]


def _folded(text: str) -> str:
    return re.sub(r"[\s_.,;:!]+", "", unicodedata.normalize("NFKC", text).casefold())


def _commonest(distinct: Column, counts: np.ndarray) -> str:
    order = np.argsort(-counts, kind="stable")[:_VALUES_SHOWN]
    shown = [
        f"{quoted(text) if text else 'empty'} ({count:,})"
        for text, count in zip(_normalised(distinct.take(order)), counts[order], strict=True)
    ]
    rest = len(counts) - len(shown)
    return ", ".join(shown) + (f" and {rest:,} more" if rest else "")
