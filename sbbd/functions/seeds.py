"""Which seeds a design is run on, and when it has had enough of them."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from sbbd.problem import Target

_HALF = 2**30  # all seeds are below 2**31, which every generator accepts
_RISK_OF_A_LOOK = 0.005


def seeds_of(base: int, stream: int, count: int) -> list[int]:
    """A stream's first seeds. Those of the search, stream 0, can never be a check's.

    They are scattered, since models often use `seed + 1` and so on for their own streams.
    """
    digests = (hashlib.sha256(f"{base} {stream} {i}".encode()).digest() for i in range(count))
    return [int.from_bytes(digest[:4]) % _HALF + _HALF * bool(stream) for digest in digests]


def looks(count: int) -> Iterator[int]:
    """The numbers of seeds after which a design is judged. Even ones suit two workers.

    A late look would save little, and would be the one that misjudges a close design.
    """
    done = 2
    while 3 * done <= 2 * count:
        yield done
        done += 2 * max(done // 6, 1)
    yield count


def clearly_misses(target: Target, values: Sequence[float], count: int) -> bool:
    """Whether the mean of `count` values will miss the target, as predicted from the first few."""
    excess, done = target.excess({target.metric: mean(values)}), len(values)
    if not excess > 0:
        return False
    spread = float(np.std(values, ddof=1))
    if not spread and done < 6:
        return False  # a count or a share often repeats itself by chance
    return excess > quantile(done, _RISK_OF_A_LOOK) * spread * math.sqrt(1 / done - 1 / count)


def mean(values: Iterable[float]) -> float:
    """Equal values give exactly that value, so that one on the target still meets it."""
    first, *others = values
    if not math.isfinite(first):
        return sum(others, first)
    return first + sum(other - first for other in others) / (len(others) + 1)


def quantile(count: int, risk: float) -> float:
    """Student's, for the mean of `count` values."""
    from scipy.special import stdtrit  # slow to import

    return float(stdtrit(count - 1, 1 - risk))
