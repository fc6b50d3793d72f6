from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

import mfiv
from mfiv.implied.rates import CBOE_TENORS, curve_rates, parity_rate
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


def test_one_tenor_is_a_flat_curve():
    assert curve_rates([30], [0.0161], [5, 200]) == pytest.approx([0.0160355] * 2, abs=1e-7)


def test_parity_gives_the_rate_despite_wrong_quotes():
    strikes = np.arange(3000.0, 5000, 50)
    gap = np.exp(-0.04 * 0.25) * (4000 - strikes)
    gap[[0, 17]] *= 10
    gap[5] = np.nan
    assert parity_rate(strikes, gap, 0.25) == pytest.approx(0.04)
    assert np.isnan(parity_rate(strikes, 2 * gap, 0.25))
    assert np.isnan(parity_rate(strikes[:1], gap[:1], 0.25))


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
