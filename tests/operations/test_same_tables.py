"""The tables follow from the input alone: not from order, zone or place."""

import os
import time

import duckdb

from tests.operations.homes import copy, new_home
from tests.operations.processes import Command
from tests.support import file_times, query, snapshot


def test_backfills_in_any_order_and_in_pieces(history, tmp_path, cli):
    home = new_home(tmp_path / "home")
    assert cli("ingest", history.first, history.second, "--home", home).status == 0
    # The second piece splits February and March, and the last repeats a day.
    for first, last in (("03-02", "04-30"), ("02-29", "03-01"), ("02-01", "02-29")):
        call = cli("backfill", "--from", f"2024-{first}", "--to", f"2024-{last}", "--home", home)
        assert call.status == 0, call.err
    assert snapshot(home) == history.new


def move_to_tokyo():
    os.environ["TZ"] = "Asia/Tokyo"
    time.tzset()
    assert time.timezone == -9 * 3600


def test_a_run_in_another_zone(history, home):
    Command("run", history.second, "--home", home, before=move_to_tokyo).succeed()
    assert snapshot(home) == history.new


def test_a_moved_and_a_copied_home(history, home, tmp_path, cli):
    places = tmp_path / "places"
    places.mkdir()
    moved = home.rename(places / "it's [a] 100%41 *home?#=é 日本")
    copied = copy(moved, places / "copy")
    before = file_times(copied)
    assert snapshot(moved) == history.old

    call = cli("run", history.second, "--home", moved)
    assert call.status == 0, call.err
    assert snapshot(moved) == history.new
    assert (snapshot(copied), file_times(copied)) == (history.old, before)
    assert set(places.iterdir()) == {moved, copied}
    for folder in (moved, copied):
        with duckdb.connect(folder / "warehouse.duckdb", read_only=True) as plain:
            rows = plain.execute("FROM indices ORDER BY ALL").fetchall()
        assert rows == query(folder, "FROM indices ORDER BY ALL")


def test_damaged_run_history_is_named(history, home, cli):
    (home / "dagster/history/runs.db").write_bytes(b"no database" * 500)
    call = cli("run", history.second, "--home", home)
    assert call.status == 1
    assert "delete the home's folder dagster" in call.err
