"""The dual of `sbbd.graph.dual`, from one compiled backward sweep."""

from __future__ import annotations

from functools import partial

from sbbd.graph import measures
from sbbd.graph.structure import measure_of
from sbbd.graph.trajectory import Flows, GraphTrajectory


def compiled_dual(trajectory: GraphTrajectory, metric: str) -> Flows:
    """The same flows as `networkx_dual`."""
    graph, record = trajectory.graph, trajectory._record
    weights = measures.weights(measure_of(graph, metric), graph.jobs)
    # All weights are one size, so the sweep counts them in whole numbers, exactly.
    unit = weights[0][2]
    counts = record.event_counts((name, jobs, round(w / unit)) for name, jobs, w in weights)
    return partial(record.arc_flows, counts, unit)
