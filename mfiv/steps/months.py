"""Work on many markets and months. Markets that share a month's files do that month together."""

import shutil
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeVar

import polars as pl

from mfiv._each import Each
from mfiv.steps.parallel import in_threads
from mfiv.warehouse.files.batch import Batch, Parcel, deliver
from mfiv.warehouse.files.parquet import Spool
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


def run_job(
    work: Callable[[Sequence[Store], str], R], job: Job, spread: Each = in_threads
) -> list[R]:
    """If their folder is shared, `work` gets a few stores at a time, and writes at the end."""
    month, stores = job
    if not stores[0].is_shared:
        return [work(stores[:1], month)]
    scratch = stores[0].home.scratch / f"batch-{month}"
    stores = sorted(stores, key=lambda store: store.market.name)
    groups = [stores[at : at + _IN_A_BATCH] for at in range(0, len(stores), _IN_A_BATCH)]
    markets = pl.Enum([store.market.name for store in stores])
    task = partial(_in_a_batch, work, month, markets, Spool(scratch, room=0))
    with stores[0].lock(month):
        shutil.rmtree(scratch, ignore_errors=True)
        try:
            done = list(spread(task, groups))
            deliver(parcel for _, parcels in done for parcel in parcels)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
    return [result for result, _ in done]


def _in_a_batch(
    work: Callable[[Sequence[Store], str], R],
    month: str,
    markets: pl.Enum,
    spool: Spool,
    stores: list[Store],
) -> tuple[R, list[Parcel]]:
    batch = Batch([store.market.name for store in stores], markets)
    return work([replace(store, batch=batch) for store in stores], month), batch.parcels(spool)


def run_jobs(work: Callable[[Store, str], object], pairs: Iterable[tuple[Store, str]]) -> None:
    def on_each(stores: Sequence[Store], month: str) -> None:
        for store in stores:
            work(store, month)

    list(in_threads(partial(run_job, on_each), jobs(pairs)))
