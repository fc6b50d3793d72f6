from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from scipy.interpolate import CubicSpline

import mfiv
from mfiv.implied.chain.chains import Chains
from mfiv.implied.chain.cleaning import clean_quotes
from mfiv.implied.chain.rates import CBOE_TENORS, Curves, curve_rates, parity_rates, reconciled
from mfiv.markets.builtin import SPX
from mfiv.markets.calendar import calendar_of
from mfiv.readers.layouts.options import ReadOptions
from mfiv.readers.read import read_frame
from mfiv.tables.canonical import SCHEMAS, Kind
from tests.support import MONDAY, chain


def test_cboes_worked_curve():
    yields = np.array([0.03, 0.02, 0.04, 0.05, 0.08, 0.11, 0.22, 0.59, 1, 1.37, 2.03, 2.21]) / 100
    assert 100 * curve_rates(CBOE_TENORS, yields, [25, 32]) == pytest.approx(
        [0.031664, 0.028797], abs=5e-7
    )


def test_a_rate_stays_between_its_neighbouring_yields():
    rng = np.random.default_rng(0)
    for _ in range(50):
        yields, days = rng.uniform(0, 0.06, 12), rng.integers(30, 10950, 20)
        bond = 2 * np.expm1(curve_rates(CBOE_TENORS, yields, days) / 2)
        at = np.searchsorted(CBOE_TENORS, days, side="right")
        assert ((bond - yields[at - 1]) * (bond - yields[at]) <= 1e-15).all()


@pytest.mark.parametrize("knots", [2, 3, 12])
def test_the_spline_is_scipys(knots):
    tenors, days = np.array(CBOE_TENORS[:knots]), np.linspace(30, CBOE_TENORS[knots - 1], 500)
    yields = 0.01 + 1e-4 * np.sqrt(tenors)
    spline = CubicSpline(tenors, yields, bc_type="natural")
    assert curve_rates(tenors, yields, days) == pytest.approx(2 * np.log1p(spline(days) / 2), 1e-12)


def test_one_tenor_is_a_flat_curve():
    assert curve_rates([30], [0.0161], [5, 200]) == pytest.approx([0.0160355] * 2, abs=1e-7)


def test_parity_gives_the_rate_despite_wrong_quotes():
    strikes = np.arange(3000.0, 5000, 50)
    gap = np.exp(-0.04 * 0.25) * (4000 - strikes)
    gap[[0, 17]] *= 10
    gap[5] = np.nan
    n = len(strikes)
    start, gaps = np.array([0, n, 2 * n, 2 * n + 1]), np.concatenate([gap, 2 * gap, gap[:1]])
    found = parity_rates(start, np.resize(strikes, len(gaps)), gaps, np.full(3, 0.25))
    assert found == pytest.approx([0.04, np.nan, np.nan], nan_ok=True)


def curve(day):
    return pl.DataFrame({"date": [day], "tenor_days": [30], "par_yield": [2 * np.expm1(0.025)]})


@pytest.mark.parametrize(
    ("own_rate", "curve_day", "source"),
    [
        (True, MONDAY, "quotes"),
        (False, MONDAY, "curve"),
        (False, MONDAY - timedelta(days=7), "curve"),
        (False, MONDAY - timedelta(days=8), "parity"),
        (False, date(2024, 3, 5), "parity"),  # tomorrow's curve is not known yet
    ],
)
def test_where_the_rate_comes_from(own_rate, curve_day, source):
    quotes = chain(MONDAY, rate=0.05)
    (row,) = mfiv.indices(
        quotes if own_rate else quotes.drop("rate"),
        rates=curve(curve_day),
        methods=["jiang_tian_flat"],
        horizons=[30],
    ).to_dicts()
    assert row["rate_source"] == source
    assert row["value"] == pytest.approx(20, abs=1e-3)


def rates_of(quotes, yields=None):
    """Each expiry's rate, source and caveat."""
    calendar = calendar_of(SPX)
    rows = pl.concat(read_frame(quotes.drop("rate"), ReadOptions(SPX)).batches())
    clean = clean_quotes(rows.with_columns(source=pl.lit("a")).lazy(), [MONDAY], calendar)
    chains = Chains(clean["clean_quotes"], clean["quote_days"], calendar)
    points = [(MONDAY, *point) for point in (yields or {}).items()]
    curves = Curves(pl.DataFrame(points, SCHEMAS[Kind.RATES], orient="row"))
    keys, _ = chains.batch(np.arange(chains.expiries.height), curves)
    return keys.select(pl.col("rate").round(3), "rate_source", "caveat").rows()


@pytest.mark.parametrize(
    ("in_prices", "yields", "expected"),
    [
        (0.02, {3650: 0.05}, (0.02, "parity", None)),
        (0.02, {1: 0.03, 3650: 0.03}, (0.03, "curve", None)),
        (0.02, {365: 0.03}, (0.03, "curve", None)),  # Japan's curve begins there
        (0.6, {3650: 0.03}, (0.03, "curve", "far_tenor")),
        (0.6, None, (0.6, "parity", "doubtful_rate")),
        (-0.3, None, (-0.3, "parity", "doubtful_rate")),
    ],
)
def test_a_doubtful_rate_is_replaced_or_marked(in_prices, yields, expected):
    assert rates_of(chain(MONDAY, rate=in_prices), yields) == [expected] * 2


def test_an_expiry_with_an_absurd_rate_takes_its_chains():
    soon = chain(MONDAY, expiries=[MONDAY + timedelta(days=4)], rate=2.0)
    assert rates_of(pl.concat([soon, chain(MONDAY)])) == [(0.02, "parity", None)] * 3


def test_a_four_week_bill_counts_only_where_cboes_month_is_missing():
    quotes = chain(MONDAY, expiries=[MONDAY + timedelta(days=28)])
    assert rates_of(quotes, {28: 0.01, 91: 0.03})[0][0] == 0.01
    assert rates_of(quotes, {28: 0.01, 30: 0.03, 91: 0.03})[0][0] == 0.03


@pytest.mark.parametrize(
    ("name", "source", "expected"), [("DTB3", "curve", 17.604), ("DGS10", "parity", 17.615)]
)
def test_one_series_from_fred(shared, name, source, expected):
    row = mfiv.indices(
        shared / "data/options/history/spx_2011_01",
        rates=shared / f"data/downloads/fred_{name}_2011.csv.gz",
        methods=["cboe"],
        horizons=[30],
    ).row(0, named=True)
    assert (row["rate_source"], row["value"]) == (source, pytest.approx(expected, abs=0.001))


def test_a_doubtful_rate_reaches_the_index():
    quotes = chain(MONDAY, rate=0.6).drop("rate")
    with pytest.warns(UserWarning, match="parity is 60.00%"):
        row = mfiv.indices(quotes, methods=["cboe"], horizons=[30]).row(0, named=True)
    assert (row["status"], row["caveat"]) == ("ok", "doubtful_rate")


@pytest.mark.parametrize("seed", range(20))
def test_a_wild_parity_rate_takes_the_weighted_median_of_the_others(seed):
    rng = np.random.default_rng(seed)
    rates, years = rng.uniform(0.02, 0.05, 6), rng.integers(1, 4, 6) / 4  # whose weights often tie
    median = np.quantile(rates, 0.5, weights=years, method="inverted_cdf")
    found, _ = reconciled(np.append(rates, 3.0), np.append(years, 0.01))
    assert found.tolist() == [*rates, median]
