"""The cheapest shifts that give each slot its need, and keep estimated totals within limits."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import highspy
import numpy as np
from scipy import sparse

import sbbd

# What it costs to fall short, against 1 for the dearest shift: limits may be out of reach.
_PAST_A_LIMIT, _UNDER_A_NEED = 1e4, 1e5
_LEAST_COST = 1e-5
# With more shifts than these, branching takes seconds and saves little over rounding.
_MOST_SEARCHED, _MOST_SEARCHED_WITH_EXTRAS, _NODES = 60, 8, 100
_WHOLE = 1e-6


@dataclass(frozen=True)
class Extras:
    """Staff beyond the needs: each slot may take several steps, each of up to `widths[slot]`.

    One more person on a step adds `costs[slot, step]` to the cost. Each of `limits` has slots,
    what a person on each of their steps adds to a total, and the most that all may add.
    """

    widths: np.ndarray
    costs: np.ndarray
    limits: Sequence[tuple[slice, np.ndarray, float]]


def cheapest_cover(
    problem: sbbd.Problem, cover: np.ndarray, needs: np.ndarray, extras: Extras | None = None
) -> dict[str, int] | None:
    """None if the side constraints allow nothing. No limit is on time, so the answer repeats."""
    most = _MOST_SEARCHED_WITH_EXTRAS if extras else _MOST_SEARCHED
    extras = extras or Extras(np.zeros(len(needs)), np.zeros((len(needs), 0)), [])
    highs, count = _model(problem, cover, needs, extras), len(problem.decisions)
    highs.run()
    relaxed = _solution(highs, count)
    if relaxed is None:
        return None
    found = _dive(highs, relaxed) if count > most else None
    if found is None:
        highs = _model(problem, cover, needs, extras)
        whole = np.full(count, highspy.HighsVarType.kInteger.value, np.uint8)
        highs.changeColsIntegrality(count, np.arange(count, dtype=np.int32), whole)
        highs.run()
        found = _solution(highs, count)
    if found is None:
        return None
    return dict(zip(problem.decisions, map(round, found.tolist()), strict=True))


def _dive(highs: highspy.Highs, staff: np.ndarray | None) -> np.ndarray | None:
    """Round up the shifts that are nearest to it, and solve again, until all are whole."""
    while staff is not None:
        lacking = np.ceil(staff - _WHOLE) - staff
        fractional = np.flatnonzero(lacking > _WHOLE)
        if not len(fractional):
            return staff
        nearest = fractional[np.argsort(lacking[fractional], kind="stable")]
        chosen = np.sort(nearest[: 1 + len(nearest) // 25]).astype(np.int32)
        most = np.array(highs.getLp().col_upper_)[chosen]
        highs.changeColsBounds(len(chosen), chosen, np.ceil(staff[chosen]), most)
        highs.run()
        staff = _solution(highs, len(staff))
    return None


def _solution(highs: highspy.Highs, count: int) -> np.ndarray | None:
    is_feasible = highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
    return np.array(highs.getSolution().col_value[:count]) if is_feasible else None


def _model(
    problem: sbbd.Problem, cover: np.ndarray, needs: np.ndarray, extras: Extras
) -> highspy.Highs:
    """Columns: the decisions, the extra staff, and how far each need and limit is missed."""
    decisions, (slots, steps) = problem.decisions.values(), extras.costs.shape
    costs = np.append([decision.cost for decision in decisions], extras.costs)
    costs /= np.abs(costs).max() or 1.0
    costs[: len(decisions)] += _LEAST_COST * (costs[: len(decisions)] == 0)
    penalties = [*[_UNDER_A_NEED] * slots, *[_PAST_A_LIMIT] * len(extras.limits)]
    highs = highspy.Highs()
    for option, value in (("output_flag", False), ("mip_max_nodes", _NODES)):
        highs.setOptionValue(option, value)
    lowest = [*(d.min for d in decisions), *[0] * (slots * steps + len(penalties))]
    highest = [*(d.max for d in decisions), *extras.widths.repeat(steps), *penalties]
    highest[-len(penalties) :] = [np.inf] * len(penalties)
    highs.addVars(len(lowest), np.array(lowest, float), np.array(highest, float))
    columns = np.arange(len(lowest), dtype=np.int32)
    highs.changeColsCost(len(lowest), columns, np.append(costs, penalties))

    taken = sparse.kron(sparse.eye(slots), np.ones((1, steps)))
    _add_rows(highs, sparse.hstack([sparse.csr_array(cover), -taken, sparse.eye(slots)]), needs)
    for index, (part, effects, most) in enumerate(extras.limits):
        scale = np.abs(effects).max() or 1.0
        used = columns[len(decisions) + part.start * steps :][: effects.size]
        used = np.append(used, columns[len(costs) + slots + index])
        highs.addRow(-np.inf, most / scale, len(used), used, np.append(effects / scale, -1.0))
    _add_side_constraints(highs, problem)
    return highs


def _add_side_constraints(highs: highspy.Highs, problem: sbbd.Problem) -> None:
    places = {name: place for place, name in enumerate(problem.decisions)}
    for constraint in problem.constraints:
        row = np.zeros(len(places))
        for name, weight in constraint.weights.items():
            for decision, times in problem.totals.get(name, {name: 1}).items():
                row[places[decision]] += float(weight) * times
        used, scale = np.flatnonzero(row).astype(np.int32), np.abs(row).max() or 1.0
        low = -np.inf if constraint.at_least is None else float(constraint.at_least)
        high = np.inf if constraint.at_most is None else float(constraint.at_most)
        highs.addRow(low / scale, high / scale, len(used), used, row[used] / scale)


def _add_rows(highs: highspy.Highs, matrix: sparse.sparray, at_least: np.ndarray) -> None:
    rows = sparse.csr_array(matrix, dtype=float)
    bounds = at_least.astype(float), np.full(len(at_least), np.inf)
    highs.addRows(len(at_least), *bounds, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)
