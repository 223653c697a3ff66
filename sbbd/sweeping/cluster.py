"""Runs cells on a Dask cluster: the client's side."""

from __future__ import annotations

import importlib.metadata
import time
import uuid
import warnings
from collections.abc import Generator, Mapping
from typing import Any

import cloudpickle  # type: ignore[import-untyped, unused-ignore]

from sbbd.errors import InputError
from sbbd.sweeping.files import InputFile
from sbbd.sweeping.grid import Cell
from sbbd.sweeping.job import Answer, Job

SECONDS_TO_CONNECT = 10.0
SECONDS_TO_FIND_WORKERS = 10.0
SECONDS_WITHOUT_WORKERS = 60.0
_POLL_SECONDS = 0.05


def run_on_cluster(
    job: Job, cells: Mapping[str, Cell], address: str
) -> Generator[dict[str, Answer], None, None]:
    """Yield the answers that came in since the last batch. Closing this cancels the rest."""
    with _connect(address) as client:
        from sbbd.sweeping.cluster_task import solve_on_worker

        _check_workers(client, address)
        sweep_id = uuid.uuid4().hex
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            # Unlike scattered data, a task's result survives the loss of the worker that holds it.
            packed = cloudpickle.dumps(job.with_files(InputFile.packed))
            shared = client.submit(bytes, packed, key=f"sbbd-job-{sweep_id}")
        futures = client.map(
            solve_on_worker,
            [cloudpickle.dumps(cell) for cell in cells.values()],
            key=[f"sbbd-cell-{sweep_id}{key}" for key in cells],
            packed_job=shared,
            sweep_id=sweep_id,
        )
        pending = dict(zip(cells, futures, strict=True))
        last_sign_of_workers = time.monotonic()
        while pending:
            done = [key for key, future in pending.items() if future.done()]
            if client.status != "running" or any(pending[key].cancelled() for key in done):
                raise _lost(f"The Dask scheduler at {address} went away.")
            if done:
                yield {key: _answer(pending.pop(key)) for key in done}
            elif time.monotonic() - last_sign_of_workers > 1:
                _await_workers(client, address)
            else:
                time.sleep(_POLL_SECONDS)
                continue
            last_sign_of_workers = time.monotonic()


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
        raise _lost(f"The Dask scheduler at {address} went away.") from error


def _lost(what: str) -> InputError:
    return InputError(f"{what} Restart the cluster, and run the sweep again to resume it.")


def _answer(future: Any) -> Answer:
    try:
        return future.result()
    except Exception as error:
        return Answer("failed", error=f"Dask could not run this cell ({type(error).__name__}).")
