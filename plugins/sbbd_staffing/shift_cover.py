"""The cheapest shifts that give each slot its need, and keep estimated totals within limits."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import highspy
import numpy as np
from scipy import sparse

import sbbd
from sbbd_staffing.timetable import Timetable

# What it costs to fall short, against 1 for the dearest shift: limits may be out of reach.
_PAST_A_LIMIT, _UNDER_A_NEED = 1e4, 1e5
_LEAST_COST = 1e-5
# With more shifts than these, branching takes seconds and saves little over rounding.
_MOST_SEARCHED, _MOST_SEARCHED_WITH_EXTRAS = 60, 8
_MOST_PIVOTED, _PIVOTS, _DIVES = 500, 15_000, 300
_OPTIONS = {"output_flag": False, "mip_max_nodes": 100, "simplex_iteration_limit": 2 * _PIVOTS}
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
    problem: sbbd.Problem, table: Timetable, needs: np.ndarray, extras: Extras | None = None
) -> dict[str, int] | None:
    """None if no roster is found. Work is limited but time is not, so the answer repeats."""
    most = _MOST_SEARCHED_WITH_EXTRAS if extras else _MOST_SEARCHED
    extras = extras or Extras(np.zeros(len(needs)), np.zeros((len(needs), 0)), [])
    count = len(problem.decisions)
    # Penalties make the simplex method stall, so they come only if nothing else will do.
    for may_fall_short in (False, True):
        model = partial(_model, problem, table, needs, extras, may_fall_short)
        highs = model()
        # Thousands of shifts at one price an hour tie so often that the simplex method crawls.
        highs.setOptionValue("solver", "ipm" if count > _MOST_PIVOTED else "simplex")
        highs.run()
        highs.setOptionValue("solver", "simplex")
        if (relaxed := _solution(highs, count)) is None:
            continue
        found = _dive(highs, relaxed) if count > most else None
        if found is None and count <= _MOST_SEARCHED:
            found = _branch(model(), count)
        if found is not None:
            return dict(zip(problem.decisions, map(round, found.tolist()), strict=True))
    return None


def _dive(highs: highspy.Highs, staff: np.ndarray) -> np.ndarray | None:
    """Round up the shifts that are nearest to it, and solve again, until all are whole.

    Where a budget forbids that, they are rounded down. Out of pivots, all the rest go up.
    """
    model, pivots, parts = highs.getLp(), _PIVOTS, 5 if len(staff) > _MOST_PIVOTED else 25
    fewest, most = np.array(model.col_lower_), np.array(model.col_upper_)
    for _ in range(_DIVES):
        lacking = np.ceil(staff - _WHOLE) - staff
        fractional = np.flatnonzero(lacking > _WHOLE)
        if not len(fractional):
            break
        nearest = fractional[np.argsort(lacking[fractional], kind="stable")]
        chosen = np.sort(nearest[: 1 + len(nearest) // parts]).astype(np.int32)
        below = np.floor(staff[chosen])
        for bounds in (below + 1, most[chosen]), (fewest[chosen], below):
            highs.changeColsBounds(len(chosen), chosen, *bounds)
            highs.setOptionValue("simplex_iteration_limit", pivots)
            highs.run()
            if (pivots := pivots - highs.getInfo().simplex_iteration_count) <= 0:
                return np.ceil(staff - _WHOLE)
            if (rounded := _solution(highs, len(staff))) is not None:
                staff, (fewest[chosen], most[chosen]) = rounded, bounds
                break
        else:
            return None
    return np.ceil(staff - _WHOLE)


def _branch(highs: highspy.Highs, count: int) -> np.ndarray | None:
    whole = np.full(count, highspy.HighsVarType.kInteger.value, np.uint8)
    highs.changeColsIntegrality(count, np.arange(count, dtype=np.int32), whole)
    highs.run()
    return _solution(highs, count)


def _solution(highs: highspy.Highs, count: int) -> np.ndarray | None:
    is_feasible = highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
    return np.array(highs.getSolution().col_value[:count]) if is_feasible else None


def _model(
    problem: sbbd.Problem, table: Timetable, needs: np.ndarray, extras: Extras, may_fall_short: bool
) -> highspy.Highs:
    """Columns: the decisions, each slot's staff, its extra staff, and what falls short."""
    decisions, (slots, steps) = problem.decisions.values(), extras.costs.shape
    costs = np.concatenate([[d.cost for d in decisions], np.zeros(slots), extras.costs.ravel()])
    costs /= np.abs(costs).max() or 1.0
    costs[: len(decisions)] += _LEAST_COST * (costs[: len(decisions)] == 0)
    penalties = np.repeat([_UNDER_A_NEED, _PAST_A_LIMIT], [slots, len(extras.limits)])
    highs = highspy.Highs()
    for option, value in _OPTIONS.items():
        highs.setOptionValue(option, value)
    lowest = [*(d.min for d in decisions), *[0] * (slots * (1 + steps) + len(penalties))]
    highest = [*(d.max for d in decisions), *[np.inf] * slots, *extras.widths.repeat(steps)]
    highest += [np.inf if may_fall_short else 0] * len(penalties)
    highs.addVars(len(lowest), np.array(lowest, float), np.array(highest, float))
    columns = np.arange(len(lowest), dtype=np.int32)
    highs.changeColsCost(len(lowest), columns, np.append(costs, may_fall_short * penalties))

    # A slot's staff are those of the slot before, with who comes and goes: a sparse matrix.
    each, changes = sparse.eye(slots), np.diff(table.cover.astype(float), axis=0, prepend=0)
    _add_rows(highs, [changes, sparse.eye(slots, k=-1) - each], np.zeros(slots), 0)
    taken = sparse.kron(each, np.ones((1, steps)))
    _add_rows(highs, [np.zeros_like(changes), each, -taken, each], needs, np.inf)
    for index, (part, effects, most) in enumerate(extras.limits):
        scale = np.abs(effects).max() or 1.0
        used = columns[len(decisions) + slots + part.start * steps :][: effects.size]
        used = np.append(used, columns[len(costs) + slots + index])
        highs.addRow(-np.inf, most / scale, len(used), used, np.append(effects / scale, -1.0))
    names = [*problem.decisions, *(slot.on_duty for slot in table.slots)]
    _add_side_constraints(highs, problem, {name: place for place, name in enumerate(names)})
    return highs


def _add_side_constraints(
    highs: highspy.Highs, problem: sbbd.Problem, places: dict[str, int]
) -> None:
    for constraint in problem.constraints:
        row = np.zeros(len(places))
        for name, weight in constraint.weights.items():
            for part, times in ({name: 1} if name in places else problem.totals[name]).items():
                row[places[part]] += float(weight) * times
        used, scale = np.flatnonzero(row).astype(np.int32), np.abs(row).max() or 1.0
        low = -np.inf if constraint.at_least is None else float(constraint.at_least)
        high = np.inf if constraint.at_most is None else float(constraint.at_most)
        highs.addRow(low / scale, high / scale, len(used), used, row[used] / scale)


def _add_rows(highs: highspy.Highs, blocks: list[Any], at_least: np.ndarray, most: float) -> None:
    rows = sparse.csr_array(sparse.hstack([sparse.csr_array(block) for block in blocks]))
    bounds = at_least.astype(float), np.full(len(at_least), float(most))
    highs.addRows(len(at_least), *bounds, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)
