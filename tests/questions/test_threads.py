"""A study's replications and extra runs on threads."""

import threading

import pytest
from small_studies import line

import sbbd


class Desk(sbbd.Simulator):
    monotone = True

    def __init__(self, on_run, thread_safe):
        self.on_run, self.thread_safe = on_run, thread_safe

    def simulate(self, design):
        self.on_run()
        return sbbd.Trajectory(design, {"wait": 6 / design["clerks"]})


def desk(on_fresh_run, thread_safe):
    def sample(stream, scale):
        simulator = Desk(on_fresh_run if stream else lambda: None, thread_safe)
        clerks, targets = {"clerks": sbbd.Decision(1, 9)}, [sbbd.Target("wait", at_most=2)]
        return sbbd.Problem(clerks, targets, simulator, resample=sample)

    return sample(0, 1)


def test_replications_run_at_once_only_if_the_simulator_allows_it(monkeypatch):
    monkeypatch.setenv("SBBD_THREADS", "2")
    in_pairs = threading.Barrier(2, timeout=60)
    assert sbbd.solve(desk(in_pairs.wait, thread_safe=True)).confidence.count == 10
    threads = set()
    sbbd.solve(desk(lambda: threads.add(threading.get_ident()), thread_safe=False))
    assert threads == {threading.get_ident()}


def test_the_result_does_not_depend_on_the_threads(monkeypatch):
    problem, results = sbbd.load(line()), []
    assert problem.simulator.thread_safe
    for count in "1", "4":
        monkeypatch.setenv("SBBD_THREADS", count)
        results.append(sbbd.solve(problem))
    assert results[0].confidence == results[1].confidence
    assert results[0].details == results[1].details


def test_a_failure_on_a_thread_keeps_the_answer(monkeypatch):
    monkeypatch.setenv("SBBD_THREADS", "2")
    with pytest.raises(sbbd.SimulationError, match="ZeroDivisionError") as caught:
        sbbd.solve(desk(lambda: 1 / 0, thread_safe=True))
    assert caught.value.result.design == {"clerks": 3}


@pytest.mark.parametrize("count", ["0", "two", "-1"])
def test_a_bad_count_of_threads_is_named(count, monkeypatch):
    monkeypatch.setenv("SBBD_THREADS", count)
    with pytest.raises(sbbd.InputError, match="SBBD_THREADS must be"):
        sbbd.solve(sbbd.load(line()))
