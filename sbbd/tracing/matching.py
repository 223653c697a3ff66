"""Tells which resources have their capacity from which decision."""

from __future__ import annotations

import marshal
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import chain

from sbbd.problem import Design
from sbbd.tracing.hooks import import_simpy
from sbbd.tracing.tracer import Pool


class _Distinct(int):
    """An integer that is an object of its own."""


def distinct_values(design: Mapping[str, int]) -> Design:
    """An equal design in which no two values, and no constant of the model, are one object.

    Two decisions that are both 3 can then be told apart in the resources that they end up in.
    """
    return {name: _own_copy(int(value)) for name, value in design.items()}


def _own_copy(value: int) -> int:
    # Python shares its small integers, but `marshal` builds a new one from the long form. That
    # is a true `int`, so it comes through `int(x)` and type checks as itself; a subclass does not.
    if 0 < value < 2**15:
        long_form = b"l\x01\x00\x00\x00" + value.to_bytes(2, "little")
        one, other = marshal.loads(long_form), marshal.loads(long_form)
        if one is not other and one == value:
            return one
    return _Distinct(value)


def _decisions_of(pools: Sequence[Sequence[Pool]], design: Design) -> list[list[str | None]]:
    """For each pool of each environment, the decision that is its capacity, or None.

    If no value came through as itself, as after JSON or NumPy, equal values count instead, but
    only where one decision and one resource of an environment have that value.
    """
    by_identity = {id(value): name for name, value in design.items()}
    found = [[by_identity.get(id(pool.capacity)) for pool in some] for some in pools]
    is_copied = not any(name is not None for names in found for name in names)
    left = {name: value for name, value in design.items() if not any(name in n for n in found)}
    sharing = Counter(left.values())
    by_value = {value: name for name, value in left.items() if sharing[value] == 1}
    for some, names in zip(pools, found, strict=True):
        unclaimed = [index for index, name in enumerate(names) if name is None]
        sharing = Counter(some[index].capacity for index in unclaimed)
        for index in unclaimed:
            capacity = some[index].capacity
            # Beside values that did come through, a plain `int` is a constant of the model.
            if sharing[capacity] == 1 and (is_copied or type(capacity) is not int):
                names[index] = by_value.get(capacity)
    return found


def pool_names(pools: Sequence[Sequence[Pool]], design: Design) -> list[list[str]]:
    """For each pool of each environment, its decision if that is traced, or else its place.

    A job that is interrupted loses time without waiting for a release, which slopes would miss.
    """
    found = _decisions_of(pools, design)
    pairs = [list(zip(*both, strict=True)) for both in zip(pools, found, strict=True)]
    preemptive = import_simpy().PreemptiveResource
    untraced = {None, *(name for p, name in chain(*pairs) if issubclass(p.kind, preemptive))}
    return [
        [f"resource at {pool.place}" if name in untraced else str(name) for pool, name in some]
        for some in pairs
    ]
