"""Turns a search's arguments, which may be names, into its parts."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from numbers import Real

from sbbd import registry
from sbbd.errors import InputError, suggestion
from sbbd.interfaces import CutGenerator, MasterProblem
from sbbd.problem import Problem
from sbbd.search.records.state import MasterFactory


def master_factory(master: str | MasterFactory) -> MasterFactory:
    """A registered master, else a Pyomo solver of that name, or the given function."""
    if isinstance(master, MasterProblem) or not (isinstance(master, str) or callable(master)):
        raise InputError("master must be a name, or a class or function that takes the problem.")
    if not isinstance(master, str):
        return master
    masters = registry.offered("masters")
    if master in masters:
        return masters[master][0]
    from sbbd.masters.milp import PyomoMaster  # Pyomo is slow to import
    from sbbd.masters.solvers import is_installed

    if not is_installed(master):
        raise InputError(
            f"'{master}' is neither a master nor an installed Pyomo solver. "
            f"{suggestion(master, masters)}"
        )
    return partial(PyomoMaster, solver=master)


def cut_generators(
    problem: Problem, method: str, cuts: Sequence[str | CutGenerator]
) -> list[CutGenerator]:
    """The model's own generators and the given ones; the paper's method defaults to its cut."""
    if method == "enumerate":
        return []
    chosen = [cuts] if isinstance(cuts, str | CutGenerator) else list(cuts)
    if method == "paper" and not chosen:
        chosen = ["paper"]
    generators = [registry.find("cut_generators", c)() if isinstance(c, str) else c for c in chosen]
    if not all(isinstance(generator, CutGenerator) for generator in generators):
        raise InputError("cuts must hold names or CutGenerator instances.")
    return [*problem.cut_generators, *problem.simulator.valid_cut_generators(), *generators]


def check_limits(**limits: float | None) -> None:
    for name, limit in limits.items():
        if limit is not None and not (isinstance(limit, Real) and limit > 0):
            raise InputError(f"{name} must be a positive number, not {limit!r}.")


def check_gap(gap: float | None) -> None:
    if gap is not None and not (isinstance(gap, Real) and 0 <= float(gap) < 1):
        raise InputError(f"gap must be a share from 0 to below 1, such as 0.05, not {gap!r}.")
