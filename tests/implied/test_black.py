import mpmath
import numpy as np
import pytest

from mfiv.implied.black import implied_total_vol, implied_total_vol_near, otm_price


def exact_price(forward, strike, vol):
    with mpmath.workdps(50):
        f, k, v = map(mpmath.mpf, (forward, strike, vol))
        d, sign = mpmath.log(f / k) / v + v / 2, 1 if k > f else -1
        return float(sign * (f * mpmath.ncdf(sign * d) - k * mpmath.ncdf(sign * (d - v))))


@pytest.fixture(scope="module")
def quotes():
    rng = np.random.default_rng(1)
    vol = np.exp(rng.uniform(np.log(0.005), np.log(2), 400))
    strike = 4000 * np.exp(vol * rng.uniform(-10, 10, 400))
    return (
        strike,
        vol,
        np.array([exact_price(4000, k, v) for k, v in zip(strike, vol, strict=True)]),
    )


def test_prices_match_fifty_digit_arithmetic(quotes):
    strike, vol, price = quotes
    np.testing.assert_allclose(otm_price(4000, strike, vol), price, rtol=1e-9)


def test_implied_volatility_is_exact_to_rounding(quotes):
    strike, vol, price = quotes
    np.testing.assert_allclose(implied_total_vol(price, 4000, strike), vol, rtol=1e-13)


@pytest.mark.parametrize("off", [1, 1.001, 0.97, 1.1, 0.5, 20, 0, -1, np.nan])
def test_any_guess_leads_to_the_same_volatility(quotes, off):
    strike, vol, price = quotes
    found = implied_total_vol_near(off * vol, price / 4000, strike / 4000)
    np.testing.assert_allclose(found, vol, rtol=1e-12)


@pytest.mark.parametrize("price", [0, -1, 90, 1e9, np.nan, np.inf])
def test_a_price_outside_the_bounds_has_no_volatility(price):
    assert np.isnan(implied_total_vol([price], 100, [90])).all()
    assert np.isnan(implied_total_vol_near(*np.array([[0.2], [price / 100], [0.9]]))).all()
