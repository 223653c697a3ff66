"""The tables of the report, as text that a template only has to lay out."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from sbbd.phrasing.numbers import beside, change, money, number
from sbbd.reporting import details
from sbbd.result import Interval, Result

_TONES = {"holds": "good", "fails": "bad", "too close to call": "unsure"}
_NOTHING = "\N{EN DASH}"


@dataclass(frozen=True)
class Cell:
    """Text with a smaller `note` below it, and perhaps a bar.

    `tone` is "good", "bad" or "unsure". `bar` is where a bar starts and ends and `mark` is a tick
    across it, both in percent of the cell.
    """

    text: str = ""
    note: str = ""
    tone: str = ""
    bar: tuple[float, float] | None = None
    mark: float | None = None


@dataclass(frozen=True)
class Table:
    """The first cell of a row names it. `totals` are rows that sum up the others."""

    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    totals: Sequence[Sequence[Cell]] = ()


def design(result: Result) -> Table:
    """Each decision with its range and cost; without a design, the ranges that were searched."""
    rows, capacity_cost = [], 0.0
    for name, decision in result.decisions.items():
        row = [Cell(f"{decision.min:,} to {decision.max:,}"), Cell(money(decision.cost))]
        if result.design is not None:
            units = result.design[name]
            capacity_cost += units * decision.cost
            note = "at its max" if units == decision.max > decision.min else ""
            row = [Cell(f"{units:,}", note, "strong"), *row, Cell(money(units * decision.cost))]
        rows.append([Cell(name), *row])
    if result.cost is None:
        return Table(["Decision", "Range", "Unit cost"], rows)
    totals = {"Total": result.cost}
    if not math.isclose(result.cost, capacity_cost, rel_tol=1e-9):
        totals = {"Priced metrics": result.cost - capacity_cost, **totals}
    return Table(
        ["Decision", "Units", "Range", "Unit cost", "Cost"],
        rows,
        [[Cell(name), Cell(), Cell(), Cell(), Cell(money(cost))] for name, cost in totals.items()],
    )


def metrics(result: Result) -> Table:
    """The metrics beside their targets; without a design, the nearest that any run came."""
    if result.design is None:
        return _nearest_misses(result)
    if not result.targets:
        values = [[Cell(name), Cell(number(value))] for name, value in result.metrics.items()]
        return Table(["Metric", "Value"], values)
    rows = []
    for name, value in result.metrics.items():
        targets = [target for target in result.targets if target.metric == name]
        for target in targets:
            room = -target.excess(result.metrics)
            margin = Cell(number(room, 3), tone="good" if room >= 0 else "bad")
            shown = Cell(beside(value, target.limit), tone="strong")
            rows.append([Cell(name), shown, Cell(str(target)), margin])
        if not targets:
            rows.append([Cell(name), Cell(number(value)), Cell(_NOTHING), Cell(_NOTHING)])
    return Table(["Metric", "Value", "Target", "Room to spare"], rows)


def intervals(result: Result) -> Table:
    """Each interval, drawn against its target."""
    if result.confidence is None:
        return Table([], [])
    rows, unmatched = [], list(result.targets)
    for interval in result.confidence.intervals:
        # A metric may have two targets; the intervals follow their order.
        target = next((target for target in unmatched if target.metric == interval.metric), None)
        if target:
            unmatched.remove(target)
        name = Cell(interval.metric, f"target: {target}" if target else "")
        verdict = Cell(interval.verdict, tone=_TONES[interval.verdict])
        span = _span(interval, target.limit if target else None)
        rows.append([name, Cell(number(interval.mean)), span, verdict])
    level = f"{100 * result.confidence.level:.6g}% interval"
    return Table(["Metric", "Mean", level, "Verdict"], rows)


def waits(result: Result) -> Table:
    """The time held at each place, and its share of all waiting."""
    times = details.waits(result)
    total = sum(times.values())
    shares = [
        f"{time / total:.0%}" if 0 < total < math.inf else _NOTHING for time in times.values()
    ]
    rows = [
        [Cell(place), Cell(number(time, 3), bar=bar), Cell(share)]
        for (place, time), bar, share in zip(
            times.items(), _bars([*times.values()]), shares, strict=True
        )
    ]
    return Table(["Place", "Mean time held", "Share"], rows)


def gains(result: Result) -> Table:
    """A row for each decision, and a column for each leading metric."""
    columns = {}
    for metric, found in details.gains(result).items():
        bars = _bars([gain.change for gain in found])
        columns[metric] = {
            gain.decision: Cell(
                change(gain.change), f"to {number(gain.value)}", "bad" * gain.is_worse, bar
            )
            for gain, bar in zip(found, bars, strict=True)
        }
    rows = []
    for name, decision in result.decisions.items() if columns else ():
        is_full = result.design is not None and result.design[name] >= decision.max
        untried = Cell(note="at its max" if is_full else "not simulated")
        cells = [column.get(name, untried) for column in columns.values()]
        rows.append([Cell(name), Cell(money(decision.cost)), *cells])
    return Table(["One more of", "Cost", *columns], rows)


def periods(result: Result) -> Table:
    """The day's figures, period by period."""
    found = details.periods(result)
    columns: dict[str, list[str | None]] = {
        "Period": [f"{period.start}\N{EN DASH}{period.end}" for period in found],
        "Calls an hour": [f"{period.calls_per_hour:,.1f}" for period in found],
        "Load": [f"{period.load:,.2f}" for period in found],
        "Staff": [f"{period.staff:,}" for period in found],
        "Service level": [
            None if p.service_level is None else f"{p.service_level:.1%}" for p in found
        ],
        "Mean wait": [None if p.mean_wait is None else number(p.mean_wait, 3) for p in found],
    }
    columns = {heading: texts for heading, texts in columns.items() if any(texts)}
    rows = [[Cell(text or _NOTHING) for text in row] for row in zip(*columns.values(), strict=True)]
    return Table(list(columns), rows)


def _nearest_misses(result: Result) -> Table:
    rows = []
    for target in result.targets:
        runs = [step.metrics for step in result.history if target.metric in step.metrics]
        nearest = Cell(_NOTHING)
        if runs:
            best = min(runs, key=target.excess)
            tone = "bad" if target.excess(best) > 0 else ""
            nearest = Cell(beside(best[target.metric], target.limit), tone=tone)
        rows.append([Cell(target.metric), nearest, Cell(str(target))])
    return Table(["Metric", "Best simulated", "Target"], rows)


def _bars(values: list[float]) -> list[tuple[float, float]]:
    """Lengths in proportion to the largest finite size."""
    sizes = [0.0 if math.isnan(value) else abs(value) for value in values]
    longest = max(filter(math.isfinite, sizes), default=0.0) or 1.0
    return [(0.0, min(100.0, 100 * size / longest)) for size in sizes]


def _span(interval: Interval, limit: float | None) -> Cell:
    text = f"{number(interval.low)} to {number(interval.high)}"
    if limit is None or not math.isfinite(interval.high - interval.low):
        return Cell(text)
    low, high = min(interval.low, limit), max(interval.high, limit)

    def place(value: float) -> float:
        return 5 + 90 * (value - low) / (high - low) if high > low else 50.0

    return Cell(text, bar=(place(interval.low), place(interval.high)), mark=place(limit))
