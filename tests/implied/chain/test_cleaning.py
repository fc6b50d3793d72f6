from datetime import date, datetime, time, timedelta
from itertools import permutations

import numpy as np
import polars as pl
import pytest

import mfiv
from mfiv.implied.chain.cleaning import clean_quotes
from mfiv.implied.chain.compact import collected
from mfiv.markets.builtin import SPX
from mfiv.markets.calendar import calendar_of
from mfiv.readers.layouts.options import ReadOptions
from mfiv.readers.read import read_frame
from tests.support import MONDAY, chain, fridays_around

TUESDAY = MONDAY + timedelta(days=1)
pytestmark = pytest.mark.filterwarnings("ignore:.*before the open")


def clean(quotes, days=None):
    rows = pl.concat(read_frame(quotes, ReadOptions(SPX)).batches())
    sourced = rows.with_columns(source=pl.lit("frame"))
    scanned, *others = (
        clean_quotes(own, days or set(rows["date"]), calendar_of(SPX))
        for own in (sourced.lazy(), sourced, rows.lazy(), collected(rows.lazy()))
    )
    assert all(other[name].equals(scanned[name]) for other in others for name in scanned)
    return scanned


def values(quotes):
    return mfiv.indices(quotes, methods=["jiang_tian_flat"], horizons=[30])


def with_put(quotes, strike, **prices):
    near = pl.col("expiry") == pl.col("expiry").min()
    chosen = near & (pl.col("strike") == strike) & (pl.col("type") == "P")
    return quotes.with_columns(
        pl.when(chosen).then(pl.lit(value, pl.Float64)).otherwise(name).alias(name)
        for name, value in prices.items()
    )


@pytest.mark.parametrize(
    ("prices", "reason"),
    [
        ({"ask": None}, "null"),
        ({"bid": 0, "ask": 0}, "null"),
        ({"bid": 9, "ask": 8}, "crossed"),
        ({"bid": -2}, "negative"),
    ],
)
def test_a_bad_quote_is_rejected_with_its_reason(prices, reason):
    tables = clean(with_put(chain(MONDAY), 3800, **prices))
    assert tables["rejected_quotes"].select("strike", "type", "reason").rows() == [
        (3800, "P", reason)
    ]
    row = tables["clean_quotes"].filter(strike=3800).row(0, named=True)
    assert row["put_bid"] is None
    assert row["call_bid"] > 200


def test_a_zero_ask_counts_in_the_walk_from_2025_02_10():
    def cboe(day):
        quotes = with_put(with_put(chain(day), 3800, bid=0, ask=0), 3780, bid=0, ask=0)
        return mfiv.indices(quotes, methods=["cboe"], horizons=[30])["value"][0]

    assert cboe(date(2025, 2, 7)) == pytest.approx(20, abs=0.05)
    assert cboe(date(2025, 2, 10)) < 19.8


def test_of_two_rows_of_one_option_the_last_sound_one_counts():
    quotes = chain(MONDAY)
    twin = quotes.filter(strike=3800, type="P").head(1)
    repeats = [twin.with_columns(bid=bid, ask=ask) for bid, ask in ((7.0, 8.0), (9.0, 1.0))]
    tables = clean(pl.concat([quotes, *repeats]))
    assert tables["clean_quotes"].filter(strike=3800)["put_bid"][0] == 7
    assert tables["rejected_quotes"]["reason"].to_list() == ["duplicate", "crossed"]


@pytest.mark.parametrize(("at", "expired"), [(time(15, 59), False), (time(16), True)])
def test_an_option_expires_at_its_settlement(at, expired):
    rejected = clean(chain(MONDAY, expiries=[MONDAY, *fridays_around(MONDAY)], at=at))
    assert set(rejected["rejected_quotes"]["reason"]) == ({"expired"} if expired else set())


def test_every_quote_is_kept_or_rejected_whatever_the_order():
    rng = np.random.default_rng(3)
    quotes = chain(MONDAY).sample(fraction=0.8, seed=1)
    quotes = quotes.with_columns(ask=pl.when(rng.random(len(quotes)) > 0.1).then("ask"))
    tables, shuffled = clean(quotes), clean(quotes.sample(fraction=1, shuffle=True, seed=2))
    kept = tables["clean_quotes"]
    sound = quotes.drop_nulls("ask")
    for side, code in (("call", "C"), ("put", "P")):
        expected = sound.filter(type=code).select("expiry", "strike", "bid", "ask")
        found = kept.select("expiry", "strike", f"{side}_bid", f"{side}_ask").drop_nulls()
        assert found.rows() == sorted(expected.rows())
    assert len(tables["rejected_quotes"]) == len(quotes) - len(sound)
    assert shuffled["clean_quotes"].equals(kept)


@pytest.mark.parametrize(
    ("times", "used"),
    [
        ([time(10), time(16, 15), time(17)], 1),
        ([time(16, 13), time(16, 14), time(16, 16)], 1),
        ([time(15), time(10)], 0),
        ([time(20), time(17)], 1),
        ([time(3), time(16, 20)], 1),
        ([time(3), time(4)], 1),
    ],
)
def test_the_last_snapshot_up_to_the_index_time_is_used(times, used):
    vols = [0.15 + 0.05 * n for n in range(len(times))]
    stamped = [
        chain(MONDAY, vol, at=min(at, time(16, 15))).with_columns(
            quote_time=datetime.combine(MONDAY, at)
        )
        for vol, at in zip(vols, times, strict=True)
    ]
    assert values(pl.concat(stamped))["value"].to_list() == pytest.approx(
        [100 * vols[used]], abs=1e-3
    )


def test_a_chain_saved_on_saturday_is_fridays_close():
    friday = date(2024, 3, 8)
    saved = chain(friday).with_columns(quote_time=datetime(2024, 3, 9, 20, 5))
    assert values(saved).equals(values(chain(friday)))


def test_rows_stamped_seconds_apart_are_one_snapshot():
    def sweep(at, vol):
        quotes = chain(MONDAY, vol, at=at)
        return quotes.with_columns(
            pl.col("quote_time") - pl.duration(milliseconds=pl.row_index() * 20)
        )

    both = pl.concat([sweep(time(15, 59), 0.3), sweep(time(16), 0.2)])
    assert clean(both)["quote_days"]["quotes"].to_list() == [len(both) // 2]
    assert values(both)["value"][0] == pytest.approx(20, abs=1e-3)


def restamped(quotes, stamp):
    return quotes.with_columns(quote_time=stamp)


def on_monday(*clock):
    return pl.lit(datetime.combine(MONDAY, time(*clock)))


@pytest.mark.parametrize(
    "stamp",
    [
        pl.when(pl.col("bid") < 1).then(on_monday(8)).otherwise(on_monday(16, 15)),  # last updates
        on_monday(16, 14, 58) + pl.duration(milliseconds=pl.row_index() * 10),  # across the fixing
        on_monday(17) + pl.duration(seconds=pl.row_index()),
    ],
)
def test_a_chain_in_which_no_option_repeats_is_used_whole(stamp):
    assert values(restamped(chain(MONDAY), stamp)).equals(values(chain(MONDAY)))


@pytest.mark.parametrize("stray", [(10,), (16, 1), (16, 10), (17,)])
@pytest.mark.parametrize("whole", [(16,), (20,)])
def test_a_few_rows_at_another_time_do_not_displace_the_chain(whole, stray):
    quotes = restamped(chain(MONDAY), on_monday(*whole))
    both = pl.concat([restamped(quotes.head(2), on_monday(*stray)), quotes])
    assert clean(both)["clean_quotes"].equals(clean(quotes)["clean_quotes"])


def test_yesterdays_quotes_under_todays_date_are_stale():
    last_of_month, first = date(2024, 1, 31), date(2024, 2, 1)
    quotes = chain(last_of_month)
    copy = quotes.with_columns(pl.col("quote_time") + timedelta(days=1))
    found = values(pl.concat([quotes, copy, chain(date(2024, 2, 2))]))
    assert found["reason"].to_list() == [None, "stale_quotes", None]
    assert found.filter(date=first).select("value", "detail").row(0) == (
        None,
        "its bids and asks repeat those of 2024-01-31",
    )


@pytest.mark.parametrize(
    ("traded", "at", "reason"),
    [(MONDAY, time(16), "stale_quotes"), (TUESDAY, time(16), None), (MONDAY, time(8), None)],
)
def test_a_chain_with_no_trade_of_its_day_is_stale(traded, at, reason):
    quotes = chain(TUESDAY, at=at).with_columns(last_trade_time=datetime.combine(traded, time(15)))
    assert values(quotes)["reason"].to_list() == [reason]


@pytest.mark.parametrize("order", permutations(range(3)))
def test_only_the_days_asked_for_are_cleaned_in_any_order_of_loading(order):
    days = [MONDAY + timedelta(days=n) for n in range(3)]
    tables = clean(pl.concat(chain(days[n]) for n in order), days[1:])
    alone = pl.concat(clean(chain(day))["clean_quotes"] for day in days[1:])
    assert tables["quote_days"]["date"].to_list() == days[1:]
    assert tables["clean_quotes"].equals(alone)
