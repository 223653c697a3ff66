"""Small staffing studies, and a simulator that follows the documented rules step by step."""

import datetime
import math
from fractions import Fraction

import pandas as pd
from hypothesis import strategies as st

DAY, STEP = 1440, 60
MONDAY = datetime.date(2026, 1, 5)
WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]


def span(start, end):
    """From hour to hour."""
    return {"start": f"{start % 24:02}:00", "end": f"{end % 24 or 24:02}:00"}


def shift(name, start, end, staff, **keys):
    return {"name": name, **span(start, end), "staff": staff, **keys}


def logged(calls, shifts, **keys):
    """`calls` are (days since a Monday, minute of the day, talk, patience), in minutes."""
    frame = pd.DataFrame(calls, columns=["day", "at", "talk", "patience"][: len(calls[0])])
    frame["day"] = [str(MONDAY + datetime.timedelta(int(day))) for day in frame["day"]]
    return {
        "model": "staffing",
        "log": frame,
        "time_unit": "min",
        "arrivals": {"column": "at", "date": "day"},
        "service": {"column": "talk"},
        "shifts": shifts,
        "target": {"service_level": 0.8, "within": 5},
    } | keys


def steady(per_hour, staff, **keys):
    """Calls of three minutes, round the clock."""
    return {
        "model": "staffing",
        "time_unit": "s",
        "continuous": True,
        "demand": [span(0, 24) | {"per_hour": per_hour}],
        "service": {"distribution": "exponential", "mean": 180},
        "shifts": [shift("all", 0, 24, staff)],
        "target": {"service_level": 0.8, "within": 20},
    } | keys


@st.composite
def rosters(draw, hang_ups=(False, True), priced=(False, True), most_decisions=math.inf):
    """Every rule at once. Things happen on whole hours, so that ties are common."""

    def one_of(*options):
        return draw(st.sampled_from(options))

    weekly, nights = one_of(False, False, True), one_of(False, True)
    days = one_of([0, 1], [0, 1], [6, 7], [0, 1, 2, 7], [4, 6, 13])
    hours = [20, 21, 22, 23, 0, 1, 2, 3] if nights else one_of([0, 1, 2, 3, 4, 21, 23], [2, 3, 4])
    shifts, decisions = [], 0
    for index in range(one_of(1, 2, 2, 3)):
        start = one_of(*hours) if index else hours[0]
        length = min(one_of(1, 2, 3, 4, 6, 23), 24 if nights else 24 - start)
        keys = {}
        if length > 2 and one_of(False, True):
            pause = start + draw(st.integers(1, length - 1))
            keys["breaks"] = [span(pause, pause + 1)]
        if weekly and index and one_of(False, True):
            keys["weekdays"] = [WEEKDAYS[one_of(*days) % 7]]
        count = 1 if not weekly or "weekdays" in keys else len(days) * (1 + (start + length > 24))
        staff = one_of(1, 2)
        if decisions + count <= most_decisions and one_of(True, True, True, False):
            staff, decisions = (
                {"max": one_of(1, 2, 3), "cost": one_of(1, 1.5, 4)},
                decisions + count,
            )
        shifts.append(shift(f"s{index}", start, start + length, staff, **keys))
    call = st.tuples(
        st.sampled_from(days),
        st.sampled_from([STEP * hour for hour in hours]),
        st.sampled_from([0, 60, 60, 120, 300, 1500]),
        st.sampled_from([0, 60, 120, 2000]),
    )
    calls = [(days[0], STEP * hours[0], 60, 60), *draw(st.lists(call, min_size=3, max_size=25))]
    keys = {
        "by_weekday": weekly,
        "continuous": one_of(None, True),
        "gaps": one_of("overtime", "closed", "queue"),
        "shrinkage": one_of(0, 0, 0.3, 0.5),
        "min_on_duty": one_of(0, 0, 1),
        "max_hours": one_of(None, None, 12),
        "period_minutes": one_of(None, None, 60, 180),
    }
    level = {"service_level": one_of(0.3, 0.5, 0.8, 1), "within": 60}
    wait = {"mean_wait": one_of(0, 30, 300)}
    targets = [level, wait, level | wait]
    if one_of(*hang_ups):
        keys["patience"] = {"column": "patience"}
        targets.append({"abandoned": one_of(0, 0.2, 0.5)})
    if one_of(*priced):
        keys["wait_cost"] = one_of(0.0003, 0.005, 1)
        targets.append({})
    scope = {"every_period": one_of(False, True), "every_day": one_of(False, True)}
    return logged(calls, shifts, target=one_of(*targets) | scope, **keys)


class PlainCentre:
    """One roster of a study from `rosters`. Times are minutes since the first Monday."""

    def __init__(self, study, design):
        self._study, self._design = study, design
        log = study["log"]
        days = [(datetime.date.fromisoformat(day) - MONDAY).days for day in log["day"]]
        patience = log["patience"] if "patience" in study else [math.inf] * len(log)
        calls = zip(DAY * pd.Series(days) + log["at"], log["talk"], patience, strict=True)
        self._calls = sorted(calls, key=lambda call: call[0])
        self._busy_weekdays = {day % 7 for day in days}
        self._continuous = study["continuous"] or any(map(_passes_midnight, study["shifts"]))
        self._week = {minute: self._at_work(minute) for minute in range(0, 7 * DAY, STEP)}

    def outcomes(self):
        """Each offered call's wait, and whether it hung up."""
        offered = [call for call in self._calls if self._is_offered(call[0])]
        if self._continuous:
            return self._serve(offered)
        days = sorted({call[0] // DAY for call in offered})
        return [o for day in days for o in self._serve([c for c in offered if c[0] // DAY == day])]

    def _serve(self, calls):
        outcomes, ends, day = [], [], calls[0][0] // DAY
        last_start = 0
        for arrived, talk, patience in calls:
            now = max(last_start, arrived)
            hopeless = max([now, *ends]) + 8 * DAY
            while now < hopeless and sum(end > now for end in ends) >= self._staff(day, now):
                now += STEP
            if now < hopeless and now - arrived <= patience:
                outcomes.append((now - arrived, False))
                ends.append(now + talk)
                last_start = now
            else:
                outcomes.append((patience, patience < math.inf))
        return outcomes

    def _staff(self, day, now):
        has_closed = not self._continuous and now > self._open_times(day)[-1]
        if has_closed:
            now = self._open_times(day)[-1]
        while self._week[now % (7 * DAY)] is None and self._study["gaps"] == "overtime":
            now -= STEP
        return self._week[now % (7 * DAY)] or 0

    def _is_offered(self, now):
        opened = self._open_times(now // DAY)
        if self._study["gaps"] != "queue":
            return now in opened
        return self._continuous or (bool(opened) and opened[0] <= now <= opened[-1])

    def _open_times(self, day):
        times = range(day * DAY, (day + 1) * DAY, STEP)
        return [now for now in times if self._week[now % (7 * DAY)] is not None]

    def _at_work(self, now):
        """None if no shift spans this moment."""
        rostered = []
        for each in self._study["shifts"]:
            started = now - (now - _minutes(each["start"])) % DAY
            name = self._decision(each, started // DAY % 7)
            if name and _holds(each, now):
                rests = any(_holds(pause, now) for pause in each.get("breaks", []))
                rostered.append(0 if rests else self._design.get(name, each["staff"]))
        present = 1 - Fraction(str(self._study["shrinkage"]))
        return math.floor(sum(rostered) * present) if rostered else None

    def _decision(self, each, weekday):
        """None if the shift does not start on this weekday."""
        if not self._study["by_weekday"]:
            return f"{each['name']}.staff"
        if "weekdays" in each:
            return f"{each['name']}.staff" if [WEEKDAYS[weekday]] == each["weekdays"] else None
        touched = {weekday, (weekday + _passes_midnight(each)) % 7}
        return (
            f"{each['name']} {WEEKDAYS[weekday]}.staff" if touched & self._busy_weekdays else None
        )


def _minutes(clock):
    return 60 * int(clock[:2])


def _passes_midnight(hours):
    return _minutes(hours["end"]) < _minutes(hours["start"])


def _holds(hours, now):
    start, end = _minutes(hours["start"]), _minutes(hours["end"])
    return (now - start) % DAY < (end - start) % DAY or end - start == DAY
