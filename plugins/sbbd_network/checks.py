"""What makes a network study wrong, and what makes it doubtful."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from typing import TYPE_CHECKING

import sbbd
from sbbd_network import routes
from sbbd_network.cuts import out_of_reach
from sbbd_network.sampling import is_logged
from sbbd_network.tables import ClassTargets, hint

if TYPE_CHECKING:
    from sbbd_network.metrics import Named
    from sbbd_network.model import Network
    from sbbd_network.simulator import NetworkSimulator
    from sbbd_network.system import System

MAX_TAKEN_POOLS = 60


def check(study: Network) -> None:
    """Raise a `ValueError` that begins with the field at fault."""
    _check_names(study)
    for field, target in _targets(study):
        if target.on_time is not None and target.within is None and study.target.within is None:
            raise ValueError(f"{field}: on_time needs `within`, the time allowed")
    if study.events:
        _check_event_log(study)
    else:
        _check_classes(study)
    if study.events or is_logged(study.classes[0].arrivals):
        if len(rest := [c.name for c in study.classes if c.where is None]) > 1:
            raise ValueError(
                f"classes[{rest[0]}].where: say which jobs of the log are of this class, such as "
                'where = { type = "urgent" }. Only one class can take the rest'
            )
    elif picking := [c.name for c in study.classes if c.where is not None]:
        raise ValueError(f"classes[{picking[0]}].where: this needs arrivals from a log")


def doubts(study: Network, system: System, aims: Collection[str]) -> Iterator[str]:
    """Warnings about a study that runs. `aims` are the kinds of metric that have a target."""
    for step, visits in zip(study.steps, system.visits, strict=True):
        if not visits:
            yield f"No job visits the step '{step.name}'."
        if study.events and (step.service or step.next):
            yield (
                f"steps[{step.name}]: `service` and `next` are not used, as the event log gives "
                "each case's steps and durations."
            )
        if step.take is not None and step.take == step.pool:
            yield (
                f"steps[{step.name}] needs two units of '{step.pool}': one that it takes, and one "
                "as its server. To use only the first, leave out `pool`."
            )
    used = {name for step in study.steps for name in (step.pool, step.take)}
    yield from (f"No step uses the pool '{p.name}'." for p in study.pools if p.name not in used)
    for number, job_class in enumerate(study.classes):
        if not (system.jobs.classes[system.warmup :] == number).any():
            yield f"No job of the class '{job_class.name}' is counted, so its metrics say nothing."
    if system.can_lose and not {"lost", "on_time"} & set(aims):
        yield (
            "Jobs can be lost, and lost jobs are left out of the means, so a design can meet "
            "these targets by losing many. Add a target such as lost = 0.02."
        )


def hopeless(simulator: NetworkSimulator, aimed: Iterable[Named]) -> Iterator[str]:
    """A warning for each target that the steps' own times rule out."""
    for entry in aimed:
        for _, best in out_of_reach(simulator, [entry.target]):
            label, unit = entry.words["label"], entry.words.get("unit", "")
            reading = f"the {label} would be {best:,.6g} {unit}".strip()
            if entry.metric.is_share:
                reading = f"there would be only {100 * best:.4g}% of {label}"
            yield (
                f"No capacity can meet the target on {entry.name}: even if nobody waited, "
                f"{reading}. Loosen the target, or shorten the steps."
            )


def _targets(study: Network) -> list[tuple[str, ClassTargets]]:
    by_class = [(f"classes[{c.name}].target", c.target) for c in study.classes]
    return [("target", study.target), *by_class]


def _check_names(study: Network) -> None:
    steps, pools = [step.name for step in study.steps], [pool.name for pool in study.pools]
    taken = {step.take for step in study.steps} - {None}
    for step in study.steps:
        for key in ("pool", "take", "release"):
            _known(f"steps[{step.name}].{key}", [getattr(step, key)], "pool", pools)
        _known(f"steps[{step.name}].next", step.next, "step", steps)
        if step.release is not None and step.release not in taken:
            raise ValueError(f"steps[{step.name}].release: no step takes from '{step.release}'")
    if len(taken) > MAX_TAKEN_POOLS:
        raise ValueError(f"steps: `take` names {len(taken)} pools; the limit is {MAX_TAKEN_POOLS}")
    for job_class in study.classes:
        field = f"classes[{job_class.name}]"
        _known(f"{field}.first", job_class.first or (), "step", steps)
        for name, onward in job_class.next.items():
            _known(f"{field}.next", [name, *onward], "step", steps)
    for field, target in _targets(study):
        _known(f"{field}.mean_wait", target.mean_wait, "step", steps)
    _known("target.utilisation", study.target.utilisation, "pool", pools)


def _known(field: str, names: Iterable[str | None], kind: str, known: list[str]) -> None:
    for name in names:
        if name is not None and name not in known:
            raise ValueError(f"{field}: there is no {kind} '{name}'. {hint(name, known)}")


def _check_event_log(study: Network) -> None:
    for job_class in study.classes:
        for key in ("arrivals", "demand", "first", "next"):
            if getattr(job_class, key):
                raise ValueError(
                    f"classes[{job_class.name}].{key}: remove this key, as the event log gives "
                    "each case's arrival and steps"
                )
    for step in study.steps:
        if step.patience and not isinstance(step.patience, sbbd.Distribution):
            raise ValueError(
                f"steps[{step.name}].patience: with an event log, give a number or a distribution"
            )


def _check_classes(study: Network) -> None:
    if not study.classes:
        raise ValueError("classes: give at least one class of jobs, or an event log in `events`")
    for step in study.steps:
        if step.service is None:
            raise ValueError(f"steps[{step.name}].service: this key is required")
    logged = [c.arrivals for c in study.classes if is_logged(c.arrivals)]
    for job_class in study.classes:
        field = f"classes[{job_class.name}]"
        if job_class.arrivals is None and job_class.demand is None:
            raise ValueError(f"{field}: give arrivals or demand")
        if logged and not (is_logged(job_class.arrivals) and job_class.arrivals == logged[0]):
            raise ValueError(f"{field}.arrivals: with a log, every class names the same column")
        if loop := [
            study.steps[n].name for n in routes.trap(routes.chances(job_class, study.steps))
        ]:
            own = [name for name in loop if name in job_class.next]
            place = f"{field}.next.{own[0]}" if own else f"steps[{loop[-2]}].next"
            raise ValueError(
                f"{place}: the route of '{job_class.name}' never ends, but goes round "
                f"{' -> '.join(loop)}. Let the chances of one of these add up to less than 1"
            )
