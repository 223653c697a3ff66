"""Machine failures, folded into the processing times so that every design sees the same ones."""

from __future__ import annotations

from typing import Annotated

import numpy as np
from pydantic import AfterValidator

import sbbd

MAX_FAILURES = 20_000_000


def _below_100(percent: sbbd.Capacity) -> sbbd.Capacity:
    if percent.max > 99:
        raise ValueError(f"this is a percent taken off a time, so at most 99, not {percent.max}")
    return percent


Percent = Annotated[sbbd.Capacity, AfterValidator(_below_100)]


class Failures(sbbd.Settings):
    """`uptime` is the working time between failures. A job resumes after the `repair`.

    `faster` is the whole percent taken off each repair time.
    """

    uptime: sbbd.Distribution
    repair: sbbd.Distribution
    faster: Percent | None = None

    def repairs(self, times: np.ndarray, machine: str, sample: sbbd.Sample) -> np.ndarray:
        """The time of the repairs that interrupt each job."""
        worked = np.cumsum(times)
        expected = worked[-1] / self.uptime.average if self.uptime.average else np.inf
        count, failed_at = 1.1 * expected + 16, np.zeros(1)
        while failed_at[-1] <= worked[-1]:
            if count > MAX_FAILURES:
                raise sbbd.InputError(
                    f"stages[{machine}].failures.uptime: this gives more than the limit of "
                    f"{MAX_FAILURES:,} failures."
                )
            failed_at = self.uptime.draw(sample.stream(f"{machine}.uptime"), int(count)).cumsum()
            count *= 2
        failed_at = failed_at[failed_at < worked[-1]]
        repairs = self.repair.draw(sample.stream(f"{machine}.repair"), len(failed_at))
        jobs = np.searchsorted(worked, failed_at, side="right")
        return np.bincount(jobs, repairs, len(times))
