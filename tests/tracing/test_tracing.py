import gc
import json
import math
import threading
import weakref
from collections import namedtuple
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import simpy
from hospital import department
from hypothesis import given
from hypothesis import strategies as st
from recorded_systems import Pools, random_jobs

from sbbd.tracing.call import traced
from sbbd.tracing.queues import untraced_notes

STAFF = {"clerks": 2, "nurses": 3, "beds": 20, "doctors": 5, "scanners": 3, "analysers": 3}
Totals = namedtuple("Totals", "value waiting slopes")


def in_all(function, design, *args):
    """A traced call: the finished waits of all its queues, and each traced decision's slope."""
    value, queues = traced(function, design, *args)
    slopes = {n: sum(q["slopes"].get(n, 0) for q in queues.values()) for n in design if n in queues}
    return Totals(value, sum(queue["waited"] for queue in queues.values()), slopes)


def in_simpy(jobs, design, renege="with"):
    """The system of `Pools`, written the SimPy way."""
    env = simpy.Environment()
    pools = {name: simpy.PriorityResource(env, size) for name, size in design.items()}

    def visit(job):
        yield env.timeout(job.arrival)
        for pool, work, patience in job.steps:
            turn = pools[pool].request(job.priority)
            yield turn if patience is None else turn | env.timeout(patience)
            if not turn.triggered:
                return turn.__exit__(None, None, None) if renege == "with" else turn.cancel()
            yield env.timeout(work)
            yield pools[pool].release(turn)

    for job in jobs:
        env.process(visit(job))
    env.run()


@given(st.integers(0, 10**6), st.tuples(*[st.integers(1, 3)] * 3), st.sampled_from(["with", ""]))
def test_a_trace_has_the_slopes_of_a_simulator_that_records_itself(seed, sizes, renege):
    jobs, design = random_jobs(seed, 40), dict(zip("abc", sizes, strict=True))
    call = in_all(lambda design: in_simpy(jobs, design, renege), design)
    run = Pools(jobs).simulate(design)
    assert call.waiting == pytest.approx(run.metrics["waiting"])
    assert call.slopes == pytest.approx(dict.fromkeys(design, 0) | dict(run.slopes("waiting")))


def desk(capacity, make=simpy.Resource, arrivals=(0, 1, 2, 3), work=10):
    """With two units, two jobs wait 8 each. A third would end those waits 8 and 1 sooner."""
    env = simpy.Environment()
    resource = make(env, capacity)

    def job(arrival):
        yield env.timeout(arrival)
        with resource.request() as turn:
            yield turn
            yield env.timeout(work)

    for arrival in arrivals:
        env.process(job(arrival))
    env.run()
    return env.now


@pytest.mark.parametrize(("join", "slope"), [("all_of", -5), ("any_of", 0)])
def test_a_join_follows_the_branch_that_decided_it(join, slope):
    def model(design):
        env = simpy.Environment()
        lab, bed = simpy.Resource(env, design["lab"]), simpy.Resource(env, 1)

        def use(resource, during):
            with resource.request() as turn:
                yield turn
                yield during()

        def tests():
            blood = env.process(use(lab, lambda: env.timeout(1)))
            return getattr(env, join)([blood, env.timeout(2)])

        env.process(use(lab, lambda: env.timeout(5)))
        env.process(use(bed, tests))
        env.process(use(bed, lambda: env.timeout(1)))
        env.run()

    # The blood test waits 5 for the lab. Only under all_of does the next patient wait for that.
    assert in_all(model, {"lab": 1}).slopes == {"lab": -5 + slope}


class Monitored(simpy.Resource):
    def __init__(self, name, env, capacity):
        super().__init__(env, capacity=capacity)
        self.name, self.lengths = name, []

    def request(self):
        self.lengths.append(len(self.queue))
        return super().request()


class Wrapper:
    def __init__(self, env, capacity):
        self.request = simpy.resources.resource.Resource(env=env, capacity=capacity).request


class LastFirst(simpy.Resource):
    def _trigger_put(self, release):
        if self.put_queue and self.count < self.capacity:
            self._do_put(self.put_queue.pop())


@pytest.mark.parametrize(
    "make", [simpy.PriorityResource, Wrapper, lambda env, size: Monitored("desk", env, size)]
)
def test_subclasses_and_wrappers_are_in_all(make):
    call = in_all(lambda design: desk(design["x"], make), {"x": 2})
    assert (call.value, call.waiting, call.slopes) == (21, 16, {"x": -9})


def test_a_subclass_that_serves_out_of_turn_keeps_its_results_and_its_waiting():
    call = in_all(lambda design: desk(design["x"], LastFirst), {"x": 2})
    assert (call.value, call.waiting) == (desk(2, LastFirst), 16)


@pytest.mark.parametrize("passed", [lambda x: x, int, round, lambda x: min(x, 99)])
def test_equal_values_are_told_apart(passed):
    def model(design):
        assert all(type(value) is int for value in design.values())
        desk(passed(design["busy"]))
        desk(passed(design["idle"]), arrivals=[0])
        desk(2, work=design["minutes"] * 50)

    call = in_all(model, {"minutes": 2, "idle": 2, "busy": 2})
    assert call.slopes == {"idle": 0, "busy": -9}


@pytest.mark.parametrize("copied", [lambda x: json.loads(json.dumps(x)), np.int64, float])
def test_copied_values_are_matched_only_where_that_is_unambiguous(copied):
    def model(design):
        for value in design.values():
            desk(copied(value))

    assert in_all(model, {"a": 2, "b": 3, "c": 3}).slopes == {"a": -9}


def test_what_is_not_traced_is_named():
    def model(design):
        simpy.Store(simpy.Environment(), design["shelves"])
        desk(design["interrupting"], simpy.PreemptiveResource)
        desk(2 * design["pairs"])
        desk(design["clerks"])

    design = {"shelves": 2, "interrupting": 3, "pairs": 1, "clerks": 2}
    queues = json.loads(json.dumps(traced(model, design)[1]))
    (note,) = untraced_notes(design, [queues])
    assert "searched by value: shelves, interrupting, pairs." in note
    assert untraced_notes(["clerks"], [queues]) == []


def test_environments_add_up_also_one_inside_another():
    def model(design):
        env = simpy.Environment()
        outer = simpy.Resource(env, design["x"])

        def job(arrival):
            yield env.timeout(arrival)
            with outer.request() as turn:
                yield turn
                desk(design["x"])
                yield env.timeout(10)

        for arrival in range(4):
            env.process(job(arrival))
        env.run()

    assert in_all(model, {"x": 2}).slopes == {"x": -9 * 5}


def test_a_queue_that_is_left_at_the_end_counts_whenever_it_is_collected():
    def model(design, collect):
        def day():
            env = simpy.Environment()
            clerks = simpy.Resource(env, design["x"])

            def job():
                with clerks.request() as turn:
                    yield turn
                    yield env.timeout(10)

            for _ in range(4):
                env.process(job())
            env.run(until=15)
            return weakref.ref(env)

        first = day()
        if collect:
            gc.collect()
            assert first() is None

    counts = {"requests": 4, "finished": 2, "waited": 10, "busy": 15, "span": 15}
    for collect in (False, True):
        _, queues = traced(model, {"x": 1}, collect)
        assert queues == {"x": counts | {"slopes": {"x": -15}}}


def test_the_results_of_a_model_are_unchanged():
    call = in_all(department, STAFF, 3, 400)
    assert call.value == department(STAFF, 3, 400)
    assert call.waiting == pytest.approx(call.value["waiting"])
    beds = traced(department, STAFF, 3, 400)[1]["beds"]
    assert beds["waited"] / beds["finished"] == pytest.approx(call.value["bed_wait"])
    assert beds["slopes"]["doctors"] < 0  # patients keep their beds while they wait for one


def everything_in_simpy():
    modules = [simpy, simpy.core, simpy.events, simpy.resources.base, simpy.resources.resource]
    classes = [c for module in modules for c in vars(module).values() if isinstance(c, type)]
    return [dict(vars(owner)) for owner in modules + classes]


def test_simpy_is_left_as_it_was_even_after_an_exception():
    before, kept = everything_in_simpy(), []

    def failing(design):
        env = simpy.Environment()
        kept.extend([env, simpy.Resource(env, design["x"])])
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        in_all(failing, {"x": 1})
    assert everything_in_simpy() == before
    env = simpy.Environment()
    assert [set(vars(one)) for one in kept] == [set(vars(env)), set(vars(simpy.Resource(env)))]
    kept[1].request()
    kept[0].run()
    assert kept[1].count == 1


def test_threads_trace_at_once_without_mixing():
    before, together = everything_in_simpy(), threading.Barrier(2, timeout=30)

    def model(design):
        together.wait()
        desk(design["x"])
        together.wait()

    with ThreadPoolExecutor(2) as pool:
        calls = list(pool.map(lambda size: in_all(model, {"x": size}), [2, 4]))
    assert [call.slopes for call in calls] == [{"x": -9}, {"x": 0}]
    assert everything_in_simpy() == before


@pytest.mark.parametrize("number", [int, float, Decimal, Fraction])
def test_any_kind_of_number_can_be_the_time(number):
    _, queues = traced(lambda design: desk(design["x"], work=number(10)), {"x": 2})
    counts = {"requests": 4, "finished": 4, "waited": 16, "busy": 40, "span": 21}
    assert queues == {"x": counts | {"slopes": {"x": -9}}}


def test_many_pools_have_each_their_own_slope():
    design = {f"desk {number}": 2 for number in range(12)}
    env = simpy.Environment()

    def model(design):
        desks = [simpy.Resource(env, size) for size in design.values()]

        def job(resource, arrival):
            yield env.timeout(arrival)
            with resource.request() as turn:
                yield turn
                yield env.timeout(10)

        env.run(env.all_of([env.process(job(one, t)) for one in desks for t in range(4)]))

    slopes = {name: queue["slopes"] for name, queue in traced(model, design)[1].items()}
    assert slopes == {name: {name: -9} for name in design}


def test_a_timeout_that_never_comes_does_not_count_as_time():
    def make(env, capacity):
        env.timeout(math.inf)
        return simpy.Resource(env, capacity)

    endless, plain = (traced(lambda d, m: desk(d["x"], m), {"x": 2}, m) for m in (make, Wrapper))
    assert endless == (math.inf, plain[1])
