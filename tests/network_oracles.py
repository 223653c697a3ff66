"""Independent answers for networks: a plain SimPy model, and Ciw."""

import itertools
import math
from collections import deque

import numpy as np
import simpy


def itineraries(problem):
    """The jobs of a network as (arrival, class, [(step, service, patience), ...])."""
    system = problem.simulator.system
    jobs = system.jobs
    patience = jobs.patience if len(jobs.patience) else np.full(len(jobs.steps), math.inf)
    visits = list(zip(jobs.steps.tolist(), jobs.services.tolist(), patience.tolist(), strict=True))
    return [
        (float(arrival), int(kind), visits[first:end])
        for arrival, kind, (first, end) in zip(
            jobs.arrivals, jobs.classes, itertools.pairwise(jobs.first), strict=True
        )
    ]


class Pool:
    """A resource with a door: a job is let in when a server or a waiting place is free."""

    def __init__(self, env, servers, places):
        self.env, self.units = env, simpy.PriorityResource(env, servers)
        self.room, self.blocked, self.used = servers + places, deque(), []

    def enter(self):
        door = self.env.event()
        if self.room:
            self.room -= 1
            door.succeed()
        else:
            self.blocked.append(door)
        return door

    def exit(self, request):
        if request.triggered:
            self.used.append((request.usage_since, self.env.now))
            self.units.release(request)
        else:
            request.cancel()
        if self.blocked:
            self.blocked.popleft().succeed()
        else:
            self.room += 1


class Lost(Exception):
    pass


def simpy_network(study, design, jobs):
    """Each job's leaving time and waits (None if lost, missing if stuck), and the pools."""
    env, results = simpy.Environment(), {}

    def size(pool, key):
        return design.get(f"{pool['name']}.{key}", pool.get(key, math.inf))

    pools = {p["name"]: Pool(env, size(p, "servers"), size(p, "buffer")) for p in study["pools"]}

    def job(number, arrival, kind, visits):
        yield env.timeout(arrival)
        priority, held, server, waits = study["classes"][kind].get("priority", 0), {}, [], []
        arrived = env.now

        def leave_server():
            if server:
                pool, request = server.pop()
                pool.exit(request)

        def get(pool, deadline, is_take):
            door = pool.enter()
            if not door.triggered:
                if not waits and env.now == arrived:
                    pool.blocked.remove(door)
                    raise Lost
                yield door | deadline
                if not door.triggered:
                    pool.blocked.remove(door)
                    raise Lost
            request = pool.units.request(priority=-priority)
            if not (is_take and request.triggered and env.now == asked):
                leave_server()
            yield request | deadline
            if not request.triggered:
                pool.exit(request)
                raise Lost
            return request

        try:
            for index, service, patience in visits:
                step, asked = study["steps"][index], env.now
                deadline = env.timeout(patience) if patience < math.inf else env.event()
                if (name := step.get("take")) and name not in held:
                    held[name] = yield from get(pools[name], deadline, True)
                if name := step.get("pool"):
                    request = yield from get(pools[name], deadline, False)
                    server.append((pools[name], request))
                else:
                    leave_server()
                waits.append((index, env.now - asked))
                yield env.timeout(service)
                if (name := step.get("release")) in held:
                    pools[name].exit(held.pop(name))
            results[number] = (env.now, waits)
        except Lost:
            results[number] = (env.now, None)
        leave_server()
        for name, request in held.items():
            pools[name].exit(request)

    for number, itinerary in enumerate(jobs):
        env.process(job(number, *itinerary))
    env.run()
    return results, pools


def ciw_replay(study, jobs):
    """Each job's leaving time by Ciw, or nan if it was turned away. Each step has its own pool."""
    import ciw

    nodes = len(study["steps"])
    names = [job_class["name"] for job_class in study["classes"]]

    class Own(ciw.dists.Distribution):
        def sample(self, t=None, ind=None):
            return jobs[ind.id_number - 1][2][len(ind.data_records)][1]

    def route(individual, simulation):
        return [step + 1 for step, *_ in jobs[individual.id_number - 1][2][1:]]

    def arrivals(kind, node):
        times = [time for time, k, visits in jobs if k == kind and visits[0][0] == node]
        return ciw.dists.Sequential([*np.diff(times, prepend=0.0), math.inf]) if times else None

    levels = sorted({c.get("priority", 0) for c in study["classes"]}, reverse=True)
    network = ciw.create_network(
        arrival_distributions={
            name: [arrivals(kind, node) for node in range(nodes)] for kind, name in enumerate(names)
        },
        service_distributions={name: [Own()] * nodes for name in names},
        routing={name: ciw.routing.ProcessBased(route) for name in names},
        priority_classes={c["name"]: levels.index(c.get("priority", 0)) for c in study["classes"]},
        number_of_servers=[pool["servers"] for pool in study["pools"]],
        queue_capacities=[pool.get("buffer", math.inf) for pool in study["pools"]],
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(1e12)
    left = np.full(len(jobs), np.nan)
    for record in simulation.get_all_records(only=["service"]):
        if record.destination == -1:
            left[record.id_number - 1] = record.exit_date
    return left
