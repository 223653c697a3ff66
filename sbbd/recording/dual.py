"""The dual of a recorded run: each event's weight flows back from cause to cause."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from sbbd.recording.trajectory import RecordedTrajectory

DualSolver = Callable[["RecordedTrajectory", np.ndarray], np.ndarray]
"""From a run and a weight for each event, to the flow through each event."""


def compiled_dual(run: RecordedTrajectory, weights: np.ndarray) -> np.ndarray:
    """One backward pass."""
    from sbbd.recording._kernels import sweep  # Numba is slow to import

    flows = np.array(weights, np.float64)
    if not sweep(run.causes, flows):
        run.check_order()
    return flows


def doubling_dual(run: RecordedTrajectory, weights: np.ndarray) -> np.ndarray:
    """The same flows in NumPy alone, for a run in Python that takes less time than loading Numba.

    Each round passes every event's flow to its ancestor 1, 2, 4, ... causes back.
    """
    run.check_order()
    flows, ancestors = np.array(weights, np.float64), run.causes.copy()
    events = np.flatnonzero(ancestors >= 0)
    while len(events):
        above = ancestors[events]
        flows += np.bincount(above, flows[events], len(flows))
        ancestors[events] = further = ancestors[above]
        events = events[further >= 0]
    return flows


def networkx_dual(run: RecordedTrajectory, weights: np.ndarray) -> np.ndarray:
    """The same flows, by `critical_flows` on the exported run."""
    from sbbd.graph.dual import check_size, critical_flows

    check_size(len(run.times))
    flows = np.where(run.causes < 0, weights, 0.0)
    by_edge = critical_flows(run.to_networkx(), dict(enumerate(weights.tolist())))
    for (cause, event, _), flow in by_edge.items():
        flows[event] = flow
        if run.causes[cause] < 0:
            flows[cause] += flow
    return flows
