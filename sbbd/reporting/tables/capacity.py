"""How hard each resource works, and what a unit fewer or more would do."""

from __future__ import annotations

import math
from itertools import takewhile

from sbbd.phrasing import details
from sbbd.phrasing.numbers import counted
from sbbd.phrasing.text import capital
from sbbd.phrasing.words import Words, percent
from sbbd.reporting.tables.cells import Cell, Table, bars
from sbbd.result import Result

_SIDES = {"one_fewer": "One fewer", "one_more": "One more"}
_ROWS_WITH_UNTRIED = 12
_ROWS_WITH_SEVERAL_METRICS = 8


def load(result: Result, words: Words) -> Table:
    """Each place's utilisation, and the mean time that a job is held there."""
    busy, waits = details.amounts(result, "utilisation"), details.amounts(result, "waits")
    # A graph names the wait for a single machine after the event that ends it.
    waits = {place.removesuffix(".start"): time for place, time in waits.items()}
    first = takewhile(lambda place: place not in waits, busy)
    rows = {place: {"Place": Cell(words.place(place))} for place in [*first, *waits, *busy]}
    for place, share in busy.items():
        if not math.isnan(share):
            rows[place]["Utilisation"] = Cell(percent(share), bar=(0.0, min(100 * share, 100.0)))
    for (place, time), bar in zip(waits.items(), bars([*waits.values()]), strict=True):
        rows[place]["Mean time held"] = Cell(words.time(time), bar=bar)
    return Table.of(list(rows.values()), ["Place", "Utilisation", "Mean time held"])


def neighbours(result: Result, words: Words) -> dict[str, Table]:
    """For each leading metric, a row for each decision with one unit fewer beside one more."""
    if result.design is None:
        return {}
    sides = {side: details.gains(result, side) for side in _SIDES}
    tables: dict[str, Table] = {}
    for metric in details.leading_metrics(result):
        tried = {side: {g.decision: g for g in sides[side].get(metric, [])} for side in _SIDES}
        names = [name for name in result.decisions if any(name in by for by in tried.values())]
        is_targeted = any(metric in (t.metric, details.kind_of(t.metric)) for t in result.targets)
        if not names or (tables and (len(names) > _ROWS_WITH_SEVERAL_METRICS or not is_targeted)):
            continue
        if len(result.decisions) <= _ROWS_WITH_UNTRIED:
            names = list(result.decisions)
        rows = [
            {
                "Decision": Cell(
                    words.decision(name), f"{words.price(result.decisions[name].cost)} each"
                ),
                **{
                    heading: _cell(result, words, metric, name, side, tried[side].get(name))
                    for side, heading in _SIDES.items()
                    if side in result.details
                },
            }
            for name in names
        ]
        skipped = len(result.decisions) - len(names)
        aside = f"Not tried: {counted(skipped, 'other decision')}." if skipped else ""
        caption = (
            f"{capital(words.label(metric))}, from {words.value(metric, result.metrics[metric])}"
        )
        tables[caption] = Table.of(rows, ["Decision", *_SIDES.values()], aside=aside)
    return tables


def _cell(
    result: Result, words: Words, metric: str, name: str, side: str, gain: details.Gain | None
) -> Cell:
    assert result.design is not None
    if gain is None:
        end = "min" if side == "one_fewer" else "max"
        is_at_end = result.design[name] == getattr(result.decisions[name], end)
        return Cell(note=f"at its {end}" if is_at_end else "not tried")
    metrics = details.read(result, side, dict[str, dict[str, float]])[name]
    missed = [t for t in result.targets if t.metric in metrics and t.excess(metrics) > 0]
    note = words.difference(metric, gain.change) if gain.change else "no change"
    is_own = any(metric in (t.metric, details.kind_of(t.metric)) for t in missed)
    if missed:
        which = "another" if not is_own else "the" if len(result.targets) == 1 else "a"
        note += f", misses {which} target"
    return Cell(words.value(metric, gain.value), note, "bad" * is_own)
