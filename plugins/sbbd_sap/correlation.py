"""A stage hands out its times in starting order, which loses what ties one job's times together."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

import sbbd

_NOTICEABLE = 0.1
_STANDARD_ERRORS = 4
_MOST_JOBS = 50_000


def warn_if_correlated(times: Mapping[str, np.ndarray], sample: sbbd.Sample) -> None:
    """Name the two stages whose given times are most correlated, if that is more than chance."""
    if len(times) < 2:
        return
    jobs = range(0, sample.jobs, sample.jobs // _MOST_JOBS + 1)
    ranked = {stage: _ranks(each[:: jobs.step]) for stage, each in times.items()}
    varied = {stage: ranks for stage, ranks in ranked.items() if np.ptp(ranks)}
    if len(varied) < 2:
        return
    correlations = np.triu(np.corrcoef(list(varied.values())), k=1)
    one, other = divmod(int(np.abs(correlations).argmax()), len(varied))
    strongest, stages = correlations[one, other], list(varied)
    if abs(strongest) > max(_NOTICEABLE, _STANDARD_ERRORS / math.sqrt(len(jobs))):
        sample.warn(
            f"The times of '{stages[one]}' and '{stages[other]}' are correlated (rank correlation "
            f"{strongest:.2f}). In this model a job that overtakes another also takes over its "
            "later times, so the answer may be optimistic. The `network` model keeps each job's "
            "own times."
        )


def _ranks(values: np.ndarray) -> np.ndarray:
    """Equal values share their mean rank. Ranks keep one huge time from deciding the matter."""
    _, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - counts / 2)[which]
