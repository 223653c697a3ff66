"""A Hypothesis conformance suite for plugin authors. It needs the `testing` extra."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from hypothesis import HealthCheck, Phase, given, note, settings
from hypothesis import strategies as st

from sbbd.inputs.study import load
from sbbd.interfaces import CutGenerator
from sbbd.problem import Problem, stable_design
from sbbd.validation.case import box_around, cut_down
from sbbd.validation.checks import Validation
from sbbd.validation.suite import check_case

__all__ = ["check_conformance"]

Study = str | Path | Mapping[str, Any] | Problem

_DESIGNS = 36
_JOBS = (40, 150, 100, 15, 5, 2, 1)


def check_conformance(
    study: Study | st.SearchStrategy[Study],
    *,
    cuts: Sequence[str | CutGenerator] = (),
    examples: int = 25,
) -> None:
    """Raise `AssertionError`, with the failing example, unless the model conforms.

    `study` is a file, a dict, a `Problem`, or a Hypothesis strategy for these. Each example draws
    a sample, a length, a small box of designs and a target, then checks determinism, the
    constraints, the dual against the LP, monotonicity, the validity of the cuts, and the exact
    method against enumeration. The examples are the same on every run.
    """
    studies = study if isinstance(study, st.SearchStrategy) else st.just(study)

    @settings(
        max_examples=examples,
        derandomize=True,
        database=None,
        phases=[Phase.generate],  # shrinking would take minutes, and the cases are small already
        report_multiple_bugs=False,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )
    @given(studies, st.data())
    def conforms(drawn: Study, data: st.DataObject) -> None:
        problem = drawn if isinstance(drawn, Problem) else load(drawn)
        if problem.resample:
            problem = problem.resample(data.draw(st.integers(0, 1000), "sample"), 1)
        jobs = data.draw(st.sampled_from(_JOBS), "jobs")
        stable = stable_design(problem)
        centre = {
            name: data.draw(st.integers(decision.min, min(stable[name] + 6, decision.max)), name)
            for name, decision in problem.decisions.items()
        }
        share = data.draw(st.floats(0.05, 0.95), "share of designs that meet the target")
        case = cut_down(problem, jobs, box_around(problem, centre, _DESIGNS), share)
        note(f"bounds: {case.problem.decisions}; targets: {case.problem.targets}")
        outcome = Validation(check_case(case, cuts), f"On {jobs} jobs and {case.size} designs:")
        if not outcome.ok:
            raise AssertionError(str(outcome))

    conforms()
