"""Calls a simulator and its cut generators, and checks what they return."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from sbbd.cuts import Cut
from sbbd.errors import InputError, SimulationError, Stopped, suggestion
from sbbd.interfaces import IS_LATE, CutGenerator, Trajectory
from sbbd.problem import Design, Problem, checked_design, describe, requirements
from sbbd.provers import Evidence
from sbbd.registry import located
from sbbd.search.records.checkpoint import Outcome


def simulate(problem: Problem, design: Mapping[str, int]) -> Trajectory:
    """Run one design within the bounds, and return its trajectory."""
    design = checked_design(problem, design)
    try:
        trajectory = problem.simulator.simulate(dict(design))
    except (InputError, SimulationError, Stopped):
        raise
    except Exception as error:
        message = f"The simulation failed at {describe(design)}: {located(error)}"
        raise SimulationError(message, design) from error
    if not isinstance(trajectory, Trajectory):
        name = type(problem.simulator).__name__
        raise InputError(f"{name}.simulate must return a Trajectory(design, metrics).")
    checked_metrics(problem, design, trajectory.metrics)
    return trajectory


def checked_metrics(
    problem: Problem, design: Design, metrics: Mapping[str, Any]
) -> dict[str, float]:
    """The metrics as floats. Infinity is a value; NaN in a metric that matters is not."""
    numbers = {name: _number(value) for name, value in metrics.items()}
    for name in (target.metric for target in requirements(problem)):
        if name not in numbers:
            raise InputError(f"The simulation has no metric '{name}'. {suggestion(name, numbers)}")
        if math.isnan(numbers[name]) or (name in problem.prices and numbers[name] < 0):
            wanted = "a number from 0" if name in problem.prices else "a number"
            message = f"At {describe(design)}, '{name}' is {metrics[name]!r}, not {wanted}."
            raise SimulationError(message, design)
    return numbers


def _number(value: Any) -> float:
    try:
        return math.nan if isinstance(value, str) else float(value)
    except (TypeError, ValueError):
        return math.nan


def evaluate(
    problem: Problem,
    design: Design,
    generators: Sequence[CutGenerator] = (),
    slopes: bool = False,
    is_late: Callable[[], bool] = lambda: False,
) -> Outcome:
    """Simulate a design and draw from it what a search keeps. Once `is_late`, no more cuts."""
    trajectory = simulate(problem, design)
    cuts: list[Cut] = []
    runs = trajectory.calls_made()
    for drawn in draw_cuts(problem, generators, lambda g: g.generate(problem, trajectory), is_late):
        cuts += drawn.cuts
        runs += drawn.simulations
        if is_late():
            break
    steered = [target.metric for target in requirements(problem) if slopes]
    return Outcome(
        checked_metrics(problem, design, trajectory.metrics),
        {metric: dict(trajectory.slopes(metric)) for metric in steered},
        cuts,
        runs,
        errors=dict(trajectory.standard_errors()),
    )


def draw_cuts(
    problem: Problem,
    generators: Sequence[CutGenerator],
    draw: Callable[[CutGenerator], Iterable[Cut]],
    is_late: Callable[[], bool] = lambda: False,
) -> Iterator[Evidence]:
    """One cut at a time, each with the runs that its generator made for it."""
    known = {**problem.decisions, **problem.totals}
    for generator in generators:
        counted = generator.simulations
        for cut in _until_late(draw, generator, is_late):
            for name in (*cut.linear, *(name for name, _ in cut.steps)):
                if name not in known:
                    raise InputError(
                        f"A cut from {type(generator).__name__} names the unknown decision "
                        f"'{name}'. {suggestion(name, known)}"
                    )
            runs, counted = generator.simulations - counted, generator.simulations
            yield Evidence([cut], simulations=runs)
        if generator.simulations > counted:
            yield Evidence(simulations=generator.simulations - counted)


def _until_late(
    draw: Callable[[CutGenerator], Iterable[Cut]],
    generator: CutGenerator,
    is_late: Callable[[], bool],
) -> Iterator[Cut]:
    """One cut may take many runs, so `count_run` can end the drawing in the middle of it."""
    cuts = None
    while True:
        token = IS_LATE.set(is_late)
        try:
            cuts = cuts or iter(draw(generator))
            cut = next(cuts)
        except StopIteration:
            return
        except Stopped:
            if is_late():
                return
            raise
        finally:
            IS_LATE.reset(token)
        yield cut
