"""Writes the synthetic calls.csv and forecast.csv, laid out as a call centre's systems might."""

import datetime
from pathlib import Path

import numpy as np

# The hour, its calls, and the agents who took them.
HOURS = [(8, 22, 3), (9, 44, 4), (10, 58, 5), (11, 54, 5), (12, 38, 3)]
HOURS += [(13, 42, 3), (14, 48, 4), (15, 40, 4), (16, 28, 3), (17, 16, 2)]
WEEKDAYS = {"Mon": 1.0, "Tue": 0.9, "Wed": 0.85, "Thu": 0.8, "Fri": 0.7}
MONDAY = datetime.datetime(2026, 3, 16)


def duration(seconds):
    return datetime.timedelta(seconds=int(seconds))


def calls_of_a_day(day, random):
    ends = []
    for hour, rate, agents in HOURS:
        for arrival in 3600 * hour + np.sort(random.integers(0, 3600, random.poisson(rate))):
            talk, patience = round(random.lognormal(5.4, 0.6)), round(random.gamma(2, 70))
            wait = max(sorted([0] * agents + ends)[-agents] - arrival, 0)
            moment = f"{MONDAY + duration(86_400 * day + arrival):%d.%m.%Y;%H:%M:%S}"
            if wait > patience:
                yield f"{moment};hung up;{duration(patience)};"
            else:
                ends.append(arrival + wait + talk)
                yield f"{moment};answered;{duration(wait)};{duration(talk)}"


def forecast():
    for start in np.arange(8, 18, 0.5):
        rate = np.interp(start, [hour + 0.25 for hour, _, _ in HOURS], [row[1] for row in HOURS])
        counts = (str(round(2 * rate * share)) for share in WEEKDAYS.values())
        yield ",".join([f"{int(start):02}:{int(start % 1 * 60):02}", *counts])


def write(name, lines):
    Path(__file__).with_name(name).write_text("\n".join(lines) + "\n")


random = np.random.default_rng(1)
calls = [line for day in range(5) for line in calls_of_a_day(day, random)]
write("calls.csv", ["Inbound calls (synthetic)", "", "Date;Time;Outcome;Waited;Talk time", *calls])
write("forecast.csv", [",".join(["Interval", *WEEKDAYS]), *forecast()])
