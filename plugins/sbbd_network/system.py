"""A network on one sample, in the kernel's terms."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

import numpy as np
from numpy.typing import DTypeLike

from sbbd_network import arrays
from sbbd_network.arrays import NONE, UNLIMITED, Jobs, Record, Run
from sbbd_network.sampling import ranks
from sbbd_network.tables import JobClass, Pool, Step

_LISTED = 32


@dataclass(frozen=True, eq=False)
class System:
    """`fixed` holds the capacities that are not decisions. The first `warmup` jobs do not count."""

    classes: Sequence[JobClass]
    pools: Sequence[Pool]
    steps: Sequence[Step]
    fixed: Mapping[str, int]
    jobs: Jobs
    warmup: int

    @cached_property
    def capacities(self) -> list[str]:
        """Each pool's servers and then its buffer, whether it has one or not."""
        return [f"{pool.name}.{part}" for pool in self.pools for part in ("servers", "buffer")]

    @cached_property
    def step_table(self) -> np.ndarray:
        number = {None: NONE} | {pool.name: index for index, pool in enumerate(self.pools)}
        rows = [(number[s.pool], number[s.take], number[s.release]) for s in self.steps]
        return np.array(rows, arrays.STEP)

    @cached_property
    def _taken(self) -> np.ndarray:
        return np.setdiff1d(self.step_table["take"], [NONE])

    @cached_property
    def visits(self) -> np.ndarray:
        """The number of visits that the jobs plan to each step."""
        return np.bincount(self.jobs.steps, minlength=len(self.steps))

    @cached_property
    def work(self) -> np.ndarray:
        """The time that each job's own steps take."""
        return np.add.reduceat(self.jobs.services, self.jobs.first[:-1])

    @cached_property
    def can_lose(self) -> bool:
        """Whether a job could give up, or be turned away."""
        entries = self.step_table[np.unique(self.jobs.steps[self.jobs.first[:-1]])]
        return len(self.jobs.patience) > 0 or any(
            pool.buffer is not None and (index in entries["pool"] or index in entries["take"])
            for index, pool in enumerate(self.pools)
        )

    def by_pool(self, by_step: np.ndarray, role: str = "pool") -> np.ndarray:
        """Amounts by step, added up for the pool that each step has in a role."""
        return np.bincount(self.step_table[role] + 1, by_step, len(self.pools) + 1)[1:]

    @cached_property
    def log_starts(self) -> np.ndarray:
        """Each pool's first place in the logs, and then the logs' length."""
        requests = self.by_pool(self.visits) + self.by_pool(self.visits, "take")
        return np.concatenate([[0], np.cumsum(requests + 1)]).astype(np.int64) + 1

    def run(self, design: Mapping[str, int]) -> tuple[Record, np.ndarray]:
        """The record of a run, and the pools as it left them."""
        from sbbd_network._kernel import simulate  # Numba is slow to import, and listing needs none

        sizes = {**self.fixed, **design}
        pools = np.zeros(len(self.pools), arrays.POOL)
        pools["servers"] = [sizes[name] for name in self.capacities[::2]]
        pools["places"] = [sizes.get(name, UNLIMITED) for name in self.capacities[1::2]]
        pools["takes"] = pools["releases"] = pools["vacated"] = self.log_starts[:-1]
        pools["bit"][self._taken] = 1 << np.arange(len(self._taken))

        order, space = ranks(self.classes), _one_block(self._shapes)
        for name in ("took", "started"):
            space[name].fill(NONE)
        for name in ("releases", "vacated"):
            space[name][self.log_starts - 1] = NONE
        space["fates"].fill(arrays.BLOCKED)
        space["used"] = np.zeros((len(self.classes), len(self.pools)))
        run = Run(
            self.jobs,
            self.step_table,
            order,
            float(self.jobs.arrivals[self.warmup]),
            pools,
            space["states"],
            np.full((len(self.pools), order.max() + 2), NONE, arrays.LINE),
            np.empty(_LISTED, arrays.ENTRY),
            space["heap"],
            space["changes"],
            np.zeros(1, arrays.COUNTS),
            Record(*(space[name] for name in Record._fields)),
        )
        simulate(run)
        return run.record.trimmed(run.counts["events"][0], run.counts["waits"][0]), pools

    @cached_property
    def _shapes(self) -> dict[str, tuple[int, DTypeLike]]:
        """The length and type of each large array of a run, enough for any design."""
        jobs, visits, requests = len(self.jobs.arrivals), len(self.jobs.steps), self.log_starts[-1]
        limited = [pool.buffer is not None for pool in self.pools]
        takes = int(self.by_pool(self.visits, "take").sum())
        # An arrival; a start and an end a visit, or giving up in their place; taking; moving in.
        events = jobs + 2 * visits + takes + int(np.diff(self.log_starts)[limited].sum())
        return {
            "times": (events, np.float64),
            "causes": (events, np.int32),
            "delays": (events, np.float64),
            "waited_for": (events, np.int16),
            "ready": (events, np.int32),
            "waits": (events - jobs - visits, arrays.WAIT),
            "takes": (requests, np.int32),
            "releases": (requests, np.int32),
            "vacated": (requests, np.int32),
            "asked": (visits, np.int32),
            "took": (visits if takes else 0, np.int32),
            "started": (visits, np.int32),
            "left": (jobs, np.int32),
            "fates": (jobs, np.int8),
            "states": (jobs, arrays.JOB),
            "heap": (jobs + 2 * len(self.jobs.patience) + 1, arrays.ENTRY),
            "changes": (jobs + len(self.pools) + 2, arrays.CHANGE),
        }

    @cached_property
    def loads(self) -> np.ndarray:
        """The units of each pool that would be in use on average if nobody waited."""
        jobs = self.jobs
        work = self.by_pool(np.bincount(jobs.steps, jobs.services, len(self.steps)))
        for pool in self._taken:
            work[pool] += jobs.services[self.holding(pool)].sum()
        # With all jobs there at once, any number of servers keeps up.
        return work / (np.ptp(jobs.arrivals) or np.inf)

    def holding(self, pool: int) -> np.ndarray:
        """Which visits are made with a unit taken from a pool."""
        steps, visit = self.step_table[self.jobs.steps], np.arange(len(self.jobs.steps))
        ends = steps["release"] == pool
        ends[self.jobs.first[1:] - 1] = True
        taken = np.maximum.accumulate(np.where(steps["take"] == pool, visit, NONE))
        given_back = np.maximum.accumulate(np.where(ends, visit, NONE))
        return taken > np.concatenate([[NONE], given_back[:-1]])


def _one_block(shapes: Mapping[str, tuple[int, DTypeLike]]) -> dict[str, np.ndarray]:
    """Empty arrays. The system hands out one large block much faster than many small ones."""
    sizes = [(length * np.dtype(kind).itemsize + 63) // 64 * 64 for length, kind in shapes.values()]
    block, starts = np.empty(sum(sizes), np.uint8), accumulate(sizes, initial=0)
    return {
        name: np.ndarray(length, kind, block, start)
        for (name, (length, kind)), start in zip(shapes.items(), starts, strict=False)
    }
