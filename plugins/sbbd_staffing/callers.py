"""How long each call takes, and how long its caller will wait."""

from __future__ import annotations

from functools import cached_property
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

import sbbd
from sbbd_staffing.patience import FittedPatience

_MANY_ZEROS = 0.02


class Abandoned(sbbd.Settings):
    """`where` picks the log's calls that hung up, and `waited` is every call's time in queue."""

    where: dict[str, Any] = Field(min_length=1)
    waited: Annotated[
        sbbd.Times | None,
        BeforeValidator(lambda given: {"column": given} if isinstance(given, str) else given),
    ] = None


class Callers:
    """Times in the study's unit. `rows` are calls of the log, and -1 stands for a random call."""

    def __init__(
        self,
        sample: sbbd.Sample,
        service: sbbd.Times,
        demand_service: sbbd.Distribution | None,
        patience: sbbd.Times | None,
        abandoned: Abandoned | None,
    ) -> None:
        self._sample, self._service, self._demand_service = sample, service, demand_service
        self._patience, self._abandoned = patience, abandoned

    def services(self, rows: np.ndarray) -> np.ndarray:
        """A call with no time of its own takes that of an answered call, picked at random."""
        if isinstance(self._service, sbbd.Distribution):
            times = self._service.draw(self._sample.stream("service"), len(rows))
        else:
            times = self._own_or_drawn("service", self._logged_services, rows)
        if self._demand_service is not None:
            stream = self._sample.stream("demand_service")
            times[rows < 0] = self._demand_service.draw(stream, int((rows < 0).sum()))
        return times

    def patience(self, rows: np.ndarray) -> np.ndarray | None:
        sample = self._sample
        if isinstance(self._patience, sbbd.Distribution):
            return self._patience.draw(sample.stream("patience"), len(rows))
        if self._patience is not None:
            return self._own_or_drawn(
                "patience", sample.durations("patience", self._patience), rows
            )
        if self._abandoned is None or self._abandoned.waited is None or not self._hung_up.any():
            return None
        waits = sample.durations("abandoned.waited", self._abandoned.waited)
        known = np.where(rows < 0, -1.0, waits[rows])
        drawn = FittedPatience(waits, self._hung_up).draw(sample.stream("patience"), known)
        return np.where((rows >= 0) & self._hung_up[rows], known, drawn)

    @property
    def mean_service(self) -> float:
        """That of a random call."""
        source = self._demand_service or self._service
        if isinstance(source, sbbd.Distribution):
            return source.average
        return float(np.nanmean(self._logged_services))

    @property
    def assumptions(self) -> list[str]:
        if self._abandoned is None or not self._hung_up.any():
            return []
        text = f"{self._hung_up.sum():,} of the log's {len(self._hung_up):,} callers hung up."
        if self._patience is None:
            text += " Patience is fitted to the waits of all of them (Kaplan-Meier)."
        if not isinstance(self._service, sbbd.Distribution):
            text += " Those who hung up take service times drawn from the answered calls."
        return [text]

    def _own_or_drawn(self, name: str, logged: np.ndarray, rows: np.ndarray) -> np.ndarray:
        times = np.where(rows < 0, np.nan, logged[rows])
        missing, known = np.isnan(times), logged[~np.isnan(logged)]
        times[missing] = self._sample.stream(name).choice(known, np.count_nonzero(missing))
        return times

    @cached_property
    def _hung_up(self) -> np.ndarray:
        assert self._abandoned is not None
        hung_up = self._sample.matching(self._abandoned.where)
        if hung_up.all():
            raise sbbd.InputError("abandoned.where: it matches every call, so none was answered.")
        if not hung_up.any():
            self._sample.warn(
                "abandoned.where matches no call of the log. Check its values, and that the "
                "study's own `where` keeps the calls that hung up."
            )
        return hung_up

    @cached_property
    def _logged_services(self) -> np.ndarray:
        answered = None if self._abandoned is None else ~self._hung_up
        times = self._sample.durations("service", self._service, only=answered)
        zeros, count = np.count_nonzero(times == 0), np.count_nonzero(~np.isnan(times))
        if zeros > _MANY_ZEROS * count:
            self._sample.warn(
                f"{zeros:,} of {count:,} calls have a service time of 0, and count as served in "
                "no time. If those callers hung up, the result is too good: mark them with "
                'abandoned = { where = { ... }, waited = "..." }.'
            )
        return times
