"""Run tasks on a `dask.distributed` cluster whose workers see the home at the same path."""

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import partial
from importlib.metadata import version
from typing import TYPE_CHECKING, Any, TypeVar

from mfiv._errors import MfivError, UsageError
from mfiv.warehouse.home import Home

if TYPE_CHECKING:
    from distributed import Client

T = TypeVar("T")
R = TypeVar("R")

CONNECT_SECONDS = 10.0
SECONDS_WITHOUT_WORKERS = 120.0
_AGAIN = "Finished months are kept; run the backfill again"


def on_cluster(address: str, home: Home, task: Callable[[T], R], items: Sequence[T]) -> Iterator[R]:
    """Results as they come. Dask gives a dead worker's task to another, so it must bear a rerun."""
    if not items:
        return
    with _connect(address) as client:
        from distributed import KilledWorker

        guarded = partial(_on_worker, version("mfiv"), home, task)
        try:
            yield from _results(client, client.map(guarded, items, key="mfiv", pure=False))
        except KilledWorker as error:
            raise MfivError(f"a month killed each worker that took it: {error}") from None
        except CancelledError:
            raise MfivError(f"the Dask scheduler at {address} was lost. {_AGAIN}") from None


def _connect(address: str) -> "Client":
    try:
        from distributed import Client
    except ImportError:
        raise MfivError("--scheduler needs Dask: pip install 'mfiv[dask]'") from None
    try:
        return Client(address, timeout=CONNECT_SECONDS)
    except OSError:
        raise MfivError(
            f"no Dask scheduler answers at {address}: start one with `dask scheduler`, "
            "or leave out --scheduler to use this machine's cores"
        ) from None
    except ValueError as error:
        raise UsageError(f"--scheduler {address} is not like tcp://host:8786: {error}") from None


def _results(client: "Client", futures: list[Any]) -> Iterator[Any]:
    from distributed import wait

    staffed = time.monotonic()
    while futures:
        with suppress(TimeoutError):
            wait(futures, timeout=1, return_when="FIRST_COMPLETED")
        for future in [future for future in futures if future.done()]:
            with suppress(TimeoutError):  # its worker died with the result, so it runs again
                yield future.result(timeout=5)
                futures.remove(future)
        if client.status != "running":
            raise CancelledError
        if client.nthreads():
            staffed = time.monotonic()
        elif time.monotonic() - staffed > SECONDS_WITHOUT_WORKERS:
            raise MfivError(f"the Dask cluster has no worker: start `dask worker`. {_AGAIN}")


def _on_worker(expected: str, home: Home, task: Callable[[T], R], item: T) -> R:
    if (found := version("mfiv")) != expected:
        raise MfivError(f"a Dask worker has mfiv {found}, and this command {expected}")
    if not home.exists():
        raise MfivError(f"a Dask worker sees no warehouse in {home.root}: mount it at that path")
    return task(item)
