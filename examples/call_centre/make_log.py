"""Writes calls.csv: a synthetic week, laid out as a telephone system might export it."""

import datetime
from pathlib import Path

import numpy as np

CALLS_PER_HOUR = {8: 22, 9: 44, 10: 58, 11: 54, 12: 38, 13: 42, 14: 48, 15: 40, 16: 28, 17: 16}
MONDAY = datetime.datetime(2026, 3, 16)

random = np.random.default_rng(1)
lines = ["Inbound calls (synthetic)", "", "Date;Time;Outcome;Talk time"]
for day in range(5):
    for hour, rate in CALLS_PER_HOUR.items():
        for second in np.sort(random.integers(0, 3600, random.poisson(rate))):
            moment = MONDAY + datetime.timedelta(days=day, hours=hour, seconds=int(second))
            answered = random.random() > 0.04
            talk = datetime.timedelta(seconds=round(random.lognormal(5.4, 0.6)) * answered)
            lines.append(
                f"{moment:%d.%m.%Y;%H:%M:%S};{'answered' if answered else 'hung up'};{talk}"
            )
Path(__file__).with_name("calls.csv").write_text("\n".join(lines) + "\n")
