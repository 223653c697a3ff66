"""Warnings for an answer that the bounds of its decisions may have shaped."""

from __future__ import annotations

from collections.abc import Mapping

from sbbd.problem import Problem, describe

_SHOWN = 6


def limit_warnings(problem: Problem, design: Mapping[str, int]) -> list[str]:
    """Say where `design` rests on a min that the user never gave, or touches a max."""
    at_min, at_max = {}, {}
    for name, decision in problem.decisions.items():
        # A default of 1 only rules out having none at all.
        if decision._min_is_default and decision.cost and design[name] == decision.min > 1:
            at_min[name] = decision.min
        if design[name] == decision.max > decision.min:
            at_max[name] = decision.max
    warnings = []
    if at_min:
        warnings.append(
            f"The answer rests on the default min of {_listed(at_min)}, and nothing lower was "
            "tried. To allow less, give a min of your own, such as min = 1."
        )
    if at_max:
        warnings.append(
            f"The answer touches the max of {_listed(at_max)}. "
            "With a higher max, another design might be better."
        )
    return warnings


def _listed(values: Mapping[str, int]) -> str:
    shown = describe(dict(list(values.items())[:_SHOWN]))
    return f"{shown} and {len(values) - _SHOWN} more" if len(values) > _SHOWN else shown
