from datetime import date, time

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from mfiv.markets.builtin import SPX
from mfiv.markets.calendar import calendar_of
from mfiv.simulation.demo import write_demo_inputs

DAYS = 130
DATE = pl.col("quote_time").dt.date().alias("date")
MID = (pl.col("bid") + pl.col("ask")) / 2


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("demo")


@pytest.fixture(scope="module")
def truth(folder):
    return write_demo_inputs(folder, DAYS)


@pytest.fixture(scope="module")
def quotes(folder, truth):
    opens = pl.when(settlement="AM").then(time(9, 30)).otherwise(time(16))
    left = pl.col("expiry").dt.combine(opens) - pl.col("quote_time")
    frame = pl.read_parquet(folder / "quotes")
    return frame.with_columns(DATE, days=left.dt.total_minutes() / 1440)


@pytest.fixture(scope="module")
def ticks(folder, truth):
    return pl.read_parquet(folder / "ticks").with_columns(date=pl.col("time").dt.date())


def parity(term):
    """An expiry's strikes, call and put mids, and the discount and forward that they imply."""
    calls, puts = (term.filter(type=side).select("strike", MID).to_numpy().T for side in "CP")
    gap = calls[1] - puts[1]
    slope, level = np.polyfit(calls[0], gap, 1, w=1 / (100 + np.abs(gap)))
    return calls[0], calls[1], puts[1], -slope, -level / slope


def strip_index(chain):
    """A plain 30-day index: the trapezoid rule over the bid options of the two nearest expiries."""
    days = chain["days"].unique().sort()
    pair, totals = (days.filter(days <= 30)[-1], days.filter(days > 30)[0]), []
    for left in pair:
        strike, call, put, discount, forward = parity(chain.filter(days=left))
        otm = np.where(strike <= forward, put, call) / discount
        totals.append(2 * np.trapezoid(np.where(otm > 0.05, otm, 0) / strike**2, strike))
    return 100 * np.sqrt(np.interp(30, pair, totals) * 365 / 30)


def test_every_session_has_quotes_ticks_a_curve_and_a_truth(folder, truth, quotes, ticks):
    sessions = calendar_of(SPX).sessions(date(2024, 1, 1), date(2024, 12, 31))[-DAYS:]
    curves = pl.read_csv(folder / "treasury.csv")["Date"].str.to_date("%m/%d/%Y")
    for dates in (quotes["date"], ticks["date"], truth.indices["date"], truth.variances["date"]):
        assert dates.unique().sort().to_list() == sessions
    assert curves.reverse().to_list() == sessions


def test_a_half_day_ends_early(quotes, ticks):
    day = date(2024, 11, 29)
    assert quotes.filter(date=day)["quote_time"].dt.time().unique().to_list() == [time(13, 15)]
    assert ticks.filter(date=day)["time"].dt.time()[[0, -1]].to_list() == [time(9, 30), time(13)]
    assert ticks["time"].is_sorted() and ticks["time"].is_unique().all()


@pytest.mark.parametrize("horizon", [9, 30, 93, 184])
def test_every_day_brackets_the_horizon(quotes, horizon):
    days = quotes.group_by("date").agg(low=pl.col("days").min(), high=pl.col("days").max())
    assert 0 < days["low"].min() <= days["low"].max() <= horizon < days["high"].min()


def test_quotes_give_the_true_index_until_the_puts_run_out(truth, quotes):
    days = truth.indices.filter(pl.col("date") != truth.stale_day, horizon_days=30)
    chains = quotes.partition_by("date", as_dict=True)
    true = days["true_index"].to_numpy()
    error = np.array([strip_index(chains[day,]) for day in days["date"]]) - true
    assert np.abs(error[true < 22]).max() < 0.1
    assert true.min() < 18 and true.max() > 40 and error.min() < -0.5


def test_quotes_are_discounted_on_the_treasury_curve(folder, quotes):
    longest = quotes.filter(pl.col("days") == pl.col("days").max().over("date"))
    implied = [-np.log(parity(t)[3]) * 365 / t["days"][0] for t in longest.partition_by("date")]
    par = pl.read_csv(folder / "treasury.csv")["6 Mo"].to_numpy()
    assert np.mean(implied) == pytest.approx(np.mean(2 * np.log1p(par / 200)), abs=2e-4)


def test_options_and_ticks_are_on_one_path(truth, quotes, ticks):
    closes = ticks.group_by("date").agg(pl.col("price").last())
    for day, close in closes.filter(
        ~pl.col("date").is_in([truth.stale_day, truth.thin_day])
    ).iter_rows():
        chain = quotes.filter(date=day)
        forward = parity(chain.filter(days=chain["days"].min()))[4]
        assert forward == pytest.approx(close, rel=1.5e-3)


def test_ticks_carry_the_true_variance_with_noise_and_bad_prints(truth, ticks):
    def squares(every):
        return pl.col("price").gather_every(every).log().diff().pow(2).sum()

    days = ticks.group_by("date").agg(fine=squares(1), coarse=squares(20))
    days = days.join(truth.variances, "date").filter(pl.col("date") != truth.thin_day)
    fine, coarse = (days[name] / days["true_variance"] for name in ("fine", "coarse"))
    assert coarse.median() == pytest.approx(1, abs=0.06)
    assert 1.05 < fine.median() < 1.5
    assert 1 <= (fine > 3).sum() <= 20


def test_blemishes(truth, quotes, ticks):
    stale, before = (
        quotes.filter(date=day).drop("quote_time", "date", "days")
        for day in (truth.stale_day, calendar_of(SPX).previous(truth.stale_day))
    )
    assert_frame_equal(stale, before)
    assert ticks["date"].value_counts().filter(pl.col("count") < 700).rows() == [
        (truth.thin_day, 6)
    ]
    assert 0 < (quotes["bid"] > quotes["ask"]).mean() < 1e-3
    assert 0.02 < (quotes["bid"] == 0).mean() < 0.2


def test_prices_are_on_exchange_ticks(quotes):
    prices = quotes.select("bid", "ask").to_numpy()
    ticks = prices / np.where(prices < 3, 0.05, 0.1)
    np.testing.assert_allclose(ticks, ticks.round(), rtol=0, atol=1e-8)


def test_the_seed_fixes_every_byte(tmp_path):
    def written(name, seed):
        write_demo_inputs(tmp_path / name, 10, seed)
        return [file.read_bytes() for file in sorted((tmp_path / name).rglob("*.*"))]

    assert written("a", 3) == written("b", 3) != written("c", 4)


def test_too_few_days_are_refused(tmp_path):
    with pytest.raises(ValueError, match="at least 10 days, not 3"):
        write_demo_inputs(tmp_path, 3)
