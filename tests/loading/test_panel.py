"""Many underlyings in one command, and in shared files."""

import operator
import os
import signal
from datetime import date, datetime, time, timedelta
from functools import partial
from zoneinfo import ZoneInfo

import dagster as dg
import polars as pl
import pytest

from mfiv.pipelines.automation import automated_defs
from mfiv.steps import crew, months, parallel, standby
from mfiv.steps.scope import Scope
from mfiv.steps.work import CHAINS
from mfiv.warehouse.files import shelf
from mfiv.warehouse.home import Home
from mfiv.warehouse.panel import stores_of
from tests.operations.processes import Command, at_moment, die
from tests.support import MONDAY, chain, query, save, snapshot

TUESDAY = MONDAY + timedelta(days=1)
VOLS = {"AA": 0.2, "BRK.B": 0.25, "NA": 0.3, "XSP": 0.15, "SPX": 0.18}
EXPIRIES = [date(2024, 3, 15), date(2024, 3, 28), date(2024, 4, 5), date(2024, 4, 19)]
SETTINGS = '[indices]\nmethods = ["cboe"]\nhorizons = [30]\n'


def market_file(day, vols=VOLS):
    """The symbols' rows are mixed, as in a file that is sorted by expiry."""
    frames = (
        chain(day, vol, EXPIRIES, step=40).with_columns(underlying=pl.lit(symbol))
        for symbol, vol in vols.items()
    )
    return pl.concat(frames).sort("expiry", "strike", maintain_order=True)


def values(home):
    rows = query(home, "SELECT market, date, value FROM indices")
    return {(market, day): value for market, day, value in rows}


def truth(days, vols=VOLS):
    true = {(symbol.lower(), day): 100 * vol for symbol, vol in vols.items() for day in days}
    return pytest.approx(true, abs=0.3)


def files(home):
    return {path.relative_to(home) for path in (home / "tables").rglob("*.parquet")}


@pytest.fixture(autouse=True)
def _only_cboe(home):
    (home / "mfiv.toml").write_text(SETTINGS)


def test_a_whole_market_in_one_command(tmp_path, home, run, cli):
    folder = save(market_file(MONDAY), tmp_path / "in/monday.csv").parent
    assert "5 markets" in run(folder, "--market", "all").out
    assert values(home) == truth([MONDAY])
    assert "1 already loaded" in run(folder, "--market", "all").out

    before, more = files(home), VOLS | {"ZZ": 0.35}
    save(market_file(TUESDAY, more), folder / "tuesday.csv")
    run(folder, "--market", "all")
    assert files(home) == before
    assert len(values(home)) == 11

    alone = tmp_path / "alone"
    alone.mkdir()
    (alone / "mfiv.toml").write_text(SETTINGS)
    assert cli("run", folder, "--market", "brk.b", "--home", alone).status == 0
    own = {name: [r for r in rows if r[0] == "brk.b"] for name, rows in snapshot(home).items()}
    assert snapshot(alone) == own

    tables = snapshot(home)
    run("--market", "aa,zz", command="backfill")
    assert snapshot(home) == tables
    told = run("--market", "all", command="status", status=1).out
    assert "MISSING for 5 tickers" in told and "Market spx" in told
    run(folder / "tuesday.csv", "--market", "all", command="unload")
    assert values(home) == truth([MONDAY])


def test_tickers_in_batches_and_processes_get_what_each_gets_alone(
    tmp_path, home, run, monkeypatch
):
    """With caveats and failures among them, and shared files that count as large."""
    (home / "mfiv.toml").write_text('[indices]\nmethods = ["cboe", "jiang_tian", "robust"]\n')
    vols = {"AA": 0.2, "BB": 0.9, "CC": 0.3, "DD": 0.25, "EE": 0.4}
    is_blank = (pl.col("underlying") == "DD") & (pl.col("strike") != 4000)
    rows = pl.concat(market_file(day, vols) for day in (MONDAY, TUESDAY)).with_columns(
        pl.when(~is_blank).then(pl.col("bid", "ask"))
    )
    monkeypatch.setattr(shelf, "_SMALL_BYTES", 0)
    monkeypatch.setattr(months, "_IN_A_BATCH", 1)
    run(save(rows, tmp_path / "all.csv"), "--market", "all")
    alone = snapshot(home)
    codes = query(home, "SELECT DISTINCT market, coalesce(reason, caveat) FROM indices")
    assert {("dd", "null_quotes"), ("bb", "narrow_strikes"), ("aa", None)} <= set(codes)

    monkeypatch.setattr(months, "_IN_A_BATCH", 3)
    monkeypatch.setattr(crew, "_MANY_TICKERS", 2)
    for module in (crew, parallel, standby):
        monkeypatch.setattr(module, "cores", lambda: 2)
    stores = stores_of(Home.at(home), "all")
    with crew.crew_for(stores, Scope()) as spread:
        assert len({*spread(operator.call, [os.getpid] * 2)}) == 2
        for step in CHAINS["options"]:
            step.run(stores, Scope(force=True))
    assert snapshot(home) == alone


def test_a_list_takes_only_its_tickers_and_a_bad_symbol_stops_no_other(tmp_path, home, run):
    is_spoilt = (pl.col("underlying") == "AA") & (pl.col("strike") == 4000)
    rows = market_file(MONDAY).with_columns(
        type=pl.when(is_spoilt).then(pl.lit("X")).otherwise("type")
    )
    error = run(save(rows, tmp_path / "all.csv"), "--market", "aa,na,brk.b", status=1).err
    assert all(word in error for word in ("all.csv", "line", "'X'", "market aa"))
    assert values(home) == truth([MONDAY], {"NA": 0.3, "BRK.B": 0.25})


def test_tickers_share_one_copy_of_the_rates(tmp_path, home, run, monkeypatch):
    save(market_file(MONDAY, {"AA": 0.2, "BB": 0.3}).drop("rate"), tmp_path / "in/all.csv")
    (tmp_path / "in/rates.csv").write_text("Date,1 Mo,2 Mo\n03/04/2024,2.0,2.0\n")
    run(tmp_path / "in", "--market", "aa,bb")
    assert query(home, "SELECT DISTINCT market FROM rates") == [("spx",)]
    assert query(home, "SELECT DISTINCT rate_source FROM indices") == [("curve",)]
    assert "rates.csv" in run(MONDAY, "--market", "aa", command="explain").out
    assert "out of date" not in run("--market", "aa", command="report").err
    monkeypatch.setattr("mfiv.cli.status.due_now", lambda store: MONDAY)
    told = run("--market", "all", command="status").out
    assert "spx holds only rates" in told and "2 markets" in told
    assert "no quotes are loaded for bbb" in run("--market", "aa,bbb", command="status").err


def test_other_exchanges_files_are_refused_with_their_flag(tmp_path, run):
    path = save(
        market_file(MONDAY, {"NK225": 0.2, "NIFTY": 0.2, "AB12": 0.2}), tmp_path / "all.csv"
    )
    assert "give --market nifty" in run(path, "--market", "all", status=1).err
    assert "give --market btc by itself" in run(path, "--market", "btc,eth", status=2).err


def test_a_killed_panel_is_finished_by_the_next_run(tmp_path, home, run):
    path = save(market_file(MONDAY, {"AA": 0.2, "BB": 0.3}), tmp_path / "all.csv")
    for table in ("quotes", "indices"):
        kill = partial(at_moment, rf"/{table}/us-listed/\..*\.draft", 2, die)
        status, output = Command(
            "run", path, "--market", "all", "--home", home, before=kill
        ).finish()
        assert status == -signal.SIGKILL, output
    run(path, "--market", "all")
    assert values(home) == truth([MONDAY], {"AA": 0.2, "BB": 0.3})


def test_the_schedule_takes_the_panel_in_the_inbox(home, run):
    save(market_file(MONDAY), home / "inbox/all/monday.csv")
    run(home / "inbox", "--market", "all", command="ingest")
    assert query(home, "SELECT count(DISTINCT market) FROM quotes") == [(5,)]
    schedule = automated_defs(Home.at(home)).resolve_schedule_def("nightly_all")
    tick = datetime.combine(TUESDAY, time(19)).replace(tzinfo=ZoneInfo("America/New_York"))
    asked = schedule(dg.build_schedule_context(scheduled_execution_time=tick))
    assert asked.run_config["resources"]["warehouse"]["config"]["market"] == "all"
    assert asked.tags["dagster/asset_partition_range_start"] == "2024-03"
