"""`mfiv backfill --scheduler`, on real clusters on loopback."""

import asyncio
import shutil
import signal
import sys
import threading
import time
from contextlib import contextmanager

import pytest
from distributed import Client, Scheduler, Worker

from mfiv import MfivError
from mfiv.steps import cluster
from mfiv.warehouse.home import Home
from tests.operations.homes import copy
from tests.operations.processes import FORKS, PATIENCE, WRITES, at_moment, die, fork, free_port
from tests.support import snapshot

LOOPBACK = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}


def serve(make):
    async def run():
        async with make() as node:
            await node.finished()

    asyncio.run(run())


def schedule(port):
    serve(lambda: Scheduler(port=port, **LOOPBACK))


def work(address, last_life):
    """The first worker to write an index dies in the act, with the month's lock held."""
    at_moment("/indices" + WRITES, 2, lambda: last_life.acquire(block=False) and die())
    serve(lambda: Worker(address, nthreads=1, **LOOPBACK))


@contextmanager
def running_cluster(workers):
    port, last_life = free_port(), FORKS.Semaphore(1)
    address = f"tcp://127.0.0.1:{port}"
    processes = [fork(schedule, port), *(fork(work, address, last_life) for _ in range(workers))]
    try:
        with Client(address, timeout=PATIENCE, set_as_default=False) as client:
            if workers:
                client.wait_for_workers(workers, timeout=PATIENCE)
        yield address, processes
    finally:
        for process in processes:
            process.kill()


def test_a_backfill_equals_the_local_one_though_a_worker_is_killed(history, tmp_path, cli):
    home = copy(history.new_home, tmp_path / "home")
    for name in ("ledger", "clean_quotes", "clean_ticks", "indices", "realized_variances"):
        shutil.rmtree(home / "tables" / name / "spx")
    with running_cluster(workers=2) as (address, (_, *workers)):
        call = cli("backfill", "--scheduler", address, "--home", home)
        assert call.status == 0, call.err
        assert {worker.exitcode for worker in workers} == {None, -signal.SIGKILL}
        with pytest.raises(MfivError, match="a Dask worker sees no warehouse"):
            list(cluster.on_cluster(address, Home.at(tmp_path / "elsewhere"), str, [1]))
    assert snapshot(home) == history.new


def test_a_cluster_without_workers(home, monkeypatch):
    monkeypatch.setattr(cluster, "SECONDS_WITHOUT_WORKERS", 0)
    with running_cluster(workers=0) as (address, _), pytest.raises(MfivError, match="no worker"):
        list(cluster.on_cluster(address, Home.at(home), str, [1]))


def test_a_scheduler_that_dies(home):
    with running_cluster(workers=1) as (address, (scheduler, _)):
        results = cluster.on_cluster(address, Home.at(home), time.sleep, [0, PATIENCE])
        threading.Timer(1.5, scheduler.kill).start()
        with pytest.raises(MfivError, match=r"was lost|no Dask scheduler answers"):
            list(results)


def test_a_scheduler_that_does_not_answer(home, cli, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    call = cli("backfill", "--scheduler", f"tcp://127.0.0.1:{free_port()}", "--home", home)
    assert call.status == 1
    assert "no Dask scheduler answers at tcp://127.0.0.1" in call.err


def test_without_the_extra(home, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(MfivError, match=r"pip install 'mfiv\[dask\]'"):
        list(cluster.on_cluster("tcp://127.0.0.1:8786", Home.at(home), str, [1]))
