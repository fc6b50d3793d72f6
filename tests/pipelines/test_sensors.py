"""The sensors, tick by tick, with a clock that the test moves."""

import time
from datetime import date

import dagster as dg
import pytest

from mfiv.loading import inbox
from mfiv.pipelines import liveness, sensors
from mfiv.pipelines.automation import automated_defs
from mfiv.pipelines.execute import execute
from mfiv.pipelines.instance import command_instance
from mfiv.warehouse.home import Home
from tests.operations.homes import SETTINGS, deliver
from tests.support import MONDAY, chain, file_times, query, save


class Daemon:
    def __init__(self, home, instance):
        self.home, self.instance, self.cursors, self.ahead = home, instance, {}, 0
        self.defs = automated_defs(Home.at(home))

    def time(self):
        return time.time() + self.ahead

    def tick(self, name, after=20):
        self.ahead += after
        context = dg.build_sensor_context(
            instance=self.instance, cursor=self.cursors.get(name), definitions=self.defs
        )
        result = self.defs.resolve_sensor_def(name).evaluate_tick(context)
        self.cursors[name] = result.cursor
        return result.run_requests

    def run(self, name):
        return [execute(Home.at(self.home), asked) for asked in self.tick(name)]


@pytest.fixture
def daemon(home, monkeypatch):
    with command_instance(Home.at(home)) as instance:
        daemon = Daemon(home, instance)
        for module in (inbox, sensors, liveness):
            monkeypatch.setattr(module, "time", daemon)
        yield daemon


def test_a_file_waits_until_it_has_stopped_growing(daemon, home):
    (home / "mfiv.toml").write_text(f"{SETTINGS}[schedule]\nsettle_seconds = 3600\n")
    deliver(home / "inbox", [MONDAY])
    assert not daemon.tick("new_files")
    (asked,) = daemon.tick("new_files", after=3600)
    daemon.ahead = 0  # as if the files grew again before the run began
    execute(Home.at(home), asked)
    assert not query(home, "FROM quotes WHERE date = ?", MONDAY)


def test_a_corrected_file_recomputes_only_what_depends_on_it(daemon, home):
    assert not daemon.tick("new_files") and not daemon.tick("stale_results")
    before = file_times(home)
    save(chain(date(2024, 3, 1), 0.4), home / "inbox/corrected.csv")
    assert len(daemon.run("new_files")) == len(daemon.run("stale_results")) == 1
    assert query(home, "SELECT round(value) FROM indices ORDER BY date") == [(20,), (20,), (40,)]
    written = {name for name, when in file_times(home).items() if when != before.get(name)}
    assert {"indices/spx/2024-03.parquet", "regressions/spx/all.parquet"} <= written
    assert not [name for name in written if "2024-02" in name or "tick" in name]
    assert not daemon.tick("new_files", after=3600) and not daemon.tick("stale_results")


def test_a_change_of_settings_is_computed(daemon, home):
    assert not daemon.tick("stale_results")
    (home / "mfiv.toml").write_text(f"{SETTINGS}[forecast]\nscaling = false\n")
    assert [asked.job_name for asked in daemon.tick("stale_results")] == ["study"]
    (home / "mfiv.toml").write_text(SETTINGS.replace("30", "31"))
    (asked,) = daemon.tick("stale_results")
    assert dg.AssetKey("indices") in asked.asset_selection
    assert dg.AssetKey("clean_ticks") not in asked.asset_selection


def test_a_refused_file_is_shown_and_left_until_it_changes(daemon, home, cli):
    bad = save(chain(MONDAY).drop("strike"), home / "inbox/quotes.csv")
    (result,) = daemon.run("new_files")
    checks = {check.check_name: check for check in result.get_asset_check_evaluations()}
    assert not checks["files_read"].passed
    assert not daemon.tick("new_files", after=3600)
    assert f"refused: {bad}" in cli("status", "--home", home).out
    save(chain(MONDAY), bad)
    assert daemon.tick("new_files")
    assert "1 file waiting, 0 refused" in cli("status", "--home", home).out


def test_work_that_keeps_failing_is_asked_for_three_times(daemon, home):
    (home / "mfiv.toml").write_text(SETTINGS.replace("30", "31"))
    asked = [bool(daemon.tick("stale_results", s)) for s in (0, 1, 60, 60, 900, 10**5, 10**5)]
    assert asked == [True, False, True, False, True, False, False]


def test_a_folder_names_the_market(daemon, home, cli):
    for folder in ("Nikkei/2024", "vendor", "."):
        save(chain(MONDAY, step=200), home / "inbox" / folder / "quotes.csv")
    assert [asked.tags["mfiv/market"] for asked in daemon.tick("new_files")] == ["spx", "nikkei"]
    assert "Files: 2 loaded." in cli("run", "--home", home).out
    execute(Home.at(home), dg.RunRequest(job_name="load"))  # as launched from the UI
    text = "SELECT market, source FROM sources WHERE source LIKE 'inbox%' ORDER BY ALL"
    assert query(home, text) == [
        ("nikkei", "inbox/Nikkei/2024/quotes.csv"),
        ("spx", "inbox/quotes.csv"),
        ("spx", "inbox/vendor/quotes.csv"),
    ]


def test_only_our_dead_runs_are_failed(daemon, home):
    def started(**tags):
        run = dg.DagsterRun("load", status=dg.DagsterRunStatus.STARTED, tags=tags)
        return daemon.instance.add_run(run).run_id

    def statuses():
        return [daemon.instance.get_run_by_id(run).status.name for run in runs]

    ours = {"mfiv/market": "spx"}
    runs = working, killed, _starting, _foreign = [*(started(**ours) for _ in range(3)), started()]
    with Home.at(home).lock("run", killed):
        deliver(home / "inbox", [MONDAY])
    with Home.at(home).lock("run", working):
        daemon.tick("dead_runs", after=0)
        assert statuses() == ["STARTED", "FAILURE", "STARTED", "STARTED"]
        daemon.tick("dead_runs", after=3600)
        assert statuses() == ["STARTED", "FAILURE", "FAILURE", "STARTED"]
        assert not daemon.tick("new_files")
    daemon.tick("dead_runs")
    assert daemon.tick("new_files")
