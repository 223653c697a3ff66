"""What traced calls saw of their queues, taken together."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from sbbd.interfaces import Queue


def summed(runs: Iterable[Mapping[str, Queue]]) -> dict[str, Queue]:
    """The queues of several runs, as if they were one."""
    totals: dict[str, Queue] = {}
    for name, queue in (entry for run in runs for entry in run.items()):
        total = totals.setdefault(
            name, Queue(requests=0, finished=0, waited=0.0, busy=0.0, span=0.0, slopes={})
        )
        for key in ("requests", "finished", "waited", "busy", "span"):
            total[key] += queue[key]
        for decision, slope in queue["slopes"].items():
            total["slopes"][decision] = total["slopes"].get(decision, 0.0) + slope
    return totals


def untraced_notes(decisions: Iterable[str], calls: Sequence[Mapping[str, Queue]]) -> list[str]:
    """Name the decisions that have no queue in most of the calls."""
    seen = Counter(name for queues in calls for name in queues)
    names = [name for name in decisions if 2 * seen[name] < len(calls)]
    if not names:
        return []
    return [
        f"Not traced, and so searched by value: {', '.join(names)}. A decision is traced if it is, "
        "unchanged, the capacity of a simpy.Resource or PriorityResource that the function makes "
        "in its own process and thread."
    ]
