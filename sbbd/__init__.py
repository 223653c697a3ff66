"""Simulation-based Benders decomposition: the cheapest capacity that meets a service target.

Names are imported on first use, so that the command line starts quickly.
"""

import importlib
from typing import TYPE_CHECKING, Any

from sbbd.files.caches import relocate_caches

if TYPE_CHECKING:
    from sbbd.curve import Frontier
    from sbbd.cuts import Cut
    from sbbd.errors import InputError, SimulationError
    from sbbd.graph.declaration import EventGraph
    from sbbd.graph.dual import critical_flows
    from sbbd.graph.paper_cut import PaperCut
    from sbbd.graph.simulator import GraphSimulator
    from sbbd.graph.trajectory import GraphTrajectory
    from sbbd.inputs.clock import TimeOfDay, Weekdays
    from sbbd.inputs.demand import Demand, Rate
    from sbbd.inputs.distributions import Distribution
    from sbbd.inputs.logs import Table
    from sbbd.inputs.model import Model
    from sbbd.inputs.sample import Sample
    from sbbd.inputs.settings import Capacity, Settings
    from sbbd.inputs.study import load
    from sbbd.inputs.tables import TableFile
    from sbbd.inputs.times import Arrivals, Times
    from sbbd.interfaces import CutGenerator, MasterProblem, Proposal, Simulator, Trajectory
    from sbbd.masters.milp import PyomoMaster
    from sbbd.problem import Constraint, Decision, Problem, Target
    from sbbd.questions.frontier import frontier
    from sbbd.questions.function import optimize
    from sbbd.questions.solve import solve
    from sbbd.recording.recorder import Recorder
    from sbbd.recording.trajectory import RecordedTrajectory
    from sbbd.registry import hookimpl, register, unregister
    from sbbd.reporting.page import write_report
    from sbbd.reporting.roster import write_roster
    from sbbd.result import Result, Step
    from sbbd.search.evaluation import simulate
    from sbbd.search.loop import Search
    from sbbd.sweeping.run import sweep
    from sbbd.tracing.bottlenecks import bottlenecks
    from sbbd.validation.checks import Validation
    from sbbd.validation.suite import validate
    from sbbd.validation.verifying.claims import verify

relocate_caches()  # before any kernel is defined, here or in a plugin

_MODULES = {
    "curve": ["Frontier"],
    "cuts": ["Cut"],
    "errors": ["InputError", "SimulationError"],
    "graph.declaration": ["EventGraph"],
    "graph.dual": ["critical_flows"],
    "graph.paper_cut": ["PaperCut"],
    "graph.simulator": ["GraphSimulator"],
    "graph.trajectory": ["GraphTrajectory"],
    "inputs.clock": ["TimeOfDay", "Weekdays"],
    "inputs.demand": ["Demand", "Rate"],
    "inputs.distributions": ["Distribution"],
    "inputs.logs": ["Table"],
    "inputs.model": ["Model"],
    "inputs.sample": ["Sample"],
    "inputs.settings": ["Capacity", "Settings"],
    "inputs.study": ["load"],
    "inputs.tables": ["TableFile"],
    "inputs.times": ["Arrivals", "Times"],
    "interfaces": ["CutGenerator", "MasterProblem", "Proposal", "Simulator", "Trajectory"],
    "masters.milp": ["PyomoMaster"],
    "problem": ["Constraint", "Decision", "Problem", "Target"],
    "questions.frontier": ["frontier"],
    "questions.function": ["optimize"],
    "questions.solve": ["solve"],
    "recording.recorder": ["Recorder"],
    "recording.trajectory": ["RecordedTrajectory"],
    "registry": ["hookimpl", "register", "unregister"],
    "reporting.page": ["write_report"],
    "reporting.roster": ["write_roster"],
    "result": ["Result", "Step"],
    "search.evaluation": ["simulate"],
    "search.loop": ["Search"],
    "sweeping.run": ["sweep"],
    "tracing.bottlenecks": ["bottlenecks"],
    "validation.verifying.claims": ["verify"],
    "validation.checks": ["Validation"],
    "validation.suite": ["validate"],
}

__all__ = [
    "Arrivals", "Capacity", "Constraint", "Cut", "CutGenerator", "Decision", "Demand",
    "Distribution", "EventGraph", "Frontier", "GraphSimulator", "GraphTrajectory", "InputError",
    "MasterProblem", "Model", "PaperCut", "Problem", "Proposal", "PyomoMaster", "Rate",
    "RecordedTrajectory", "Recorder", "Result", "Sample", "Search", "Settings", "SimulationError",
    "Simulator", "Step", "Table", "TableFile", "Target", "TimeOfDay", "Times", "Trajectory",
    "Validation", "Weekdays", "bottlenecks", "critical_flows", "frontier", "hookimpl", "load",
    "optimize", "register", "simulate", "solve", "sweep", "unregister", "validate", "verify",
    "write_report", "write_roster",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    if name in ("plots", "testing"):
        return importlib.import_module(f"sbbd.{name}")
    for module, names in _MODULES.items():
        if name in names:
            return getattr(importlib.import_module(f"sbbd.{module}"), name)
    raise AttributeError(f"module 'sbbd' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
