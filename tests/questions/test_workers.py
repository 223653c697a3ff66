"""`optimize` on several processes."""

import os
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import psutil
import pytest

import sbbd

STAFF = {"nurses": sbbd.Decision(1, 12, cost=30), "doctors": sbbd.Decision(1, 8, cost=90)}
OPTIONS = {"at_most": 5, "monotone": True}


def noisy(design, seed=0):
    random = np.random.default_rng([seed, *design.values()])
    return (12 / design["nurses"] + 8 / design["doctors"]) * (1 + 0.1 * random.standard_normal())


def answer(result):
    return result.history, result.confidence, result.reason, result.simulations


class Journal:
    """The calls that finished, in whichever process."""

    def __init__(self, folder):
        self.path = folder / "journal"
        self.path.touch()

    def add(self, design, seed):
        with self.path.open("a") as file:
            file.write(f"{os.getpid()} {design['nurses']},{design['doctors']},{seed}\n")

    def column(self, index):
        return [line.split()[index] for line in self.path.read_text().splitlines()]


@pytest.mark.parametrize("sampling", [{}, {"replications": 5, "confidence": 0.9, "rounds": 2}])
def test_the_answer_does_not_depend_on_the_workers(sampling, tmp_path):
    journal, before = Journal(tmp_path), psutil.Process().children()

    def run(design, seed=0):
        journal.add(design, seed)
        return noisy(design, seed)

    result = sbbd.optimize(run, STAFF, workers=3, **OPTIONS, **sampling)
    assert answer(result) == answer(sbbd.optimize(noisy, STAFF, **OPTIONS, **sampling))
    assert len(set(journal.column(0)) - {str(os.getpid())}) > 1
    assert len(journal.column(1)) == len(set(journal.column(1)))
    assert psutil.Process().children() == before


def test_a_dead_worker_loses_no_finished_call(tmp_path):
    journal, crashes = Journal(tmp_path), tmp_path / "crashes"
    whole = sbbd.optimize(noisy, STAFF, replications=4, **OPTIONS)
    fatal = whole.history[2].design

    def run(design, seed):
        if design == fatal and any(crashes.iterdir()):
            (crashes / "once").unlink(missing_ok=True)
            os._exit(1)
        journal.add(design, seed)
        return noisy(design, seed)

    options = {"replications": 4, "workers": 2, "checkpoint": tmp_path / "runs.json", **OPTIONS}
    crashes.mkdir()
    (crashes / "always").touch()
    with pytest.raises(sbbd.SimulationError, match="died twice") as caught:
        sbbd.optimize(run, STAFF, **options)
    assert (caught.value.design, caught.value.result.history) == (fatal, whole.history[:2])

    (crashes / "always").rename(crashes / "once")
    assert answer(sbbd.optimize(run, STAFF, **options)) == answer(whole)
    assert not any(crashes.iterdir())
    assert len(journal.column(1)) == len(set(journal.column(1)))


def test_an_exception_comes_back_with_its_traceback():
    def run(design):
        return 1 / (design["nurses"] - 12)

    with pytest.raises(sbbd.SimulationError, match=r"nurses = 12.*ZeroDivisionError") as caught:
        sbbd.optimize(run, STAFF, workers=2, start={"nurses": 12, "doctors": 1}, **OPTIONS)
    assert f"line {run.__code__.co_firstlineno + 1}, in run" in caught.value.__notes__[0]


def test_a_function_that_cannot_travel_is_refused():
    lock = threading.Lock()
    with pytest.raises(sbbd.InputError, match="cannot be sent to the workers"):
        sbbd.optimize(lambda design: lock.locked(), STAFF, workers=2, **OPTIONS)


def test_a_script_needs_no_main_guard_and_its_models_settings_travel(tmp_path):
    (tmp_path / "model.py").write_text(
        "LOAD = 1\ndef wait(design):\n    print('chatter')\n    return LOAD / design['clerks']\n"
    )
    (tmp_path / "script.py").write_text(
        "import model, sbbd\nmodel.LOAD = 12\nclerks = {'clerks': sbbd.Decision(1, 9)}\n"
        "print(sbbd.optimize(model.wait, clerks, at_most=2, workers=2).design)\n"
    )
    command = [sys.executable, tmp_path / "script.py"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert done.stdout == "{'clerks': 6}\n", done.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_returns_the_best_design_so_far_and_ends_the_workers():
    whole = sbbd.optimize(noisy, STAFF, replications=2, **OPTIONS)
    parent, before, stuck = os.getpid(), psutil.Process().children(), whole.history[3].design

    def run(design, seed):
        if design == stuck:
            time.sleep(600)
        return noisy(design, seed)

    def interrupt_soon(step):
        if step == whole.history[2]:
            threading.Timer(0.5, os.kill, [parent, signal.SIGINT]).start()

    options = {"replications": 2, "workers": 2, "on_step": interrupt_soon, **OPTIONS}
    result = sbbd.optimize(run, STAFF, **options)
    assert (result.stopped_by, result.history) == ("Ctrl-C", whole.history[:3])
    assert result.status == "feasible" and psutil.Process().children() == before
