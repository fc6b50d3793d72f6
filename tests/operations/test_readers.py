"""Readers and runs do not disturb each other."""

import signal
import sys
import time
from collections import Counter
from contextlib import contextmanager
from datetime import date
from types import SimpleNamespace

import duckdb
import polars as pl
import pytest

import mfiv
from mfiv.cli import run as command
from mfiv.tables.inputs import TICKS
from mfiv.warehouse.files import leases
from mfiv.warehouse.home import Home
from mfiv.warehouse.query import retried
from mfiv.warehouse.store import Store
from mfiv.warehouse.upkeep import prepare
from tests.operations.processes import FORKS, PATIENCE, Command, fork
from tests.support import query, save, snapshot, tick_day


def hold(database, read_only, is_open):
    with duckdb.connect(database, read_only=read_only) as connection:
        connection.execute("SELECT * FROM indices").fetchall()
        is_open.set()
        signal.pause()


@contextmanager
def held(home, read_only):
    is_open = FORKS.Event()
    process = fork(hold, home / "warehouse.duckdb", read_only, is_open)
    try:
        assert is_open.wait(PATIENCE)
        yield
        assert process.is_alive()
    finally:
        process.kill()
        process.join()


@pytest.mark.parametrize("read_only", [True, False])
def test_a_client_that_holds_the_database_fails_no_run(history, home, cli, read_only):
    """The home is a fresh copy, so the run also wants to rewrite the views."""
    with held(home, read_only):
        assert cli("run", history.second, "--home", home).status == 0
        assert snapshot(home) == history.new
        assert "2024-04-01" in cli("sql", "select max(date) from indices", "--home", home).out


def test_a_long_run_leaves_the_database_to_a_client_that_writes(tmp_path, home, run, monkeypatch):
    launch = command._launch

    def beside_a_client(*args):
        with duckdb.connect(home / "warehouse.duckdb") as client:
            client.execute("CREATE TABLE mine AS SELECT 7")
        launch(*args)

    monkeypatch.setattr(command, "_launch", beside_a_client)
    run(save(pl.concat(map(tick_day, DAYS)), tmp_path / "ticks.csv"))
    assert query(home, "FROM mine") == [(7,)]


def test_two_runs_at_once_give_the_tables_of_one(history, home):
    runs = [Command("run", history.second, "--home", home) for _ in range(2)]
    for run in runs:
        run.succeed()
    assert snapshot(home) == history.new


DAYS = [date(2024, month, day) for month in (2, 3) for day in (5, 6, 7)]
SPACINGS = (60, 45)


def rewrite_for_ever(folder):
    """Turn one day after another into its other version, which has another size."""
    store = Store.of(Home.at(folder), "spx")
    versions = [
        (
            day,
            tick_day(day, seconds=seconds).with_columns(
                date=day,
                source=pl.lit(""),
                replaced=False,
                next_open=None,
                venue=None,
                sale_condition=None,
            ),
        )
        for seconds in SPACINGS
        for day in DAYS
    ]
    while True:
        for day, rows in versions:
            store.replace_days(TICKS, day.isoformat()[:7], [day], rows)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has leases")
@pytest.mark.parametrize("client", ["mfiv.connect", "plain"])
def test_a_query_never_sees_a_doubled_missing_or_torn_day(tmp_path, client):
    """Without the leases, about one of these queries in a hundred fails."""
    home = prepare(Home.at(tmp_path)).root
    whole = {
        (day, len(ticks), ticks["price"].max())
        for day in DAYS
        for ticks in (tick_day(day, seconds=seconds) for seconds in SPACINGS)
    }
    database = home / "warehouse.duckdb"
    connection = duckdb.connect(database) if client == "plain" else mfiv.connect(home)
    writer = fork(rewrite_for_ever, home)
    try:
        text = "SELECT date, count(*), max(price) FROM ticks GROUP BY date ORDER BY date"
        last, changes, deadline = [], 0, time.monotonic() + PATIENCE
        while changes < 120:
            assert writer.is_alive() and time.monotonic() < deadline
            rows = connection.execute(text).fetchall()
            assert set(rows) <= whole
            assert {row[0] for row in last} <= {row[0] for row in rows}
            assert set(Counter(row[0] for row in rows).values()) <= {1}
            last, changes = rows, changes + (rows != last)
        assert [row[0] for row in last] == DAYS
    finally:
        writer.kill()
        connection.close()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has leases")
def test_a_file_is_replaced_only_once_its_reader_is_done(tmp_path, monkeypatch):
    path, draft, seen = tmp_path / "rows.parquet", tmp_path / "draft", []
    path.write_text("old")
    draft.write_text("new")
    with path.open() as reader:

        def read_again_and_close(_):
            seen.append(path.read_text())
            reader.close()

        monkeypatch.setattr(
            leases, "time", SimpleNamespace(monotonic=int, sleep=read_again_and_close)
        )
        leases.replace_between_reads(draft, path)
    assert (seen, path.read_text()) == (["old"], "new")
    assert list(tmp_path.iterdir()) == [path]


def test_a_reader_that_never_lets_go_only_delays_a_write(tmp_path, monkeypatch):
    monkeypatch.setattr(leases, "PATIENCE_SECONDS", 0.05)
    path, draft = tmp_path / "rows.parquet", tmp_path / "draft"
    path.write_text("old")
    draft.write_text("new")
    with path.open() as reader:
        leases.replace_between_reads(draft, path)
        assert (reader.read(), path.read_text()) == ("old", "new")


def test_a_query_is_repeated_if_its_file_was_torn(tmp_path):
    path = tmp_path / "rows.parquet"
    pl.DataFrame({"x": [1.5, 2.5]}).write_parquet(path)
    sound = path.read_bytes()
    versions = [sound, sound[:4] + b"\xff" * 20 + sound[24:]]

    def query():
        path.write_bytes(versions.pop())
        with duckdb.connect() as connection:
            return connection.execute("SELECT sum(x) FROM read_parquet(?)", [str(path)]).fetchall()

    assert retried(query) == [(4.0,)]
    assert not versions
