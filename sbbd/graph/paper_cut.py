"""The approximate feasibility cut (21) of Zhang, Matta, Alfieri and Pedrielli (2018)."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

import numpy as np

from sbbd.cuts import Cut
from sbbd.errors import InputError
from sbbd.graph import measures
from sbbd.graph._kernels import weighted_gaps
from sbbd.graph.trajectory import Flows, GraphTrajectory
from sbbd.interfaces import CutGenerator, Trajectory
from sbbd.problem import Problem, Target
from sbbd.recording.trajectory import RecordedTrajectory


class PaperCut(CutGenerator):
    """`sum g * (M * y - m) + eps <= 0`, where g sums dual flows times a gap d.

    d is the gap to the next departure, capped at the mean time between arrivals, or `fixed_d`
    (the paper's D). The cut can remove the optimum. A run gives none unless it has an event graph,
    declared or recorded.
    """

    def __init__(self, fixed_d: float | None = None) -> None:
        if fixed_d is not None and not 0 < fixed_d < math.inf:
            raise InputError(f"fixed_d must be a positive number, not {fixed_d}.")
        self.fixed_d = fixed_d

    def generate(self, problem: Problem, trajectory: Trajectory) -> Iterator[Cut]:
        for target in problem.targets:
            if not target.excess(trajectory.metrics) > 0:
                continue
            if isinstance(trajectory, GraphTrajectory):
                flows = trajectory.dual(target.metric)
                yield from paper_cuts(trajectory, target, flows, self.fixed_d)
            elif isinstance(trajectory, RecordedTrajectory):
                recorded = trajectory.dual(target.metric)
                if recorded is not None:
                    yield from recorded_paper_cuts(trajectory, target, recorded, self.fixed_d)


def paper_cuts(
    trajectory: GraphTrajectory, target: Target, flows: Flows, fixed_d: float | None = None
) -> Iterator[Cut]:
    """The cut from a given dual solution; none if more capacity cannot help the target."""
    graph = trajectory.graph
    measure = graph.measures[target.metric]
    simulated = measures.objective(measure, trajectory.metrics[target.metric])
    excess = simulated - measures.objective(measure, target.limit)
    if not 0 < excess < math.inf:
        return
    pace = trajectory.times(next(iter(graph.sources), measure.family))
    mean_gap = float(pace[-1] - pace[0]) / max(graph.jobs - 1, 1)
    gains = dict.fromkeys(trajectory.design, 0.0) | trajectory._savings(flows)
    for index, arc in enumerate(graph.arcs):
        if arc.lag not in gains:
            continue
        used = flows(index)[trajectory.lags[index] :]
        if fixed_d is not None:
            gains[str(arc.lag)] += fixed_d * float(used.sum())
            continue
        # With a lag of 0 the last job has no next departure, and takes the cap.
        rest = mean_gap * float(used[graph.jobs - 1 :].sum())
        gains[str(arc.lag)] += weighted_gaps(used, trajectory.times(arc.tail), mean_gap) + rest
    yield _cut(excess, gains, trajectory.design)


def recorded_paper_cuts(
    trajectory: RecordedTrajectory, target: Target, flows: np.ndarray, fixed_d: float | None = None
) -> Iterator[Cut]:
    """The same for a recorded run, with the metric taken as linear in the event times.

    A capacity may see only some of the jobs, so d is capped at the mean time between its own
    releases. A capacity that would harm the target is left out.
    """
    gains = dict.fromkeys(trajectory.design, 0.0)
    for name, (events, turns, released) in trajectory.waits.items():
        if not len(events):
            continue
        mean_gap = float(released[-1] - released[0]) / max(len(released) - 1, 1)
        gaps = np.minimum(np.diff(released, append=math.inf), mean_gap)
        gain = (flows[events] * (gaps[turns] if fixed_d is None else fixed_d)).sum()
        gains[name] = max(target.sign * float(gain), 0.0)
    excess = target.sign * (trajectory.metrics[target.metric] - target.limit)
    if 0 < excess < math.inf and any(gains.values()):
        yield _cut(excess, gains, trajectory.design)


def _cut(excess: float, gains: dict[str, float], design: Mapping[str, int]) -> Cut:
    steps = {(name, size): -gains[name] * size for name, size in design.items()}
    return Cut(excess, gains, steps, kind="paper")
