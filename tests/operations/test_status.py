"""`mfiv status`, and that each asset check can fail."""

from datetime import date, datetime
from zoneinfo import ZoneInfo

import polars as pl
import pytest

from mfiv.assets.checks import check_result
from mfiv.steps import timetable
from mfiv.steps.check_list import CHECKS
from mfiv.steps.checks import evaluate
from mfiv.steps.scope import Scope
from mfiv.tables import TABLES
from mfiv.warehouse.home import Home
from mfiv.warehouse.store import WHOLE, Store
from mfiv.warehouse.upkeep import prepare
from tests.operations.homes import SETTINGS, copy

FRIDAY = date(2024, 3, 1)


@pytest.fixture
def clock(monkeypatch):
    def set_to(text):
        now = datetime.fromisoformat(text).replace(tzinfo=ZoneInfo("America/New_York"))
        stopped = type("Stopped", (datetime,), {"now": staticmethod(now.astimezone)})
        monkeypatch.setattr(timetable, "datetime", stopped)

    set_to("2024-03-02 12:00")
    return set_to


def change(home, name, /, **columns):
    """Give Friday's rows these values, or add such a row to an empty table."""
    store, table = Store.of(Home.at(home), "spx"), TABLES[name]
    month = "2024-03" if table.monthly else WHOLE
    rows = store.read(table, month)
    rows = rows.clear(1) if rows.is_empty() else rows
    store.write(table, [rows.with_columns(**{k: pl.lit(v) for k, v in columns.items()})], month)


def test_the_exit_status_tells_if_the_last_trading_day_is_there(home, cli, clock):
    for now, status in (("03-02 12:00", 0), ("03-04 18:00", 0), ("03-04 19:30", 1)):
        clock(f"2024-{now}")
        call = cli("status", "--home", home)
        assert call.status == status
    assert "2024-03-04, is MISSING from indices" in call.out


def test_a_day_that_failed_counts_as_missing(home, cli, clock):
    change(home, "indices", status="failed", reason="not_bracketed", value=None)
    call = cli("status", "--home", home)
    assert call.status == 1
    assert ["indices", "not_bracketed", "1", "2024-03-01", "30"] in map(
        str.split, call.out.splitlines()
    )


def test_gaps_and_stale_days(history, tmp_path, cli):
    home = copy(history.new_home, tmp_path / "home")
    out = cli("status", "--home", home).out
    assert "Gaps in quotes: 18 trading days (2024-03-05 to 2024-03-28)." in out  # not Good Friday
    assert "Stale: nothing." in out
    (home / "mfiv.toml").write_text(f"{SETTINGS}[realized]\nbounce_back = false\n")
    stale = "Stale: realized variances of 5 days from 2024-02-28 to 2024-04-01; the forecast study"
    assert stale in cli("status", "--home", home).out


def test_an_empty_warehouse_or_market_is_an_alarm(home, tmp_path, cli, clock):
    assert cli("status", "--market", "nikkei", "--home", home).status == 1
    assert cli("status", "--market", "nowhere", "--home", home).status == 2
    assert cli("status", "--home", prepare(Home.at(tmp_path / "empty")).root).status == 1


DAMAGE = {
    "no_stale_days": ("quote_days", {"status": "failed"}),
    "contributions_add_up": ("contributions", {"variance_part": 1.0}),
    "value_or_reason": ("indices", {"value": None}),
    "near_published": (
        "published_indices",
        {"date": FRIDAY, "name": "VIX", "value": 22.0, "horizon_days": 30},
    ),
    "near_robust": ("indices", {"method": "robust", "lower": 90.0, "upper": 91.0}),
    "last_day_indexed": ("indices", {"status": "failed"}),
    "no_doubtful_index": ("indices", {"caveat": "wild_quote"}),
    "no_doubtful_estimate": ("realized_variances", {"caveat": "price_jump"}),
    "hours_covered": ("tick_days", {"coverage": 0.5}),
    "every_day_estimated": ("realized_variances", {"variance": None}),
    "last_day_estimated": ("realized_variances", {"status": "failed"}),
    "positive_variances": (
        "forecast_pairs",
        {"date": FRIDAY, "implied_variance": 0.04, "realized_variance": -0.01},
    ),
    "long_enough": (
        "regressions",
        {"method": "cboe", "period": "all", "sample": "overlapping", "status": "failed"},
    ),
}


@pytest.mark.parametrize("check", CHECKS, ids=lambda check: check.name)
def test_each_check_passes_and_can_fail(home, clock, check):
    stores = [Store.of(Home.at(home), "spx")]
    stores[0].write(TABLES["regressions"], [])  # three days are too few for one
    assert check_result(evaluate(check, stores, Scope())).passed
    name, columns = DAMAGE[check.name]
    change(home, name, **columns)
    result = check_result(evaluate(check, stores, Scope()))
    assert not result.passed
    assert "spx" in result.metadata["examples"].value
