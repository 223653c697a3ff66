"""A model without an event graph that keeps a journal of its runs and misbehaves on request."""

import os
import time
from pathlib import Path

import sbbd


class Targets(sbbd.Settings):
    wait: float


class Desk(sbbd.Model):
    """The wait is `load / clerks`, so the cheapest design has `ceil(load / target)` clerks."""

    target: Targets
    load: float = 12
    talk: sbbd.Times | None = None
    forecast: sbbd.TableFile | None = None
    folder: str | None = None
    trouble: str = "none"

    def build(self, sample):
        load = sample.durations("talk", self.talk).sum() if self.talk else self.load
        if self.forecast:
            load = sample.table(self.forecast, "calls").numbers("calls").sum()
        decisions = {"clerks": sbbd.Decision(1, 20, cost=2)}
        targets = [sbbd.Target("wait", at_most=self.target.wait)]
        return sbbd.Problem(decisions, targets, DeskSimulator(self, load))


class DeskSimulator(sbbd.Simulator):
    monotone = True

    def __init__(self, desk, load):
        self.desk, self.load = desk, load

    def simulate(self, design):
        print("plugins may print")
        if self.desk.trouble == "raise":
            raise RuntimeError("the desk is on fire")
        if self.desk.trouble == "die":
            os._exit(1)
        if self.desk.folder:
            self.keep_journal(Path(self.desk.folder), f"{self.load:g}-{design['clerks']}")
        return sbbd.Trajectory(design, {"wait": self.load / design["clerks"]})

    def keep_journal(self, folder, run):
        if (folder / f"hold-{run}").exists():
            (folder / f"held-{os.getpid()}").touch()
        while (folder / f"hold-{run}").exists():
            time.sleep(0.02)
        with (folder / "journal").open("a") as journal:
            journal.write(f"{run}\n")


@sbbd.hookimpl
def sbbd_models():
    return {"desk": Desk}
