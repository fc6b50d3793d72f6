import warnings
from datetime import date, datetime, timedelta

import numpy as np
import polars as pl
import pytest
from scipy.integrate import quad

import mfiv
from mfiv.implied.black import otm_price
from mfiv.implied.chain.levels import far_levels
from mfiv.implied.doubts.wings import _tails
from tests.support import MONDAY, chain

STRIKE = pl.col("strike")


def indices(quotes, methods=("cboe",), **arguments):
    """The 30-day rows, and the text of the warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        rows = mfiv.indices(quotes, methods=methods, horizons=[30], **arguments)
    return rows, "\n".join(str(warning.message) for warning in caught)


def caveats(rows):
    assert rows["reason"].is_null().all()
    return dict(rows.drop_nulls("caveat").select("method", "caveat").rows())


@pytest.fixture(scope="module")
def paper(shared):
    return pl.read_csv(shared / "data/options/whitepaper/cboe_2022.csv")


def requoted(quotes, kind, strikes, bid, ask):
    chosen = (pl.col("expiry") == "2022-10-28") & (pl.col("type") == kind) & STRIKE.is_in(strikes)
    assert quotes.filter(chosen).height == len(strikes)
    prices = {"bid": bid, "ask": ask}
    return quotes.with_columns(
        pl.when(chosen).then(price).otherwise(name).alias(name) for name, price in prices.items()
    )


def test_sound_chains_have_no_caveat(shared, paper):
    for quotes in (paper, shared / "data/options/history/spx_2018_10"):
        rows, said = indices(quotes, None)
        assert (caveats(rows), said) == ({}, "")


def test_a_download_of_strikes_near_the_money(shared):
    spy = {"markets": {"spy": {"like": "spx", "pm_roots": ["SPY"]}}}
    path = shared / "data/downloads/spy_near_the_money.csv.gz"
    rows, said = indices(path, market="spy", settings=spy)
    assert caveats(rows) == {"cboe": "narrow_strikes"}
    assert "2022-09-19" in said
    assert "strikes stop near the money" in said


@pytest.mark.parametrize(
    ("kept", "harmed"),
    [(STRIKE >= 1880, {"cboe", "fukasawa", "jiang_tian_flat"}), (STRIKE <= 1975, {"cboe"})],
)
def test_one_short_wing_marks_the_methods_that_it_harms(paper, kept, harmed):
    whole, cut = (indices(quotes, None)[0] for quotes in (paper, paper.filter(kept)))
    off = set(cut.filter((cut["value"] / whole["value"] - 1).abs() > 0.05)["method"])
    assert harmed <= off <= caveats(cut).keys()
    assert set(caveats(cut).values()) == {"narrow_strikes"}
    assert "robust" not in caveats(cut)


@pytest.mark.parametrize(("moneyness", "side"), [(0.9, 1), (1.02, 1), (1.1, -1)])
def test_a_flat_wing_is_the_integral_of_its_prices(moneyness, side):
    def price(k):
        return otm_price(1, k, 0.1) + max(side * (k - 1), 0)

    span = (0.3, moneyness) if side == 1 else (moneyness, 3)
    expected = 2 * quad(lambda k: price(k) / k**2, *span)[0]
    below, above = _tails(np.full((2, 1), moneyness), np.full((2, 1), 0.1))
    assert (below if side == 1 else above) == pytest.approx(expected, rel=1e-5)


def test_a_wild_call_is_named_and_spares_the_method_that_drops_it(shared):
    rows, said = indices(shared / "data/downloads/made_wild_call.csv.gz", ["cboe", "robust"])
    assert caveats(rows) == {"cboe": "wild_quote"}
    assert "2022-10-28 PM, the 2050 call is 41/44" in said


@pytest.mark.parametrize(
    ("kind", "strikes", "bid", "ask"),
    [
        ("P", [1800], 30, 32),
        ("P", [1800, 1805], 30, 32),
        ("P", [1950], 0.3, 0.4),  # too cheap
        ("C", [1980], 0.1, 0.2),
        ("C", [2050], 0.5, 90),  # only the ask
        ("P", [1275], 9, 10),  # the last bids of the wings
        ("C", [2200], 9, 10),
        ("C", [1800], 4.9, 5.3),  # in the money, and so like the put that it sets the forward
    ],
)
def test_wild_quotes_of_each_kind(paper, kind, strikes, bid, ask):
    rows, _ = indices(requoted(paper, kind, strikes, bid, ask))
    assert caveats(rows) == {"cboe": "wild_quote"}
    name = {"P": "put", "C": "call"}[kind]
    assert rows["detail"][0].count(f"{name} is ") == len(strikes)
    for strike in strikes:
        assert f"the {strike} {name} is {bid}/{ask}" in rows["detail"][0]


def test_overnight_quotes_are_used_and_marked(shared):
    _, said = indices(shared / "data/downloads/spx_2025-01-06_2126.csv.gz")
    assert "overnight" in said
    night, evening = (
        indices(chain(MONDAY).with_columns(quote_time=datetime(2024, 3, 4, hour, 30)))[0]
        for hour in (20, 19)
    )
    assert (caveats(night), caveats(evening)) == ({"cboe": "overnight_quotes"}, {})
    assert night["value"].item() == evening["value"].item()


@pytest.mark.parametrize("name", ["0222", "0407"])
def test_a_chain_that_is_nearly_all_null_says_so(shared, name):
    (path,) = shared.glob(f"data/options/troubled/spx_2023_spring/*{name}*")
    rows, _ = indices(path, ["cboe", "robust"])
    assert rows.select("reason", "caveat").rows() == [("null_quotes", None)] * 2
    assert "options have no quote" in rows["detail"][0]


@pytest.mark.parametrize(
    ("levels", "vols", "far"),
    [
        ([100, 101, 10, 102], 0.2, [2]),
        ([350, 101, 100], 0.2, [0]),
        ([100, 350], 0.2, [0, 1]),  # either may be the wrong one
        ([100] * 6 + [10] * 4 + [100] * 3, 0.2, [6, 7, 8, 9]),
        ([100, 10, 100, 10, 100], 0.2, [1, 3]),
        ([100, 100, 85, 100, 100], 0.15, [2]),  # another year's
        ([305, 298, 283, 225], 0.3, []),  # October 1987
        ([305, 298, 283, 201, 237, 258], [0.27, 0.28, 0.36, 1.5, 1.4, 0.74], []),
        ([2882, 2741, 2481, 2711, 2386, 2529], [0.47, 0.54, 0.75, 0.58, 0.83, 0.76], []),  # 2020
    ],
)
def test_far_levels(levels, vols, far):
    days = [date(2024, 2, 27) + timedelta(days=n) for n in range(len(levels))]
    frame = pl.DataFrame({"date": days, "level": levels, "level_vol": vols})
    assert sorted(far_levels(frame, days)) == [days[n] for n in far]
    assert far_levels(frame.reverse(), days) == far_levels(frame, days)
