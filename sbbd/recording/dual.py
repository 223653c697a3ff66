"""The dual of a recorded run: each event's weight flows back from cause to cause."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from sbbd.recording.trajectory import RecordedTrajectory

DualSolver = Callable[["RecordedTrajectory", np.ndarray], np.ndarray]
"""From a run and a weight for each event, to the flow through each event."""


def sweep(causes: Any, flows: Any) -> None:
    """Add each event's flow to its cause's, latest event first."""
    for event in range(len(causes) - 1, -1, -1):
        cause = causes[event]
        if cause >= 0:
            if cause >= event:
                raise IndexError("a cause does not come before its event")
            flows[cause] += flows[event]


def compiled_dual(run: RecordedTrajectory, weights: np.ndarray) -> np.ndarray:
    from sbbd.recording import _kernels

    flows = np.array(weights, np.float64)
    _kernels.sweep(run.causes, flows)
    return flows


def plain_dual(run: RecordedTrajectory, weights: np.ndarray) -> np.ndarray:
    """For a run made in Python, beside which this is quick and loading Numba is not."""
    flows = weights.tolist()
    sweep(run.causes.tolist(), flows)
    return np.array(flows, np.float64)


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
