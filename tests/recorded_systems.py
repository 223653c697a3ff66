"""Small systems with routes, shared pools, priorities and patience, recorded in plain Python."""

import heapq
import itertools
from dataclasses import dataclass

import numpy as np
from hypothesis import strategies as st

import sbbd
from sbbd.recording.recorder import Recorder


@dataclass
class Job:
    arrival: float
    priority: int
    steps: list  # (pool, work, patience)


class Pools(sbbd.Simulator):
    """`late` has weights that stand in for a slope; the other two metrics are exact."""

    def __init__(self, jobs):
        self.jobs = jobs

    def shortened(self, jobs):
        return type(self)(self.jobs[:jobs])

    def units(self, design):
        return dict(design)

    def simulate(self, design):
        record, agenda, order = Recorder(), [], itertools.count()
        free, queues = self.units(design), {pool: [] for pool in design}
        metrics, share = dict.fromkeys(["time", "waiting", "late"], 0.0), 1 / len(self.jobs)
        arrivals = [record.event(job.arrival) for job in self.jobs]

        def later(time, *call):
            heapq.heappush(agenda, (time, next(order), call))

        def join(now, number, step, event):
            job = self.jobs[number]
            if step == len(job.steps):
                return leave(now, number, event)
            pool, _, patience = job.steps[step]
            entry = (job.priority, next(order), number, step, event, now)
            if free[pool]:
                return start(now, entry, None)
            queues[pool].append(entry)
            if patience is not None:
                later(now + patience, give_up, pool, entry, patience)

        def start(now, entry, freed_by):
            _, _, number, step, ready, _ = entry
            pool, work, _ = self.jobs[number].steps[step]
            free[pool] -= 1
            event = record.take(now, pool, ready, freed_by)
            end_wait(now, entry, event)
            later(now + work, finish, number, step, event)

        def finish(now, number, step, started):
            pool, work, _ = self.jobs[number].steps[step]
            event = record.event(now, started, work)
            record.release(event, pool)
            free[pool] += 1
            if queues[pool]:
                queues[pool].sort()
                start(now, queues[pool].pop(0), event)
            join(now, number, step + 1, event)

        def give_up(now, pool, entry, patience):
            if entry in queues[pool]:
                queues[pool].remove(entry)
                event = record.event(now, entry[4], patience)
                end_wait(now, entry, event)
                leave(now, entry[2], event)

        def end_wait(now, entry, event):
            metrics["waiting"] += now - entry[5]
            record.weigh("waiting", {event: 1, entry[4]: -1})

        def leave(now, number, event):
            stay = now - self.jobs[number].arrival
            metrics["time"] += share * stay
            metrics["late"] += share * (stay > 6)
            record.weigh("time", {event: share, arrivals[number]: -share})
            record.weigh("late", {event: share / 4 * (4 < stay < 8)})

        for number, job in enumerate(self.jobs):
            later(job.arrival, join, number, 0, arrivals[number])
        while agenda:
            now, _, (act, *arguments) = heapq.heappop(agenda)
            act(now, *arguments)
        return record.trajectory(design, metrics, approximate=["late"])


def random_jobs(seed, count, pools="abc", whole=False, unit=1.0):
    """With `whole` numbers there are many ties and zeros; otherwise none."""
    random = np.random.default_rng(seed)

    def time(mean):
        return unit * float(random.integers(2 * mean + 1) if whole else random.exponential(mean))

    def step():
        return str(random.choice(list(pools))), time(2), time(4) if random.random() < 0.3 else None

    arrivals = itertools.accumulate(time(1) for _ in range(count))
    return [
        Job(arrival, int(random.integers(2)), [step() for _ in range(random.integers(1, 4))])
        for arrival in arrivals
    ]


def problem_of(simulator, metric="time", limit=5, pools="abc"):
    decisions = {pool: sbbd.Decision(1, 4, cost=1 + index) for index, pool in enumerate(pools)}
    return sbbd.Problem(decisions, [sbbd.Target(metric, at_most=limit)], simulator)


@st.composite
def recorded_problems(draw):
    pools, unit = draw(st.sampled_from(["a", "ab", "abc"])), draw(st.sampled_from([1, 1e-6, 1e7]))
    seed, count, whole = draw(st.integers(0, 10**6)), draw(st.integers(1, 40)), draw(st.booleans())
    simulator = Pools(random_jobs(seed, count, pools, whole, unit))
    return problem_of(simulator, draw(st.sampled_from(["time", "waiting"])), pools=pools)
