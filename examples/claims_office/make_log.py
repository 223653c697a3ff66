"""Writes events.csv, a synthetic event log of an office that handles roadside claims."""

import csv
import random
from datetime import datetime, timedelta
from pathlib import Path

import simpy

STAFF = {"clerks": 4, "assessors": 7, "managers": 2}
STEPS = {
    "Register": ("clerks", 8),
    "Assess": ("assessors", 25),
    "Ask customer": ("clerks", 10),
    "Approve": ("managers", 9),
    "Pay": ("clerks", 4),
}

random.seed(1)
env, rows = simpy.Environment(), []
teams = {team: simpy.Store(env) for team in STAFF}
for team, size in STAFF.items():
    teams[team].items = [f"{team[:-1]} {number + 1}" for number in range(size)]


def clock():
    return f"{datetime(2026, 3, 2) + timedelta(minutes=env.now):%Y-%m-%d %H:%M:%S}"


def claim(number):
    kind, received = random.choices(["injury", "damage"], [1, 4])[0], clock()
    route = ["Register", "Assess"]
    while random.random() < 0.15:
        route += ["Ask customer", "Assess"]
    route += ["Approve"] * (kind == "injury" or random.random() < 0.4) + ["Pay"]
    for step in route:
        team, mean = STEPS[step]
        who = yield teams[team].get()
        start = clock()
        yield env.timeout(random.gammavariate(3, mean / 3))
        rows.append([f"C{number}", kind, received, step, start, clock(), who])
        teams[team].put(who)


def claims():
    for number in range(1, 401):
        yield env.timeout(random.expovariate(1 / 9))
        env.process(claim(number))


env.process(claims())
env.run()
with Path(__file__).with_name("events.csv").open("w", newline="") as file:
    header = ["claim", "kind", "received", "activity", "start", "end", "resource"]
    csv.writer(file, lineterminator="\n").writerows([header, *rows])
