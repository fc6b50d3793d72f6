"""`mfiv fetch`, against a server on loopback that hands out the real samples."""

import re
import threading
from collections import Counter
from contextlib import suppress
from datetime import datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from zoneinfo import ZoneInfo

import dagster as dg
import pytest

from mfiv.loading import fetch
from mfiv.pipelines.automation import automated_defs
from mfiv.pipelines.execute import execute
from mfiv.warehouse.home import Home
from mfiv.warehouse.upkeep import prepare
from tests.operations.homes import new_home
from tests.operations.processes import free_port
from tests.support import query

YEARS = ("--from", "2018-06-01", "--to", "2019-02-01")
VIX = "/cboe/VIX_History.csv"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked[self.path] += 1
        with suppress(ConnectionError):
            if faults := self.server.faults.get(self.path):
                faults.pop(0)(self)
            else:
                self.answer(self.sample())

    def sample(self):
        if match := re.fullmatch(r"/treasury/daily-treasury-rates.csv/(\d+)/all\?.*", self.path):
            year = min(match[1], "2026")
            return (self.server.samples / f"treasury/daily-treasury-rates-{year}.csv").read_bytes()
        name = self.path.removeprefix("/cboe/").replace("6M", "3M")  # they share a layout
        return (self.server.samples / name).read_bytes()

    def answer(self, content, length=None):
        self.send_response(200)
        self.send_header("Content-Length", str(length or len(content)))
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, *_):
        pass


def drip(handler):
    handler.answer(b"DATE", length=10**6)
    while not handler.server.closing.wait(0.05):
        handler.wfile.write(b",")


@pytest.fixture(autouse=True)
def _no_pause_and_no_proxy(monkeypatch):
    monkeypatch.setattr(fetch, "FIRST_PAUSE_SECONDS", 0)
    monkeypatch.setenv("no_proxy", "127.0.0.1")


@pytest.fixture
def server(shared):
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.samples, server.closing = shared / "data/reference", threading.Event()
        server.asked, server.faults = Counter(), {}
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.closing.set()
        server.shutdown()


def home_for(port, tmp_path, more=""):
    base = f"http://127.0.0.1:{port}"
    urls = f'treasury_url = "{base}/treasury"\ncboe_url = "{base}/cboe/"\n'
    return new_home(tmp_path / "home", f"[fetch]\n{urls}{more}")


def test_the_files_arrive_and_load(server, tmp_path, cli):
    home = home_for(server.server_port, tmp_path)
    server.faults[VIX] = [lambda h: h.send_error(503), lambda h: h.answer(b"DATE,", length=99)]
    assert cli("fetch", *YEARS, "--home", home).status == 0
    assert server.asked[VIX] == 3
    saved = home / "inbox/spx/VIX_History.csv"
    assert saved.read_bytes() == (server.samples / saved.name).read_bytes()

    assert "7 loaded" in cli("run", "--home", home).out
    text = "SELECT value FROM published_indices WHERE name = 'VIX' AND date = '2018-02-05'"
    assert query(home, text) == [(37.32,)]
    assert query(home, "SELECT DISTINCT year(date) FROM rates ORDER BY 1") == [(2018,), (2019,)]

    assert cli("fetch", *YEARS, "--home", home).out.count("Unchanged") == 7
    assert "7 already loaded" in cli("run", "--home", home).out


@pytest.mark.parametrize(
    ("fault", "tries", "words"),
    [
        (lambda h: h.send_error(404), 1, "answered 404"),
        (lambda h: h.send_error(500), 3, "answered 500 Internal Server Error (tried 3 times)"),
        (lambda h: h.answer(b"<html><body>Back soon</body></html>"), 1, "is no file of"),
        (lambda h: h.answer(b"DATE,OPEN,HIGH,LOW,CLOSE\n"), 1, "is no file of"),
        (lambda h: h.answer(b"Date,1 Mo,3 Mo\n03/21/2024,5.1,5.2\n"), 1, "it holds rates"),
        (lambda h: h.answer(bytes(fetch.MOST_BYTES + 1)), 1, "larger than 20 MiB"),
    ],
)
def test_a_bad_answer_leaves_the_earlier_file(server, tmp_path, cli, fault, tries, words):
    home = home_for(server.server_port, tmp_path)
    saved = home / "inbox/spx/VIX_History.csv"
    saved.parent.mkdir(parents=True)
    saved.write_text("earlier")
    server.faults[VIX] = [fault] * 9
    call = cli("fetch", *YEARS, "--home", home)
    assert (call.status, server.asked[VIX]) == (1, tries)
    assert VIX in call.err and words in call.err
    assert saved.read_text() == "earlier"
    assert len(list(saved.parent.iterdir())) == 7


@pytest.mark.parametrize("fault", [lambda h: h.server.closing.wait(), drip], ids=["silent", "slow"])
def test_a_server_that_stalls_is_given_up(server, tmp_path, cli, fault):
    home = home_for(server.server_port, tmp_path, "timeout_seconds = 0.3\nretries = 0\n")
    server.faults[VIX] = [fault]
    call = cli("fetch", *YEARS, "--home", home)
    assert call.status == 1
    assert f"{VIX}: timed out" in call.err


def test_a_server_that_is_down(tmp_path, cli):
    call = cli("fetch", *YEARS, "--home", home_for(free_port(), tmp_path))
    assert call.status == 1
    assert call.err.count("refused (tried 3 times)") == 7


def test_only_web_addresses_are_settings(tmp_path):
    home = Home.at(new_home(tmp_path / "home", '[fetch]\ncboe_url = "file:///data"\n'))
    with pytest.raises(ValueError, match="cboe_url must be the http"):
        _ = home.settings


@pytest.mark.parametrize("nightly", [True, False])
def test_the_nightly_run_downloads_only_if_switched_on(server, tmp_path, nightly):
    home = prepare(Home.at(home_for(server.server_port, tmp_path, "nightly = true\n" * nightly)))
    (home.inbox / "waiting.csv").touch()
    defs = automated_defs(home)
    tick = datetime(2024, 3, 4, 19, tzinfo=ZoneInfo("America/New_York"))
    context = dg.build_schedule_context(scheduled_execution_time=tick)
    asked = defs.resolve_schedule_def("nightly_spx")(context)
    server.faults[VIX] = [lambda h: h.send_error(404)]
    result = execute(home, dg.RunRequest(job_name="load", run_config=asked.run_config))
    checks = {check.check_name: check.passed for check in result.get_asset_check_evaluations()}
    assert bool(server.asked) == nightly
    assert checks["files_fetched"] == (not nightly)
    assert query(home.root, "SELECT count(DISTINCT name) FROM published_indices") == [
        (4 * nightly,)
    ]
