"""What a reader must know about a study before trusting its roster."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from sbbd_staffing.calls import Calls
from sbbd_staffing.clock import DAY, WEEKDAYS
from sbbd_staffing.timetable import Timetable

# A queue takes a few service times to build up, which is a tenth or more of a shorter opening.
_SHORT_OPENING_IN_SERVICES = 40
_LOAD_THAT_QUEUES = 0.5
_FEW = 0.01
_LONGEST_NIGHT = 16 * 3600
_LISTED = 3

_IN_A_GAP = {
    "overtime": "At a closing, the staff on duty stay until the queue is empty.",
    "closed": "Between shifts nobody works: those in the queue wait for the next opening.",
    "queue": "Between shifts nobody works: calls keep coming, and wait for the next opening.",
}


def warnings(table: Timetable, calls: Calls) -> Iterator[str]:
    if not table.continuous:
        yield from _past_midnight(table, calls)
    yield from _short_opening(table, calls)
    nights = (duty.shift for duty in table.duties if duty.shift.passes_midnight)
    if long := next((shift for shift in nights if _LONGEST_NIGHT < shift.seconds < DAY), None):
        yield (
            f"The shift '{long.name}' ends at {long.clocks['end']} on the next day, after "
            f"{long.seconds / 3600:g} hours. If the afternoon is meant, use the 24-hour clock."
        )
    if table.gaps != "queue" and not table.can_be_staffed.all():
        labels = [table.slots[index].label for index in np.flatnonzero(~table.can_be_staffed)]
        yield (
            f"Every shift is on a break in {', '.join(labels[:_LISTED])}"
            f"{' and more' * (len(labels) > _LISTED)}: calls wait, whatever min_on_duty says."
        )
    unseen = {WEEKDAYS[start // DAY] for start in table.starts[~calls.observed.any(axis=0)]}
    if days := ", ".join(day for day in WEEKDAYS if day in unseen):
        yield f"The data has no {days}, so the staff shown there are only the least allowed."


def _past_midnight(table: Timetable, calls: Calls) -> Iterator[str]:
    """The odd call that ends just after a closing at midnight holds up nobody."""
    overrun = calls.arrivals % DAY + calls.services - DAY
    count = np.count_nonzero(overrun > 0)
    if count > _FEW * len(overrun) or overrun.max() > (table.starts % DAY).min():
        yield (
            f"Work runs past midnight on {count:,} of {len(overrun):,} calls, but each day starts "
            "empty. If that work holds up the next day, set continuous = true."
        )


def _short_opening(table: Timetable, calls: Calls) -> Iterator[str]:
    lengths = table.ends - table.starts
    if table.continuous and lengths.sum() == table.cycle:
        return
    for day in table.days:
        opening, work = lengths[day].sum(), calls.work[day].sum()
        services = opening * calls.counts[:, day].sum() / work if work else np.inf
        load = work / (opening * calls.days[day.start])
        if services < _SHORT_OPENING_IN_SERVICES and load >= _LOAD_THAT_QUEUES:
            weekday = table.slots[day.start].day
            yield (
                f"The day starts empty, and {f'on {weekday} ' if weekday else ''}it is open for "
                f"only {services:.3g} mean service times. So short an opening flatters the "
                "result: a queue has little time to build up. If this is part of a longer day, "
                "give the hours before it too."
            )
            return


def assumptions(table: Timetable, calls: Calls) -> Iterator[str]:
    if table.continuous:
        yield "The days follow each other: the first starts empty, and queues carry over."
    else:
        yield "Each day starts empty, and its last staff stay until the queue is empty."
    has_gap = (np.isfinite(table.changes) & (table.changes > table.ends)).any()
    if has_gap or (table.gaps == "queue" and not table.can_be_staffed.all()):
        yield _IN_A_GAP[table.gaps]
    if len(calls.patience):
        yield (
            "Callers hang up when their patience runs out, and do not call again. They count as "
            "not answered in time, and their wait until then counts in the mean wait."
        )
    else:
        yield "Nobody hangs up."
    if table.attendance < 1:
        yield (
            f"Shrinkage is {float(100 * (1 - table.attendance)):g}%: of the staff rostered at "
            f"any moment, {float(100 * table.attendance):g}% are at work, rounded down."
        )
    if table.weekly:
        yield "Each day of the week has its own roster, and the cost is that of a week."
