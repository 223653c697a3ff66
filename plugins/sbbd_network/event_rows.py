"""Reads and checks the rows of an event log, in either form, as pieces of work."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

import sbbd
from sbbd_network.tables import Events, hint

_STARTS = {"start", "started", "begin", "resume"}
_COMPLETES = {"complete", "completed", "end", "finish", "finished"}
# These end work that is under way, and mean nothing otherwise.
_BREAKS = {"suspend", "ate_abort", "pi_abort"}
_MISSING, _MOST_NAMED = -1, 20
_DROP = 'To leave such cases out, add incomplete = "drop" to `events`.'


@dataclass(frozen=True)
class Work:
    """An entry for each step done. Cases are numbered by name; `row_cases` is -1 if left out."""

    cases: np.ndarray
    steps: np.ndarray
    starts: np.ndarray
    ends: np.ndarray
    start_rows: np.ndarray
    end_rows: np.ndarray
    row_cases: np.ndarray
    arrivals: np.ndarray  # by case

    def of_cases(self, rows: np.ndarray) -> np.ndarray:
        """Which cases have any of the marked rows."""
        return np.bincount(self.row_cases[rows] + 1, minlength=len(self.arrivals) + 1)[1:] > 0


def read_work(sample: sbbd.Sample, log: sbbd.Table, events: Events, names: Sequence[str]) -> Work:
    """The steps done, or an error that names the row at fault."""
    start, end = events.start or events.time, events.end or events.time
    assert start and end
    columns = list(dict.fromkeys(filter(None, [start, end, events.arrival])))
    read = log.instants(*columns, date_format=events.date_format, blank=np.nan)
    times = dict(zip(columns, read, strict=True))
    cases, steps = _cases(log, events.case), _steps(log, events.step, names)
    start_rows = end_rows = np.arange(log.rows)
    if events.lifecycle:
        _refuse(log, np.flatnonzero(np.isnan(times[start])), start, "is empty", "Give its time.")
        pairs = cases * len(names) + steps
        start_rows, end_rows = _paired(sample, log, events, pairs, steps, times[start])
    rows = np.maximum(start_rows, end_rows)
    starts = np.where(start_rows == _MISSING, np.nan, times[start][start_rows])
    ends = np.where(end_rows == _MISSING, np.nan, times[end][end_rows])
    _refuse(log, end_rows[ends < starts], end, "is before the step's start", "Correct the row.")
    if events.incomplete == "refuse":
        faults = ["is empty"] * 2
        if events.lifecycle:
            faults = ["completes a step that has not started", "starts a step that never completes"]
        _refuse(log, rows[np.isnan(starts)], start, faults[0], _DROP)
        _refuse(log, rows[np.isnan(ends)], end, faults[1], _DROP)

    whole = np.setdiff1d(cases[rows], cases[rows[np.isnan(starts + ends)]])
    if not len(whole):
        raise sbbd.InputError(f"{log.name}: no case has both a start and an end for every step.")
    if dropped := int(cases.max()) + 1 - len(whole):
        sample.warn(f"{log.name}: incomplete cases were left out ({dropped:,} in all).")
    numbers = np.full(cases.max() + 1, _MISSING)
    numbers[whole] = np.arange(len(whole))
    cases = numbers[cases]
    kept = cases[rows] != _MISSING
    rows, starts, ends = rows[kept], starts[kept], ends[kept]

    arrivals = _earliest(cases[rows], starts)
    if events.arrival:
        given = np.where(cases == _MISSING, np.nan, times[events.arrival])
        first_starts, arrivals = arrivals, _earliest(cases.clip(0), given)
        column, remedy = events.arrival, "A case arrives no later than its first step starts."
        _refuse(log, rows[np.isnan(arrivals)[cases[rows]]], column, "is empty", remedy)
        late = (arrivals > first_starts)[cases] & ~np.isnan(given)
        _refuse(log, np.flatnonzero(late), column, "is after the case's first start", remedy)
    pieces = cases[rows], steps[rows], starts, ends, start_rows[kept], end_rows[kept]
    return Work(*pieces, cases, arrivals)


def _refuse(log: sbbd.Table, rows: np.ndarray, column: str, fault: str, remedy: str) -> None:
    if len(rows):
        log.refuse(int(rows.min()), column, fault, remedy)


def _earliest(cases: np.ndarray, times: np.ndarray) -> np.ndarray:
    return pd.Series(times).groupby(cases).min().to_numpy()


def _cases(log: sbbd.Table, column: str) -> np.ndarray:
    """Cases numbered by name, shorter names first, so that 9 comes before 10."""
    texts = log.texts(column)
    _refuse(log, np.flatnonzero(texts == ""), column, "is empty", "Every row needs its case.")
    codes, names = pd.factorize(texts, sort=True)
    return np.argsort(np.argsort([len(name) for name in names], kind="stable"))[codes]


def folded(name: str) -> str:
    """A name without the differences that typing and exports bring."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def _quoted(names: Iterable[str]) -> str:
    listed = sorted(set(names))
    more = f" and {len(listed) - _MOST_NAMED:,} more" if len(listed) > _MOST_NAMED else ""
    return ", ".join(map(repr, listed[:_MOST_NAMED])) + more


def _steps(log: sbbd.Table, column: str, names: Sequence[str]) -> np.ndarray:
    """Like a column's name, a step's may differ in case and spaces if it then fits only one."""
    texts = log.texts(column)
    _refuse(log, np.flatnonzero(texts == ""), column, "is empty", "Every row needs its step.")
    codes, found = pd.factorize(texts)
    loose = [folded(name) for name in names]
    known = {name: number for number, name in enumerate(loose) if loose.count(name) == 1}
    exact = {name: number for number, name in enumerate(names)}
    numbers = np.array([exact.get(name, known.get(folded(name), _MISSING)) for name in found])
    if len(unknown := found[numbers == _MISSING]):
        remedy = f"{hint(unknown[0], names)} Add it to `steps`, or leave its rows out with `where`."
        if len(unknown) > 1:
            remedy += f" The same goes for {_quoted(unknown[1:])}."
        rows = np.flatnonzero(numbers[codes] == _MISSING)
        _refuse(log, rows, column, "is not a step of the study", remedy)
    return numbers[codes]


def _paired(
    sample: sbbd.Sample,
    log: sbbd.Table,
    events: Events,
    pairs: np.ndarray,
    steps: np.ndarray,
    times: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The rows at which each piece of work starts and ends, first started being first ended.

    `pairs` numbers each case's steps. A step that the log never starts takes no time.
    """
    assert events.lifecycle
    codes, words = pd.factorize(log.texts(events.lifecycle))
    opens, closes, breaks = (
        np.array([folded(word) in group for word in words])[codes]
        for group in (_STARTS, _COMPLETES, _BREAKS)
    )
    if not opens.any():
        raise sbbd.InputError(
            f"{log.name}: no row of '{events.lifecycle}' says 'start', so the log does not show "
            f"how long a step takes. The column has {_quoted(words)}."
        )
    if (ignored := ~(opens | closes | breaks)).any():
        said = _quoted(words[np.unique(codes[ignored])])
        sample.warn(f"{log.name}: rows that say {said} were ignored ({ignored.sum():,} in all).")
    instant = np.flatnonzero(closes & ~np.isin(steps, steps[opens]))
    if len(instant):
        said = _quoted(log.texts(events.step)[instant])
        sample.warn(f"{log.name}: these steps have no start rows, and so take no time: {said}.")
    ignored[instant] = True

    rows = np.flatnonzero(~ignored)
    rows = rows[np.lexsort((breaks[rows], ~opens[rows], times[rows], pairs[rows]))]
    found, pair = [(row, row) for row in instant.tolist()], None
    under_way: list[int] = []
    for row, key, is_start, is_break in zip(
        *(part.tolist() for part in (rows, pairs[rows], opens[rows], breaks[rows])), strict=True
    ):
        if key != pair:
            found += [(start, _MISSING) for start in under_way]
            under_way, pair, is_paused = [], key, False
        if is_start:
            under_way.append(row)
        elif under_way:
            found.append((under_way.pop(0), row))
            is_paused = is_break
        elif not is_break and not is_paused:
            found.append((_MISSING, row))
    starts, ends = np.array(found + [(start, _MISSING) for start in under_way]).T
    return starts, ends
