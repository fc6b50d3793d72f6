"""`mfiv fetch --market btc`, against a server on loopback that answers as Deribit documents."""

import json
import threading
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import dagster as dg
import polars as pl
import pytest

from mfiv.loading import deribit, fetch
from mfiv.pipelines.automation import automated_defs
from mfiv.pipelines.execute import execute
from mfiv.warehouse.home import Home
from mfiv.warehouse.upkeep import prepare
from tests.support import query

CHAIN, DVOL = "get_book_summary_by_currency", "get_volatility_index_data"
HOUR, PAGE = 3_600_000, 50
NOW = datetime(2026, 1, 5, 21, 21, tzinfo=UTC)


class Frozen(datetime):
    @classmethod
    def now(cls, zone):
        return NOW.astimezone(zone)


def level(start):
    return 40 + start // HOUR % 24 / 4


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        url = urlsplit(self.path)
        method, asked = url.path.removeprefix("/api/v2/public/"), dict(parse_qsl(url.query))
        self.server.asked.append((method, asked))
        if faults := self.server.faults.get(method):
            self.answer(*faults.pop(0))
        else:
            self.answer(200, {"result": (self.chain if method == CHAIN else self.candles)(asked)})

    def chain(self, asked):
        assert asked["kind"] == "option"
        return json.loads(self.server.chain.replace("BTC", asked["currency"]))

    def candles(self, asked):
        assert asked["resolution"] == "3600"
        first, last = int(asked["start_timestamp"]), int(asked["end_timestamp"])
        starts = range(first, last + 1, HOUR)
        data = [[start, 1, 99, 1, level(start)] for start in starts[-PAGE:]]
        return {"data": data, "continuation": starts[-PAGE - 1] if len(starts) > PAGE else None}

    def answer(self, status, body, headers=()):
        content = json.dumps({"jsonrpc": "2.0", **body, "usIn": 1, "testnet": False}).encode()
        self.send_response(status)
        for header in (("Content-Length", len(content)), *headers):
            self.send_header(*header)
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def book_summary(shared):
    """A real snapshot under the API's own names."""
    (path,) = shared.glob("data/markets/deribit/snapshots/*20260105T2121*")
    rows = pl.read_csv(path).select(
        *("instrument_name", "bid_price", "ask_price", "mark_price", "mid_price", "volume"),
        underlying_price="underlying",
        underlying_index="underlying_name",
        base_currency="currency",
        last=None,
        interest_rate=0.0,
        creation_timestamp=int(NOW.timestamp() * 1000) - pl.int_range(pl.len()) % 7,
    )
    return rows.write_json()


@pytest.fixture
def pauses(monkeypatch):
    taken = []
    monkeypatch.setattr(deribit, "PAUSE_SECONDS", 0)
    monkeypatch.setattr(fetch, "FIRST_PAUSE_SECONDS", 0)
    monkeypatch.setattr(fetch, "sleep", taken.append)
    return taken


@pytest.fixture
def server(book_summary, pauses, monkeypatch):
    monkeypatch.setattr(fetch, "datetime", Frozen)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.chain, server.asked, server.faults = book_summary, [], {}
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def home(server, tmp_path):
    base = f"http://127.0.0.1:{server.server_port}"
    (tmp_path / "mfiv.toml").write_text(
        '[indices]\nmethods = ["official"]\nhorizons = [30]\n[fetch]\nnightly = true\n'
        f'deribit_url = "{base}/api/v2"\ntreasury_url = "{base}"\ncboe_url = "{base}"\n'
    )
    return tmp_path


def saved(home, market="btc"):
    return sorted(path.name for path in (home / "inbox" / market).glob("*"))


def error(code, message):
    return {"error": {"code": code, "message": message}}


def test_what_is_fetched_gives_the_index_and_dvol_at_its_time(home, cli):
    assert cli("fetch", "--market", "btc", "--home", home).status == 0
    assert saved(home) == ["chain-20260105T212100Z.json", "dvol-2025-12.csv", "dvol-2026-01.csv"]
    call = cli("run", "--market", "btc", "--home", home)
    assert call.status == 0, call.err
    # The published value is 44.00, and Deribit's own deltas give 43.977.
    assert query(home, "SELECT value FROM indices") == [(pytest.approx(43.98, abs=0.1),)]
    assert query(home, "SELECT value FROM published_indices WHERE date = '2026-01-05'") == [(45,)]


def test_pages_are_joined_and_the_unfinished_hour_is_left_out(server, home, cli):
    assert cli("fetch", "--market", "eth", "--home", home).status == 0
    rows = pl.read_csv(home / "inbox/eth/dvol-*.csv", try_parse_dates=True)
    first, last = datetime(2025, 12, 1, 1, tzinfo=UTC), NOW.replace(minute=0)
    assert rows["time"].to_list() == pl.datetime_range(first, last, "1h", eager=True).to_list()
    assert rows["value"].to_list() == [level(end - HOUR) for end in rows["time"].dt.epoch("ms")]
    assert {asked["currency"] for _, asked in server.asked} == {"ETH"}


def test_dvol_is_taken_up_where_it_stopped(home, cli):
    cli("fetch", "--market", "btc", "--from", "2025-10-09", "--to", "2025-10-20", "--home", home)
    assert saved(home)[1:] == ["dvol-2025-10.csv"]
    cli("fetch", "--market", "btc", "--home", home)
    assert saved(home)[1:] == [
        f"dvol-{m}.csv" for m in ("2025-10", "2025-11", "2025-12", "2026-01")
    ]


@pytest.mark.parametrize("status", [200, 400, 429])
def test_a_rate_limit_is_waited_out(server, home, cli, pauses, status):
    server.faults[CHAIN] = [(status, error(10028, "too_many_requests"), [("Retry-After", 7)])]
    assert cli("fetch", "--market", "btc", "--home", home).status == 0
    assert (pauses, len(saved(home))) == ([0 if status == 200 else 7], 3)


@pytest.mark.parametrize(
    ("method", "fault", "tries", "words"),
    [
        (CHAIN, (400, error(-32602, "Invalid params")), 1, "error -32602, Invalid params"),
        (CHAIN, (503, error(11051, "system_maintenance")), 3, "system_maintenance (tried 3"),
        (CHAIN, (200, {"result": []}), 1, "no file of quotes"),
        (DVOL, (200, {"result": {"data": [[1, 2]]}}), 2, "no list of candles"),
        (DVOL, (200, {"result": {"data": []}}), 2, "no file of published_indices"),
        (DVOL, (200, {"result": {"data": [], "continuation": 2e12}}), 2, "no earlier candles"),
    ],
)
def test_a_bad_answer_is_told_and_not_saved(server, home, cli, method, fault, tries, words):
    server.faults[method] = [fault] * 9
    call = cli("fetch", "--market", "btc", "--home", home)
    assert (call.status, [name for name, _ in server.asked].count(method)) == (1, tries)
    assert words in call.err
    assert {name[:4] for name in saved(home)} == {"dvol" if method == CHAIN else "chai"}


def test_nothing_is_fetched_from_nse(server, home, cli):
    call = cli("fetch", "--market", "nifty", "--home", home)
    assert (call.status, server.asked) == (2, [])
    assert "only for spx, btc, eth" in call.err


def test_the_nightly_run_fetches_once_the_market_is_in_use(server, home, cli):
    cli("fetch", "--market", "btc", "--home", home)
    next((home / "inbox/btc").glob("chain-*")).unlink()
    opened = prepare(Home.at(home))
    defs = automated_defs(opened)
    context = dg.build_schedule_context(scheduled_execution_time=NOW.replace(hour=19, minute=0))
    assert isinstance(defs.resolve_schedule_def("nightly_eth")(context), dg.SkipReason)
    asked = defs.resolve_schedule_def("nightly_btc")(context)
    execute(opened, dg.RunRequest(job_name="load", run_config=asked.run_config))
    assert query(home, "SELECT DISTINCT market, quote_time FROM quotes") == [
        ("btc", NOW.replace(tzinfo=None))
    ]
