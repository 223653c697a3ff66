"""The framework's own masters and cut generator, registered like any plugin's."""

from __future__ import annotations

from typing import Any

from sbbd.interfaces import CutGenerator, MasterProblem
from sbbd.masters.array import ArrayMaster
from sbbd.masters.auto import AutoMaster
from sbbd.problem import Problem
from sbbd.registry import hookimpl


def _highs(problem: Problem) -> MasterProblem:
    """A MILP on HiGHS."""
    from sbbd.masters.highs import HighsMaster  # imported late, like Numba below, to start fast

    return HighsMaster(problem)


def _paper() -> CutGenerator:
    """The paper's approximate cut (21)."""
    from sbbd.graph.paper_cut import PaperCut

    return PaperCut()


@hookimpl
def sbbd_masters() -> dict[str, Any]:
    return {"auto": AutoMaster, "array": ArrayMaster, "highs": _highs}


@hookimpl
def sbbd_cut_generators() -> dict[str, Any]:
    return {"paper": _paper}
