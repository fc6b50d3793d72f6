"""Which origin gives a day's variance and prices."""

import math
from datetime import date

import polars as pl
import pytest

from mfiv.loading.load import load
from mfiv.realized.settings import TARGETS
from mfiv.steps import prices
from mfiv.steps.daily_series import daily_prices, daily_variances, fingerprint
from mfiv.steps.scope import Scope
from mfiv.tables.ledger import LEDGER
from mfiv.warehouse.connection import connect
from mfiv.warehouse.home import Home
from mfiv.warehouse.store import Store
from mfiv.warehouse.upkeep import prepare
from tests.readers.helpers import csv, ticks, write

DAYS = [date(2024, 1, day) for day in (15, 16, 17, 18, 19, 22)]  # the first is a holiday


def test_ticks_win_then_a_library_then_daily_prices(tmp_path):
    home = Home.at(tmp_path / "home")
    prepare(home)
    store = Store.of(home, "spx")
    assert daily_variances(store).is_empty()
    assert daily_prices(store).is_empty()
    bars = [f"{day},{400 + i},{420 + i},{390 + i},{410 + i}" for i, day in enumerate(DAYS)]
    files = {
        "spy.csv": "\n".join(["date,open,high,low,close", *bars]),
        "rv.csv": "\n".join(["date,rv5", *(f"{day},1e-4" for day in DAYS[2:5])]),
        "ticks.csv": csv(pl.concat([ticks(DAYS[3:4]), ticks(DAYS[4:5], minutes=90)])),
    }
    prints = [fingerprint(store, store.read_all(LEDGER))]
    for name, text in files.items():
        load(store, [write(tmp_path, text, name)], home.settings.read_options("spx"))
        for step in (prices.CLEAN_TICKS, prices.REALIZED_VARIANCES):
            step.run(store, Scope())
        assert fingerprint(store, store.read_all(LEDGER)) not in prints
        prints.append(fingerprint(store, store.read_all(LEDGER)))

    rows = daily_variances(store, ["rv_5min"])
    assert rows["date"].to_list() == DAYS[1:]
    origins = ["daily_prices", "library", "ticks", "library", "daily_prices"]
    assert rows["origin"].to_list() == origins
    assert rows["measure"][:2].to_list() == ["garman_klass", "rv_5min"]
    expected = math.log(421 / 391) ** 2 / 2 - (2 * math.log(2) - 1) * math.log(411 / 401) ** 2
    assert rows["variance"][:2].to_list() == pytest.approx([expected, 1e-4])
    assert set(daily_variances(store, ["zma"])["origin"]) == {"ticks"}

    days = daily_prices(store)
    assert days["origin"].to_list() == ["daily_prices"] * 2 + ["ticks"] + ["daily_prices"] * 2
    assert days["previous_close"].to_list() == [None, 411, None, 413, 414]

    ranges = daily_variances(store, ["parkinson", "garman_klass"]).filter(origin="daily_prices")
    with connect(home.root) as connection:
        query = "SELECT parkinson, garman_klass FROM daily_ranges WHERE date = '2024-01-16'"
        assert connection.sql(query).fetchall()[0] == pytest.approx(
            ranges["variance"][:2].to_list()
        )
    assert len(daily_variances(store).filter(origin="ticks", date=DAYS[3])) == len(TARGETS)
