"""Whatever is done to a home, it holds what a new one would, given the loads that survive."""

import random
import signal
from datetime import date, time, timedelta
from functools import partial

import polars as pl
import pytest

from mfiv.loading import records
from mfiv.loading.load import load
from mfiv.loading.unload import Selection, sources_under, unload
from mfiv.steps.scope import Scope
from mfiv.steps.work import CHAINS
from mfiv.tables import TABLES
from mfiv.warehouse.home import Home
from mfiv.warehouse.store import Store
from mfiv.warehouse.upkeep import prepare
from tests.operations.homes import SETTINGS, new_home
from tests.operations.processes import PATIENCE, WRITES, at_moment, die, fork
from tests.support import chain, save, tick_day

DAYS = (date(2024, 2, 28), date(2024, 2, 29), date(2024, 3, 1))
ACTIONS = ("load", "load", "load", "force", "settings", "upgrade", "unload", "unload days", "kill")
COMPARED = ("quotes", "ticks", "rates", "quote_days", "indices", "realized_variances")


def quotes(rng, day):
    whole = chain(day, rng.choice((0.2, 0.3)), at=time(rng.choice((12, 17, 17, 21))), step=100)
    return whole.filter(rng.choice((True, True, pl.col("strike") < 4000, pl.col("strike") >= 4000)))


def ticks(rng, day):
    return tick_day(day, seconds=600)[rng.choice((0, 10)) : rng.choice((25, 40))]


def rates(rng, day):
    return pl.DataFrame({"Date": [day], "1 Mo": [rng.choice((2.0, 3.0))], "2 Mo": [2.5]})


def store_of(home):
    return Store.of(prepare(Home.at(home)), "spx")


def ingest(home, path, force=False, reader=None, before=None):
    store = store_of(home)
    if before:
        records.READER_VERSION = reader
        before()
    assert not load(store, [path], store.home.settings.read_options("spx"), force).refused


def tables(home):
    store = store_of(home)
    for steps in CHAINS.values():
        for step in steps:
            step.run(store, Scope())
    columns = {name: [column.name for column in TABLES[name].columns] for name in COMPARED}
    return {n: store.read_all(TABLES[n], *c).sort(c).rows() for n, c in columns.items()}


@pytest.mark.parametrize("seed", range(2))
def test_random_histories(tmp_path, monkeypatch, seed):
    rng, home, folder = random.Random(seed), new_home(tmp_path / "home"), tmp_path / "in"
    loads, on_disk = [], {}  # each load is a file's path and its rows by day
    for turn, action in enumerate(["load", *rng.sample(ACTIONS, len(ACTIONS))]):
        path = rng.choice(sorted(on_disk)) if on_disk else None
        if action in ("load", "kill") or path is None:
            make = rng.choice((quotes, quotes, ticks, rates))
            path = folder / f"{make.__name__}-{rng.choice('ab')}.csv"
            days = {day: make(rng, day) for day in rng.sample(DAYS, rng.choice((1, 2)))}
            if path in on_disk and pl.concat(on_disk[path].values()).equals(
                pl.concat(days.values())
            ):
                continue
            on_disk[path] = days
            save(pl.concat(days.values()), path)
            if action == "kill":
                kill = partial(at_moment, WRITES, rng.randint(1, 9), die)
                process = fork(ingest, home, path, False, records.READER_VERSION, kill)
                process.join(PATIENCE)
                assert process.exitcode == -signal.SIGKILL
            ingest(home, folder)
            loads.append((path, days))
        elif action == "force":
            ingest(home, path, force=True)
            loads.append((path, on_disk[path]))
        elif action == "settings":
            (home / "mfiv.toml").write_text(f'{SETTINGS}[markets.spx]\nproxies = ["X{turn}"]\n')
            ingest(home, folder)
        elif action == "upgrade":
            monkeypatch.setattr(records, "READER_VERSION", 100 + turn)
            ingest(home, folder)
        else:
            day = rng.choice(DAYS)
            span = (
                (day, day + timedelta(days=1)) if action == "unload days" else (date.min, date.max)
            )
            if action == "unload":
                path.unlink()
                del on_disk[path]
            store = store_of(home)
            unload([store], Selection(sources_under(store.home, [store], [path]), *span))
            loads = [
                (
                    p,
                    {
                        d: rows
                        for d, rows in days.items()
                        if p != path or not span[0] <= d <= span[1]
                    },
                )
                for p, days in loads
            ]

        fresh = new_home(tmp_path / f"fresh-{turn}")
        (fresh / "inbox").mkdir()
        for number, (_, days) in enumerate(loads):
            if days:
                save(pl.concat(days.values()), fresh / f"inbox/{number:02}.csv")
        ingest(fresh, fresh / "inbox")
        held = tables(home)
        assert held == tables(fresh), (turn, action)
        for name in ("quotes", "ticks", "rates"):
            loaded = {day for p, days in loads if p.name.startswith(name) for day in days}
            assert {row[1] for row in held[name]} == loaded, (turn, action)
