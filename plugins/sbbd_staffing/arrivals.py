"""When calls come on each simulated day: from a log, from rates, or from both."""

from __future__ import annotations

import datetime
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

import sbbd
from sbbd_staffing.clock import DAY

MAX_CALLS = 10_000_000
MAX_DAY_SLOTS = 10_000_000
_DEFAULT_DAYS, _DEFAULT_WEEKS = 20, 10
# Days are numbered from a Monday, so that the remainder by 7 is the weekday.
_MONDAY = datetime.date(1970, 1, 5)


@dataclass(frozen=True)
class Arrived:
    """Calls in order: each one's day, its seconds since midnight, and its row of the log or -1.

    `calendar` holds every simulated day, with calls or without.
    """

    days: np.ndarray
    times: np.ndarray
    rows: np.ndarray
    calendar: np.ndarray


class Traffic:
    """A study's logged `arrivals` and random `demand`."""

    def __init__(
        self, sample: sbbd.Sample, arrivals: sbbd.Arrivals | None, demand: sbbd.Demand | None
    ) -> None:
        self._sample = sample
        self.rates = sample.rates(demand) if demand else []
        self._dates: np.ndarray | None = None
        self._times = np.empty(0)
        if arrivals is not None:
            dates, times = sample.dated_arrivals(arrivals)
            # Rounding undoes the error of a change of unit, so that ties stay ties.
            self._times = (times * sample.seconds_per_unit).round(9)
            self._dates = None if dates is None else _numbered(dates)

    @property
    def is_logged(self) -> bool:
        return bool(len(self._times))

    @property
    def names_weekdays(self) -> bool:
        return any(rate.weekday is not None and not rate.date for rate in self.rates)

    @property
    def weekdays(self) -> set[int]:
        """The days of the week that have calls."""
        if self.is_logged and self._dates is None:
            if not self.rates:
                raise sbbd.InputError(
                    "arrivals: a roster by weekday needs dates. Name their column, as date = ..."
                )
            return set(range(7))
        days = [day for day in self._pattern(7) if any(r.per_hour for r in self._rates_on(day))]
        logged = [] if self._dates is None else np.unique(self._dates % 7).tolist()
        return {*logged, *(int(day) % 7 for day in days)} or set(range(7))

    def edges(self, weekly: bool) -> Iterator[int]:
        """The whole minutes of the day or week at which a rate changes."""
        for start, end, weekday in {(r.start, r.end, r.weekday) for r in self.rates}:
            for day in [0] if not weekly else range(7) if weekday is None else [weekday]:
                yield from (day * DAY + time for time in (start, end) if time % 60 == 0)

    def draw(self, days: int | None, cycle: int, slots: int, continuous: bool) -> Arrived:
        """The log's own days; with rates, their pattern repeated to give `days` or more."""
        cycle_days, times = cycle // DAY, self._times
        if not self.rates:
            dates = np.zeros(len(times), np.int64) if self._dates is None else self._dates
            if continuous:
                later, times = np.divmod(times, DAY)
                dates = dates + later.astype(np.int64)
            return _in_order(dates, times, np.arange(len(times)), np.unique(dates))
        pattern = self._pattern(cycle_days)
        wanted = days or (7 * _DEFAULT_WEEKS if cycle_days > 1 else _DEFAULT_DAYS)
        repeats = -(-wanted // len(pattern)) * self._sample.scale
        pieces = np.array(
            [
                (day, rate.start, rate.end, rate.per_hour * (rate.end - rate.start) / 3600)
                for day in pattern
                for rate in self._rates_on(day)
            ]
        ).reshape(-1, 4)
        logged = len(times) * (len(pattern) if self._dates is None else 1)
        periods = max(len(pieces), len(pattern) * slots // cycle_days)
        if repeats * (pieces[:, 3].sum() + logged) > MAX_CALLS or repeats * periods > MAX_DAY_SLOTS:
            raise sbbd.InputError(
                f"days: {repeats * len(pattern):,} days of this demand are past the limit of "
                f"{MAX_CALLS:,} calls, or {MAX_DAY_SLOTS:,} periods, in all."
            )
        span = -(-(pattern[-1] - pattern[0] + 1) // cycle_days) * cycle_days
        offsets = span * np.arange(repeats)[:, None]
        random = self._random(pieces, offsets, (offsets + pattern).ravel())
        if not self.is_logged:
            return random
        dates = np.repeat(pattern, len(times)) if self._dates is None else self._dates
        rows = np.tile(np.arange(len(times)), repeats * len(dates) // len(times))
        return _in_order(
            np.append(offsets + dates, random.days),
            np.append(times[rows], random.times),
            np.append(rows, random.rows),
            random.calendar,
        )

    def _random(self, pieces: np.ndarray, offsets: np.ndarray, calendar: np.ndarray) -> Arrived:
        """Poisson arrivals for each (day, start, end, expected calls), moved by each offset."""
        day, starts, ends, expected = pieces.T
        counts = self._sample.stream("counts").poisson(expected, (len(offsets), len(day))).ravel()
        days = np.repeat(offsets + day.astype(np.int64), counts)
        piece = np.repeat(np.tile(np.arange(len(day)), len(offsets)), counts)
        times = self._sample.stream("arrivals").uniform(starts[piece], ends[piece])
        for first, end in pairwise([0, *np.flatnonzero(np.diff(days)) + 1, len(days)]):
            times[first:end].sort()
        return Arrived(days, times.round(9), np.full(len(days), -1), calendar)

    def _pattern(self, cycle_days: int) -> np.ndarray:
        """The days that differ: the dates of the log and the forecast, or a week, or one day."""
        dates = _numbered([key for key in self._by_day if isinstance(key, datetime.date)])
        dates = np.union1d(dates, dates if self._dates is None else self._dates)
        return dates if len(dates) else np.arange(7 if self.names_weekdays else cycle_days)

    def _rates_on(self, day: int) -> list[sbbd.Rate]:
        keys = (None, day % 7, _MONDAY + datetime.timedelta(int(day)))
        return [rate for key in keys for rate in self._by_day.get(key, ())]

    @cached_property
    def _by_day(self) -> dict[datetime.date | int | None, list[sbbd.Rate]]:
        found = defaultdict(list)
        for rate in self.rates:
            found[rate.date or rate.weekday].append(rate)
        return found

    def forecast(self, times: np.ndarray) -> np.ndarray | None:
        """The calls a second at these times of the day or week, if the rates alone say it."""
        if self.is_logged or any(rate.date for rate in self.rates):
            return None
        if self.names_weekdays and times.max() < DAY:
            return None
        per_second = np.zeros(len(times))
        for rate in self.rates:
            holds = (rate.start <= times % DAY) & (times % DAY < rate.end)
            holds &= rate.weekday is None or times // DAY == rate.weekday
            per_second += holds * rate.per_hour / 3600
        return per_second


def _numbered(dates: np.ndarray | Sequence[datetime.date]) -> np.ndarray:
    return (np.asarray(dates, "datetime64[D]") - np.datetime64(_MONDAY)).astype(np.int64)


def _in_order(
    days: np.ndarray, times: np.ndarray, rows: np.ndarray, calendar: np.ndarray
) -> Arrived:
    order = np.lexsort((times, days))
    return Arrived(days[order], times[order], rows[order], calendar)
