import gzip
import os
import pickle
from datetime import date, datetime, time, timedelta
from unittest import mock

import polars as pl
import pytest

from mfiv.loading import bundle, load
from mfiv.pipelines import launch
from mfiv.steps import crew, parallel, standby
from mfiv.warehouse.files import parquet
from tests.support import MONDAY, chain, file_times, fridays_around, query, save, snapshot, tick_day

TUESDAY = MONDAY + timedelta(days=1)


def values(home):
    rows = query(home, "SELECT date, value FROM indices")
    return {day: value and round(value, 2) for day, value in rows}


def test_loading_a_file_twice_changes_nothing(tmp_path, home, run):
    quotes = save(chain(MONDAY), tmp_path / "in/quotes.csv")
    ticks = save(tick_day(MONDAY), tmp_path / "in/ticks.csv")
    run(quotes.parent)
    tables, times = snapshot(home), file_times(home)
    assert "2 already loaded" in run(quotes.parent).out
    assert file_times(home) == times
    os.utime(quotes)
    assert "2 already loaded" in run(quotes.parent).out
    packed = tmp_path / "copy.csv.gz"
    packed.write_bytes(gzip.compress(ticks.read_bytes()))
    chain(MONDAY).write_parquet(tmp_path / "copy.parquet")
    assert "No day needed computing" in run(packed, tmp_path / "copy.parquet").out
    assert snapshot(home) == tables


def test_files_read_in_two_processes_give_the_same(tmp_path, home, cli, recorded_cli, monkeypatch):
    for n in range(4):
        day = MONDAY + timedelta(n)
        save(chain(day, 0.2 + n / 100, step=2), tmp_path / f"in/{day}.csv")
    (tmp_path / "in/0.csv").write_text("time,price\n2024-03-04 10:00,x\n")
    (tmp_path / "in/1.csv").write_text("time,price\n2024-03-04 10:00,y\n")
    alone = cli("ingest", tmp_path / "in", "--home", tmp_path / "alone")

    monkeypatch.setattr(load, "_MANY_FILES", 2)
    for module in (crew, parallel, standby):
        monkeypatch.setattr(module, "cores", lambda: 2)
    with mock.patch.object(bundle, "read", wraps=bundle.read) as read_here:
        shared = recorded_cli("ingest", tmp_path / "in", "--home", home)
    assert read_here.call_count < 6
    assert (shared.status, shared.out, shared.err) == (1, alone.out, alone.err)
    rows = "FROM quotes ORDER BY ALL"
    assert query(home, rows) == query(tmp_path / "alone", rows)


def test_files_are_reported_as_loaded_though_dagster_s_process_then_dies(
    tmp_path, home, recorded_cli, monkeypatch
):
    def repeated_here(task, ahead):
        ahead()
        return task()

    monkeypatch.setattr(launch.DAGSTER, "call", repeated_here)
    call = recorded_cli("ingest", save(chain(MONDAY), tmp_path / "a.csv"), "--home", home)
    assert (call.status, call.out.splitlines()[0]) == (0, "Files: 1 loaded.")
    assert query(home, "SELECT count(*) FROM quotes") == [(len(chain(MONDAY)),)]


def test_a_spool_in_another_process_keeps_rows_in_a_file(tmp_path):
    rows, spool = chain(MONDAY, step=1), parquet.Spool(tmp_path / "spool")
    assert spool.keep(rows).collect().equals(rows)
    assert not (tmp_path / "spool").exists()
    assert pickle.loads(pickle.dumps(spool)).keep(rows).collect().equals(rows)
    assert any((tmp_path / "spool").iterdir())


@pytest.mark.parametrize("name", ["first.csv", "other.csv"])
def test_a_corrected_file_replaces_its_days_and_no_others(tmp_path, home, run, name):
    run(save(pl.concat([chain(MONDAY), chain(TUESDAY)]), tmp_path / "first.csv"))
    corrected = chain(TUESDAY, 0.3, step=40)
    run(save(corrected, tmp_path / name))
    assert values(home) == {MONDAY: 20, TUESDAY: 30}
    assert query(home, "SELECT count(*) FROM quotes WHERE date = ?", TUESDAY) == [(len(corrected),)]


def test_a_correction_survives_the_folder_but_is_undone_by_naming_the_file(tmp_path, home, run):
    original = save(chain(MONDAY), tmp_path / "in/a.csv")
    run(original.parent)
    assert "replaces" in run(save(chain(MONDAY, 0.3), tmp_path / "fix.csv")).err
    run(original.parent)
    assert values(home) == {MONDAY: 30}
    run(original)
    assert values(home) == {MONDAY: 20}


def test_two_files_with_different_options_make_one_chain(tmp_path, home, run):
    run(save(chain(MONDAY).filter(pl.col("strike") < 4100), tmp_path / "low.csv"))
    run(save(chain(MONDAY).filter(pl.col("strike") >= 4100), tmp_path / "high.csv"))
    assert query(home, "SELECT quotes FROM quote_days") == [(len(chain(MONDAY)),)]
    assert values(home) == {MONDAY: 20}


def test_a_file_an_expiry_saved_seconds_apart_makes_one_chain(tmp_path, home, run):
    for second, expiry in enumerate(fridays_around(MONDAY)):
        save(
            chain(MONDAY, expiries=[expiry], at=time(16, 0, second)), tmp_path / f"in/{expiry}.csv"
        )
    save(chain(MONDAY, 0.3, at=time(15, 59)), tmp_path / "in/earlier.csv")
    run(tmp_path / "in")
    assert values(home) == {MONDAY: 20}
    assert query(home, "SELECT quotes FROM quote_days") == [(len(chain(MONDAY)),)]


def test_a_much_smaller_correction_is_warned_of(tmp_path, home, run):
    run(save(chain(MONDAY), tmp_path / "whole.csv"))
    error = run(save(chain(MONDAY, 0.3, step=60), tmp_path / "coarse.csv")).err
    assert "warning" in error
    assert "with 240 rows for its 720" in error
    error = run(save(chain(MONDAY).filter(strike=4020), tmp_path / "patch.csv")).err
    assert "warning" in error
    assert "kept but not used" in error
    assert values(home) == {MONDAY: 30}


def test_a_late_morning_snapshot_does_not_displace_the_close(tmp_path, home, run):
    close = chain(MONDAY).with_columns(quote_time=datetime.combine(MONDAY, time(20)))
    run(save(close, tmp_path / "close.csv"))
    run(save(chain(MONDAY, 0.3, at=time(10)), tmp_path / "morning.csv"))
    assert values(home) == {MONDAY: 20}
    left_out = "SELECT count(*) FROM dropped_quotes WHERE reason = 'other_snapshot'"
    assert query(home, left_out) == [(len(close),)]


def test_a_bad_file_is_named_stores_nothing_and_the_rest_load(tmp_path, home, run):
    good = save(chain(MONDAY), tmp_path / "in/good.csv")
    run(good)
    before = snapshot(home)
    bad = save(chain(MONDAY, 0.3), tmp_path / "in/bad.csv")
    lines = bad.read_text().splitlines()
    lines[500] = lines[500].replace(",PM,", ",XX,")
    bad.write_text("\n".join(lines))
    error = run(bad, tmp_path / "missing.csv", status=1).err
    assert all(word in error for word in ("bad.csv", "501", "XX", "missing.csv: no such file"))
    assert snapshot(home) == before
    save(chain(TUESDAY), tmp_path / "in/later.csv")
    run(good.parent, status=1)
    assert values(home) == {MONDAY: 20, TUESDAY: 20}


def test_two_pages_of_a_tick_day_are_joined_though_they_overlap(tmp_path, home, run):
    ticks = tick_day(MONDAY)
    run(save(ticks[198:], tmp_path / "pm.csv"), save(ticks[:201], tmp_path / "am.csv"))
    assert query(home, "SELECT kept, coverage FROM tick_days") == [(len(ticks), 1)]


@pytest.mark.parametrize("rows", [slice(None), slice(200, None)])
def test_two_price_levels_of_one_day_are_reported_and_never_mixed(tmp_path, home, run, rows):
    run(save(tick_day(MONDAY)[:200], tmp_path / "index.csv"))
    fund = tick_day(MONDAY, level=400)[rows]
    assert "times that level" in run(save(fund, tmp_path / "fund.csv")).err
    assert query(home, "SELECT count(*), max(price) < 500 FROM ticks") == [(len(fund), True)]
    assert query(home, "SELECT date FROM notices WHERE code = 'price_level'") == [(MONDAY,)]


def test_reading_a_file_again_in_another_zone_leaves_none_of_the_first_reading(tmp_path, home, run):
    evening = chain(MONDAY).with_columns(quote_time=datetime(2024, 3, 5, 1))
    path = save(evening, tmp_path / "q.csv")
    run(path)
    assert list(values(home)) == [TUESDAY]
    assert "1 day done, 0 failed" in run(path, "--timezone", "UTC").out
    assert values(home) == {MONDAY: 20}
    assert query(
        home, "SELECT DISTINCT date FROM quotes UNION SELECT date FROM ledger WHERE date NOTNULL"
    ) == [(MONDAY,)]


def test_ingest_loads_and_a_later_run_computes(tmp_path, home, run):
    run(save(chain(MONDAY), tmp_path / "q.csv"), command="ingest")
    assert values(home) == {}
    run()
    assert values(home) == {MONDAY: 20}


def test_a_home_inside_the_loaded_folder_is_no_input(tmp_path, home, run):
    save(chain(MONDAY), tmp_path / "q.csv")
    run(tmp_path)
    assert "Files: 1 already loaded." in run(tmp_path).out


def test_markets_are_kept_apart(tmp_path, home, run):
    expiries = [date(2024, 3, 8), date(2024, 4, 12), date(2024, 5, 10)]
    tokyo = chain(MONDAY, 0.3, expiries, at=time(15, 15), settlement="AM")
    run(save(chain(MONDAY), tmp_path / "a.csv"))
    run(save(tokyo, tmp_path / "b.csv"), "--market", "nikkei")
    found = query(home, "SELECT market, round(value) FROM indices ORDER BY market")
    assert found == [("nikkei", 30), ("spx", 20)]


def test_an_odd_file_name_stays_text(tmp_path, home, run, cli):
    name = "=x'); DROP VIEW quotes; --[*]\x1b[31m.csv"
    told = run(save(chain(MONDAY).drop("settlement"), tmp_path / name))
    assert "\x1b" not in told.out + told.err
    assert query(home, "SELECT source FROM sources") == [(str(tmp_path / name),)]
    assert values(home) == {MONDAY: 20}
