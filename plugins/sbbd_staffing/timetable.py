"""The day or week, cut into slots in which the staff on duty do not change."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Literal

import numpy as np

import sbbd
from sbbd_staffing.clock import DAY, WEEKDAYS, clock
from sbbd_staffing.shifts import Duty

Gaps = Literal["overtime", "closed", "queue"]


@dataclass(frozen=True)
class Slot:
    """Seconds since the day or week began. No slot passes midnight; `day` is set in a week."""

    start: int
    end: int
    day: str | None = None

    @property
    def clocks(self) -> dict[str, str]:
        return {"start": clock(self.start % DAY), "end": clock(self.end % DAY or DAY)}

    @property
    def label(self) -> str:
        return f"{self.day or ''} {'-'.join(self.clocks.values())}".lstrip()

    @property
    def on_duty(self) -> str:
        """The name of the problem's total for the staff in this slot."""
        return f"on duty {self.label}"


class Timetable:
    """When calls are taken, and who can take them.

    The slots repeat every `cycle`, a day or a week. `cover[slot, decision]` says which decided
    duties work in a slot, and `fixed[slot]` counts the other staff.
    """

    def __init__(
        self,
        duties: Sequence[Duty],
        more_edges: Iterable[int],
        period_seconds: int | None,
        *,
        continuous: bool,
        gaps: Gaps,
        shrinkage: float,
    ) -> None:
        self.duties, self.continuous, self.gaps = duties, continuous, gaps
        self.weekly = duties[0].weekday is not None
        self.cycle = 7 * DAY if self.weekly else DAY
        self.attendance = 1 - Fraction(str(shrinkage))
        self._period_seconds = period_seconds
        worked = [
            [(duty.start + start, duty.start + end) for start, end in duty.shift.worked]
            for duty in duties
        ]
        edges = [edge for spans in worked for span in spans for edge in span]
        self.slots = self._open_slots([*edges, *more_edges])
        self.starts, self.ends = np.array([(slot.start, slot.end) for slot in self.slots]).T
        works = np.column_stack([self._among(spans, self.starts) for spans in worked])
        sizes = {duty.decision: duty.shift.staff.resolve() for duty in duties}
        self.decisions = {n: size for n, size in sizes.items() if isinstance(size, sbbd.Decision)}
        self.cover = works[:, [name in self.decisions for name in sizes]]
        self.fixed = works @ np.array([s if isinstance(s, int) else 0 for s in sizes.values()])
        self.can_be_staffed = works.any(axis=1)

    def _open_slots(self, edges: list[int]) -> list[Slot]:
        spans = [(duty.start, duty.start + duty.shift.seconds) for duty in self.duties]
        edges += [*(edge for span in spans for edge in span), *range(0, self.cycle, DAY)]
        times = np.unique(np.array(edges) % self.cycle)
        is_open = self._among(spans, times)
        for day in range(self.cycle // DAY):
            opened = np.flatnonzero(is_open & (times // DAY == day))
            if self.gaps == "queue" and self.continuous:
                is_open[:] = True
            elif self.gaps == "queue" and len(opened):
                is_open[opened[0] : opened[-1]] = True
        cuts = {*times.tolist(), self.cycle}
        for day in range(self.cycle // DAY):
            if self._period_seconds and len(opened := times[is_open & (times // DAY == day)]):
                cuts.update(range(opened[0], (day + 1) * DAY, self._period_seconds))
        return [
            Slot(start, end, WEEKDAYS[start // DAY] if self.weekly else None)
            for start, end in pairwise(sorted(cuts))
            if is_open[np.searchsorted(times, start, side="right") - 1]
        ]

    def _among(self, spans: Sequence[tuple[int, int]], times: np.ndarray) -> np.ndarray:
        return np.any([(times - start) % self.cycle < end - start for start, end in spans], axis=0)

    def at_work(self, decided: np.ndarray) -> np.ndarray:
        """The staff who take calls in each slot, given those that the decided duties roster."""
        rostered = decided + self.fixed
        present, of = self.attendance.as_integer_ratio()
        if present == of:
            return rostered
        if of > 10**9:
            rostered = rostered.astype(object)
        return (rostered * present // of).astype(np.int64)

    def decided_for(self, at_work: np.ndarray) -> np.ndarray:
        """The fewest that the decided duties must roster in each slot to have so many at work."""
        present, of = self.attendance.as_integer_ratio()
        return np.array([-(-int(staff) * of // present) for staff in at_work]) - self.fixed

    @cached_property
    def changes(self) -> np.ndarray:
        """When the slot after each begins; never, if it begins empty."""
        changes = np.append(self.starts[1:], self.starts[0] + self.cycle).astype(float)
        if not self.continuous:
            changes[changes // DAY > self.starts // DAY] = math.inf
        return changes

    @cached_property
    def leaves(self) -> np.ndarray:
        """When each slot's staff stop taking calls. The last of a separate day never do."""
        stay = (self.gaps == "overtime") | np.isinf(self.changes)
        return np.where(stay, self.changes, self.ends)

    @cached_property
    def days(self) -> list[range]:
        """The slots of each day."""
        return self._grouped(lambda slot: slot.start // DAY)

    def periods(self) -> dict[str, range]:
        """The slots of each period by label: a slot each, or a set length from each opening."""
        opens = {self.starts[day.start] // DAY: self.starts[day.start] for day in self.days}

        def period(slot: Slot) -> object:
            day = slot.start // DAY
            return day, (slot.start - opens[day]) // (self._period_seconds or 1)

        ends = [(self.slots[slots[0]], slots) for slots in self._grouped(period)]
        return {Slot(s.start, self.slots[slots[-1]].end, s.day).label: slots for s, slots in ends}

    def _grouped(self, key: Callable[[Slot], object]) -> list[range]:
        groups: dict[object, list[int]] = {}
        for index, slot in enumerate(self.slots):
            groups.setdefault(key(slot), []).append(index)
        return [range(group[0], group[-1] + 1) for group in groups.values()]
