from datetime import date, timedelta

import polars as pl
import pytest

from tests.support import chain, file_times, query, save, snapshot, tick_day

DAYS = [date(2024, 1, 10), date(2024, 1, 11), date(2024, 1, 31), date(2024, 3, 5)]


@pytest.fixture
def inputs(tmp_path, run):
    save(pl.concat(chain(day).drop("rate") for day in DAYS), tmp_path / "in/quotes.csv")
    save(pl.concat(tick_day(day) for day in DAYS), tmp_path / "in/ticks.csv")
    assert "put-call parity" in run(tmp_path / "in").err
    return tmp_path / "in"


@pytest.fixture
def rewritten(home, run):
    """The months of `indices` and `realized_variances` that a run writes."""

    def call(*args, **more):
        before = file_times(home)
        output = run(*args, **more).out
        changed = {name for name, at in file_times(home).items() if before.get(name) != at}
        tables = ("indices", "realized_variances")
        return output, *({n[-15:-8] for n in changed if n.startswith(f"{t}/")} for t in tables)

    return call


def test_one_corrected_day_recomputes_that_day(inputs, rewritten):
    vols = dict.fromkeys(DAYS, 0.2) | {DAYS[1]: 0.25}
    save(
        pl.concat(chain(day, vol).drop("rate") for day, vol in vols.items()), inputs / "quotes.csv"
    )
    output, *months = rewritten(inputs)
    assert "Indices: 1 day done" in output
    assert months == [{"2024-01"}, set()]


def test_a_late_curve_recomputes_the_days_that_it_serves(inputs, home, rewritten):
    (inputs / "rates.csv").write_text("Date,1 Mo,3 Mo\n2024-03-04,2.01,2.01\n")
    assert rewritten(inputs)[1:] == ({"2024-03"}, set())
    assert query(home, "SELECT date FROM indices WHERE rate_source = 'curve'") == [(DAYS[3],)]


def test_a_late_day_shows_that_the_next_was_stale(tmp_path, home, run):
    first = chain(date(2024, 1, 31))
    run(save(first.with_columns(pl.col("quote_time") + timedelta(days=1)), tmp_path / "b.csv"))
    assert "stale_quotes" in run(save(first, tmp_path / "a.csv")).out
    assert query(home, "SELECT reason FROM indices ORDER BY date") == [(None,), ("stale_quotes",)]


def test_an_empty_study_is_left_alone_until_prices_come(tmp_path, home, run):
    def written():
        return file_times(home)["scaled_variances/spx/all.parquet"]

    run(save(chain(DAYS[0]), tmp_path / "a.csv"))
    before = written()
    run(save(chain(DAYS[1], 0.25), tmp_path / "b.csv"))
    assert written() == before
    run(save(tick_day(DAYS[1]), tmp_path / "ticks.csv"))
    assert query(home, "SELECT DISTINCT date FROM scaled_variances") == [(DAYS[1],)]


def test_a_change_of_settings_recomputes_what_uses_them(inputs, home, rewritten):
    (home / "mfiv.toml").write_text('[indices]\nmethods = ["cboe"]\nhorizons = [30]\n')
    assert rewritten()[1:] == ({"2024-01", "2024-03"}, set())
    assert query(home, "SELECT DISTINCT method FROM term_variances") == [("cboe",)]
    with (home / "mfiv.toml").open("a") as settings:
        settings.write("[forecast]\nscaling = false\n")
    assert rewritten()[1:] == (set(), set())
    assert query(home, "SELECT DISTINCT basis FROM scaled_variances") == [("open_to_close",)]


@pytest.mark.parametrize("few_months", [0, 6])  # a longer history is surveyed all at once
def test_a_deleted_result_is_computed_again(inputs, home, run, few_months, monkeypatch):
    monkeypatch.setattr("mfiv.steps.work._FEW_MONTHS", few_months)
    before = snapshot(home)
    (home / "tables/term_variances/spx/2024-03.parquet").unlink()
    run()
    assert snapshot(home) == before


@pytest.mark.parametrize("table", ["term_variances", "clean_quotes"])
def test_a_backfill_of_one_day_does_not_hide_a_deleted_month(inputs, home, run, table):
    before = snapshot(home)
    (home / f"tables/{table}/spx/2024-01.parquet").unlink()
    run("--from", "2024-01-11", "--to", "2024-01-11", command="backfill")
    run()
    assert snapshot(home) == before


def test_backfill_recomputes_just_its_days_to_the_same_values(inputs, home, rewritten):
    before = snapshot(home)
    output, *months = rewritten("--from", "2024-01-11", "--to", "2024-02-29", command="backfill")
    assert "Indices: 2 days done" in output
    assert months == [{"2024-01"}, {"2024-01"}]
    assert snapshot(home) == before
