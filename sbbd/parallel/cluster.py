"""A pool on a Dask cluster: the client's side."""

from __future__ import annotations

import importlib.metadata
import threading
import uuid
import warnings
from collections.abc import Mapping
from typing import Any

import cloudpickle

from sbbd.errors import InputError
from sbbd.parallel.pool import Failure, Pool

SECONDS_TO_CONNECT = 10.0
SECONDS_TO_FIND_WORKERS = 10.0
SECONDS_WITHOUT_WORKERS = 60.0


class ClusterPool(Pool):
    """`set_up` is a pickled `SetUp`. The size is that of the cluster at the start."""

    def __init__(self, set_up: bytes, address: str) -> None:
        super().__init__()
        self._address, self._id = address, uuid.uuid4().hex
        self._has_news = threading.Event()
        self._client = client = _connect(address)
        try:
            _check_workers(client, address)
            self.size = max(sum(client.nthreads().values()), 1)
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                # Unlike scattered data, a task's result survives the loss of its worker.
                self._set_up = client.submit(bytes, set_up, key=f"sbbd-job-{self._id}")
        except BaseException:
            client.close()
            raise

    def submit(self, tasks: Mapping[Any, Any]) -> None:
        from sbbd.parallel.cluster_task import run_on_worker

        if self._client.status != "running":
            raise _went_away(self._address)
        futures = self._client.map(
            run_on_worker,
            [cloudpickle.dumps(task) for task in tasks.values()],
            key=[f"sbbd-task-{uuid.uuid4().hex}" for _ in tasks],
            set_up=self._set_up,
            pool_id=self._id,
        )
        for key, future in zip(tasks, futures, strict=True):
            self.pending[key] = future
            future.add_done_callback(lambda _: self._has_news.set())

    def finished(self) -> dict[Any, Any]:
        while True:
            self._has_news.clear()
            done = [key for key, future in self.pending.items() if future.done()]
            if self._client.status != "running" or any(self.pending[k].cancelled() for k in done):
                raise _went_away(self._address)
            if done:
                return {key: _reply(self.pending.pop(key)) for key in done}
            if not self._has_news.wait(1):
                _await_workers(self._client, self._address)

    def close(self) -> None:
        self._client.close()


def _connect(address: str) -> Any:
    try:
        from distributed import Client
        from distributed.comm import get_address_host_port
    except ImportError:
        raise InputError(
            'A scheduler needs Dask. In a clone of sbbd, run: pip install ".[dask]"'
        ) from None
    try:
        get_address_host_port(address)  # a client with a malformed address hangs at exit
    except (ValueError, NotImplementedError):
        raise InputError(
            f"{address} is not a scheduler's address. Write it like tcp://127.0.0.1:8786."
        ) from None
    try:
        return Client(address, timeout=SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Start one with `dask scheduler`, "
            "and give the address that it prints."
        ) from None


def _check_workers(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=SECONDS_TO_FIND_WORKERS)
    except TimeoutError:
        raise InputError(
            f"The Dask scheduler at {address} has no workers. Start some: dask worker {address}"
        ) from None
    own = importlib.metadata.version("sbbd")
    for worker, found in client.run(importlib.metadata.version, "sbbd", on_error="return").items():
        if found != own and not isinstance(found, OSError):  # OSError: it has just left
            has = f"sbbd {found}" if isinstance(found, str) else "no sbbd"
            raise InputError(f"The Dask worker at {worker} has {has}. Install sbbd {own} there.")


def _await_workers(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=SECONDS_WITHOUT_WORKERS)
    except TimeoutError:
        raise _lost(f"The Dask scheduler at {address} has no workers left.") from None
    except Exception as error:
        raise _went_away(address) from error


def _went_away(address: str) -> InputError:
    return _lost(f"The Dask scheduler at {address} went away.")


def _lost(what: str) -> InputError:
    return InputError(f"{what} Restart the cluster, and run this again: a checkpoint resumes.")


def _reply(future: Any) -> Any:
    try:
        return future.result()
    except Exception as error:
        return Failure(f"Dask could not run this ({type(error).__name__}).")
