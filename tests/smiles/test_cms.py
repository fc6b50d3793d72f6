"""CMS convexity adjustments, spreads and the two joint calibrations."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from mfiv.smiles import CmsMarket, LognormalMixture, PolynomialCollocation, cms_adjustment

MARKET = CmsMarket(discount=lambda t: np.exp(-0.03 * t - 0.0005 * t**2), periods=10)
EXPIRIES, MATURITIES = (1, 5, 10, 20), (5, 10, 15, 20)
OFFSETS = np.array([-200, -100, -50, -25, 0, 25, 50, 100, 200]) / 1e4
SWAPTIONS = {
    t: (MARKET.swap_rate(t) + OFFSETS, 0.14 - 0.001 * t - OFFSETS + 40 * OFFSETS**2)
    for t in EXPIRIES
}


@pytest.fixture(scope="module")
def separate():
    return [
        PolynomialCollocation.fit(*SWAPTIONS[t], forward=MARKET.swap_rate(t), years=t)
        for t in EXPIRIES
    ]


def test_the_adjustment_under_blacks_model():
    black = LognormalMixture(
        forward=0.045, years=10, probabilities=[1], forwards=[0.045], total_vols=[0.12 * 10**0.5]
    )
    assert 1e4 * cms_adjustment(black, periods=10) == pytest.approx(14.671, abs=5e-4)
    quintic = PolynomialCollocation.fit(0.045 + OFFSETS, [0.12] * 9, forward=0.045, years=10)
    assert 1e4 * cms_adjustment(quintic, periods=10) == pytest.approx(14.669, abs=5e-4)


def test_a_flat_curve_has_its_own_rate_as_swap_rate():
    market = CmsMarket(discount=lambda t: 1.02 ** (-2 * t), periods=20, period=0.5)
    assert market.swap_rate(3.25) == pytest.approx(0.04)


def test_spreads_make_the_two_legs_equal(separate):
    adjustments = [0, *(cms_adjustment(smile, periods=10) for smile in separate)]
    spline = CubicSpline([0, *EXPIRIES], adjustments, bc_type="natural")
    for maturity, spread in zip(MATURITIES, MARKET.spreads(separate, MATURITIES), strict=True):
        cms = floating = 0
        for fixing in np.arange(0, maturity, 0.25):
            before, paid = MARKET.discount(fixing), MARKET.discount(fixing + 0.25)
            cms += 0.25 * 365 / 360 * paid * (MARKET.swap_rate(fixing) + spline(fixing))
            floating += before - paid + 0.25 * 365 / 360 * paid * spread
        assert cms == pytest.approx(floating, rel=1e-12)


@pytest.mark.parametrize("method", ["global", "decoupled"])
def test_a_higher_penalty_trades_volatility_errors_for_spread_errors(method, separate):
    base = MARKET.spreads(separate, MATURITIES)
    quoted = base + np.array([0.1, 0.4, 0.9, 1.5]) / 1e4
    spreads = dict(zip(MATURITIES, quoted, strict=True))
    fits = [MARKET.fit(SWAPTIONS, spreads, method=method, penalty=p) for p in (0, 1, 1e8)]
    misses = [np.linalg.norm(fit.spread_errors) for fit in fits]
    errors = [sum(s.rmse(*SWAPTIONS[s.years]) ** 2 for s in fit.smiles) for fit in fits]
    assert fits[0].spread_errors == pytest.approx(base - quoted, abs=1e-7)
    assert misses[0] > misses[1] > misses[2]
    assert misses[2] < 0.002 * misses[0]
    assert errors[0] < errors[1] < errors[2]
    assert fits[1].spread_errors == pytest.approx(
        MARKET.spreads(fits[1].smiles, MATURITIES) - quoted, abs=1e-12
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"spreads": {30: 0.001}}, "fixes at 29.75 years, after the last expiry, 20"),
        ({"spreads": {5.1: 0.001}}, "multiples of the accrual"),
        ({"spreads": {}}, "maturities must be a list of numbers"),
        ({"swaptions": {10: ([0.04, 0.05], [0.1, 0.1])}}, "expiry 10: .* at least 5 quotes"),
        ({"method": "joint"}, "method must be 'global' or 'decoupled'"),
        ({"penalty": -1}, "penalty must be finite and non-negative"),
    ],
)
def test_bad_arguments_are_refused(change, message):
    with pytest.raises(ValueError, match=message):
        MARKET.fit(**{"swaptions": SWAPTIONS, "spreads": {5: 0.001}, **change})


def test_a_bad_curve_is_refused():
    with pytest.raises(ValueError, match="discount must be a function"):
        CmsMarket(discount=[0.99, 0.98], periods=10)
    with pytest.raises(ValueError, match="discount factors must be finite and positive"):
        CmsMarket(discount=lambda t: 1 - t / 5, periods=10).swap_rate(1)
