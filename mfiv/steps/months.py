"""Work on many markets and months. Markets that share a month's files do that month together."""

import shutil
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple, TypeVar

from mfiv.steps.parallel import Spread, in_threads
from mfiv.warehouse.files.batch import Batch, Parcel, deliver
from mfiv.warehouse.store import Store

R = TypeVar("R")

_IN_A_BATCH = 8  # tickers, whose results are in memory at once


class Job(NamedTuple):
    month: str
    stores: list[Store]


def jobs(pairs: Iterable[tuple[Store, str]]) -> list[Job]:
    groups: dict[tuple[str, str], list[Store]] = {}
    for store, month in pairs:
        groups.setdefault((month, store.folder), []).append(store)
    return [Job(month, stores) for (month, _), stores in groups.items()]


def run_job(work: Callable[[Store, str], R], job: Job, spread: Spread = in_threads) -> list[R]:
    """If their folder is shared, what the stores write is stored at the end."""
    month, stores = job
    if not stores[0].is_shared:
        return [work(stores[0], month)]
    scratch = stores[0].home.scratch / f"batch-{month}"
    stores = sorted(stores, key=lambda store: store.market.name)
    groups = [stores[at : at + _IN_A_BATCH] for at in range(0, len(stores), _IN_A_BATCH)]
    with stores[0].lock(month):
        shutil.rmtree(scratch, ignore_errors=True)
        try:
            done = list(spread(partial(_in_a_batch, work, month, scratch), groups))
            deliver(parcel for _, parcels in done for parcel in parcels)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
    return [result for results, _ in done for result in results]


def _in_a_batch(
    work: Callable[[Store, str], R], month: str, scratch: Path, stores: list[Store]
) -> tuple[list[R], list[Parcel]]:
    batch = Batch()
    results = [work(replace(store, batch=batch), month) for store in stores]
    return results, batch.parcels(scratch)


def run_jobs(work: Callable[[Store, str], object], pairs: Iterable[tuple[Store, str]]) -> None:
    list(in_threads(lambda job: run_job(work, job), jobs(pairs)))
